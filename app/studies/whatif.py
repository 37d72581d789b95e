"""What-if: each scenario of mill.toml is derived afresh, solved, and set beside the mill's own."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from canefront.columns.studies import WHATIF
from canefront.errors import Finding, InputError
from canefront.pipeline.prepare import prepare
from canefront.settings.load import FILE
from canefront.settings.studies import Scenarios
from canefront.studies.jobs import Job, SolveAll, Study, best_of_seeds, harvesters, within_noise

BASE = "base"


def _fault(key: str, message: str, remedy: str) -> Finding:
    return Finding("error", "scenarios", message, remedy, file=FILE, field=key)


def choose(scenarios: Scenarios, names: Sequence[str]) -> Scenarios:
    """Base, then the scenarios named, or all of them."""
    if not scenarios:
        remedy = "Add one, such as [scenarios.drought] with yields.factor = 0.9 under it."
        raise InputError(_fault("scenarios", "There is no scenario", remedy))
    faults = [
        _fault(f"scenarios.{name}", "Is not there", f"Choose from {', '.join(scenarios)}.")
        for name in names
        if name not in scenarios
    ]
    if BASE in scenarios:
        faults.append(_fault(f"scenarios.{BASE}", "Names the mill as it is", "Rename it."))
    if faults:
        raise InputError(faults)
    return {BASE: {}} | {name: scenarios[name] for name in names or scenarios}


def scenario_jobs(
    project_dir: Path,
    scenarios: Scenarios,
    as_of: date | None,
    time_limit_s: float,
    seed: int | None = None,
) -> list[Job]:
    """Raises InputError with the faults of every scenario, before anything is solved."""
    jobs, faults = [], []
    for name, overrides in scenarios.items():
        try:
            prepared = prepare(project_dir, as_of=as_of, overrides=overrides, fresh=True)
        except InputError as error:
            if name == BASE:
                raise
            faults += [
                replace(f, file=f"Scenario {name}: {f.file or FILE}") for f in error.findings
            ]
            continue
        jobs.append(Job.of(name, prepared.instance, prepared.settings.solver, time_limit_s, seed))
    if faults:
        raise InputError(faults)
    return jobs


def compare(jobs: Sequence[Job], scenarios: Scenarios, solve_all: SolveAll) -> Study:
    """The first job is the base."""
    solved = best_of_seeds(jobs, solve_all)
    base, base_spread = solved[0]
    rows = []
    for job, (outcome, its_spread) in zip(jobs, solved, strict=True):
        difference, noise = outcome.cost - base.cost, max(base_spread, its_spread)
        figures = ("harvested_t", "lost_crush_t", "standover_t", "machine_km")
        rows.append(
            {
                "scenario": job.label,
                "changes": "; ".join(_described(scenarios[job.label])),
                "harvesters": sum(harvesters(job.instance)),
                "trucks": job.instance.fleet.trucks,
                "cane_t": sum(block.tonnes for block in job.instance.blocks),
                **{name: outcome.figures[name] for name in figures},
                "total_cost": outcome.cost,
                "bound": outcome.bound,
                "difference": difference,
                "noise": noise,
                "within_noise": job.label != BASE and within_noise(difference, noise),
            }
        )
    return Study(WHATIF, rows, [_verdict(row) for row in rows[1:]])


def _described(overrides: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in overrides.items():
        if isinstance(value, Mapping):
            yield from _described(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {json.dumps(value, default=str, ensure_ascii=False)}"


def _verdict(row: Mapping[str, Any]) -> str:
    way = "more" if row["difference"] >= 0 else "less"
    text = f"{row['scenario']} costs {abs(row['difference']):,.0f} {way} than {BASE}"
    noise = f", which is within the solver's noise of {row['noise']:,.0f}"
    return f"{text}{noise if row['within_noise'] else ''}."
