"""A project, or a scenario of it, derived afresh for a study from the live plan's moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from canefront.entries import Change
from canefront.messages import Message
from canefront.pipeline.prepare import open_run, run_stages
from canefront.prepared import Prepared
from canefront.replanning.previous import same_season
from canefront.replanning.timing import clock
from canefront.runs import DamagedRunError
from canefront.runs.faults import explained
from canefront.runs.runs import current_run
from canefront.settings.load import load_settings
from canefront.settings.project import Settings
from canefront.simulation.conditions import seasons_of
from canefront.simulation.seasons import Seasons
from canefront.studies.jobs import Job

_DAYS = """
SELECT day, period, hours, crush_days, machines, fleet.trucks
FROM derived.days
JOIN (SELECT day, sum(machines)::INT AS machines FROM setup.front_machines GROUP BY day) USING (day)
JOIN setup.fleet_trucks fleet USING (day)
WHERE period IS NOT NULL
ORDER BY day
"""


@dataclass(frozen=True)
class Case:
    prepared: Prepared
    seed: int
    # Only for a simulation.
    seasons: Seasons | None
    # Each `day` of the plan: its `period`, usable `hours` and `crush_days`, and the fleet's
    # `machines` and `trucks` before outages.
    days: pl.DataFrame

    def job(self, label: str, time_limit_s: float | None = None) -> Job:
        """Returns the job that solves this case. It starts from the live plan, if there is one."""
        prepared, settings = self.prepared, self.prepared.settings
        seconds = time_limit_s or settings.studies.time_limit_s
        job = Job.of(label, prepared.instance, settings.solver, seconds, self.seed, self.seasons)
        ahead = prepared.derived["setup.front_machines"].filter(pl.col("day") >= prepared.as_of)
        away = frozenset(ahead.filter(machines=0)["front"])
        return replace(job, start=prepared.start, origin=self._origin(), part_time_fronts=away)

    def _origin(self) -> str:
        previous, day = self.prepared.previous, self.prepared.as_of
        if previous and previous.run and self.prepared.start:
            return Message("studies.from_live_plan", run_id=previous.run.run_id, day=day)
        return Message("studies.from_nothing", day=day)


def live_moment(project_dir: Path, settings: Settings) -> date | None:
    """The day or the moment from which the live plan starts. None if this season has no plan."""
    try:
        run = current_run(project_dir)
        if run is None or not same_season(run.season_start, settings.season.start):
            return None
        day, moment = run.as_of, clock(run.instance().periods[0])[0]
    except DamagedRunError:
        return None
    return day if moment == settings.nightly.start_of(day) else moment


def derive_case(
    project_dir: Path,
    as_of: date | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    simulate: bool = False,
    draft: Sequence[Change] = (),
) -> Case:
    """Runs the stages before the solve for a study. It fixes no day, and writes nothing."""
    settings = load_settings(project_dir, overrides)
    seed = settings.solver.seed if seed is None else seed
    as_of = as_of or live_moment(project_dir, settings)
    with (
        explained(project_dir),
        open_run(project_dir, settings, as_of, fresh=True, draft=draft) as context,
    ):
        prepared = run_stages(context)
        risks = {"derived.risks": context.warehouse.frame("FROM derived.risks")}
        prepared = replace(prepared, derived=prepared.derived | risks)
        seasons = seasons_of(context, prepared, seed) if simulate else None
        return Case(prepared, seed, seasons, context.warehouse.frame(_DAYS))
