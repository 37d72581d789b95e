"""A project, or a scenario of it, derived afresh for a study."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from canefront.pipeline.prepare import open_run, run_stages
from canefront.prepared import Prepared
from canefront.runs.faults import explained
from canefront.settings.load import load_settings
from canefront.simulation.conditions import seasons_of
from canefront.simulation.seasons import Seasons
from canefront.studies.jobs import Job


@dataclass(frozen=True)
class Case:
    prepared: Prepared
    seed: int
    # Only for a simulation.
    seasons: Seasons | None

    def job(self, label: str, time_limit_s: float | None = None) -> Job:
        settings = self.prepared.settings
        seconds = time_limit_s or settings.studies.time_limit_s
        instance = self.prepared.instance
        return Job.of(label, instance, settings.solver, seconds, self.seed, self.seasons)


def derive_case(
    project_dir: Path,
    as_of: date | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    simulate: bool = False,
) -> Case:
    """Holds no day of the last plan fixed, and changes nothing on disk."""
    settings = load_settings(project_dir, overrides)
    seed = settings.solver.seed if seed is None else seed
    with explained(project_dir), open_run(project_dir, settings, as_of, fresh=True) as context:
        prepared = run_stages(context)
        risks = {"derived.risks": context.warehouse.frame("FROM derived.risks")}
        prepared = replace(prepared, derived=prepared.derived | risks)
        return Case(prepared, seed, seasons_of(context, prepared, seed) if simulate else None)
