"""What-if: each scenario of mill.toml is derived afresh, solved, and set beside the mill's own."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from canefront.columns.studies import WHATIF
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.settings.load import FILE
from canefront.settings.studies import Scenarios
from canefront.studies.cases import derive_case
from canefront.studies.jobs import (
    Job,
    SolveAll,
    Study,
    best_of_seeds,
    harvesters,
    judged,
    within_noise,
)

BASE = "base"


def _fault(key: str, message: Message) -> Finding:
    return Finding("error", "scenarios", message, file=FILE, field=key)


def choose(scenarios: Scenarios, names: Sequence[str]) -> Scenarios:
    """Base, then the scenarios named, or all of them."""
    if not scenarios:
        raise InputError(_fault("scenarios", Message("studies.no_scenario")))
    faults = [
        _fault(f"scenarios.{name}", Message("studies.unknown_scenario", names=list(scenarios)))
        for name in names
        if name not in scenarios
    ]
    if BASE in scenarios:
        faults.append(_fault(f"scenarios.{BASE}", Message("studies.scenario_named_base")))
    if faults:
        raise InputError(faults)
    return {BASE: {}} | {name: scenarios[name] for name in names or scenarios}


def scenario_jobs(
    project_dir: Path,
    scenarios: Scenarios,
    as_of: date | None,
    time_limit_s: float,
    seed: int | None = None,
    simulate: bool = False,
) -> list[Job]:
    """Raises InputError with the faults of every scenario, before anything is solved."""
    jobs, faults = [], []
    for name, overrides in scenarios.items():
        try:
            case = derive_case(project_dir, as_of, overrides, seed, simulate)
        except InputError as error:
            if name == BASE:
                raise
            faults += [
                replace(f, file=Message("studies.in_scenario", name=name, file=f.file or FILE))
                for f in error.findings
            ]
            continue
        jobs.append(case.job(name, time_limit_s))
    faults += [
        _fault(f"scenarios.{job.label}", Message("studies.other_money"))
        for job in jobs
        if (job.model == "value") != (jobs[0].model == "value")
    ]
    if faults:
        raise InputError(faults)
    return jobs


def compare(jobs: Sequence[Job], scenarios: Scenarios, solve_all: SolveAll) -> Study:
    """The first job is the base."""
    solved = best_of_seeds(jobs, solve_all)
    base, base_spread = solved[0]
    rows = []
    for job, (outcome, its_spread) in zip(jobs, solved, strict=True):
        difference, noise = outcome.dearer_than(base), max(base_spread, its_spread)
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
                **judged(outcome),
            }
        )
    advice = [_verdict(row) for row in rows[1:]]
    if jobs[0].seasons:
        advice.append(Message("studies.simulated", count=len(jobs[0].seasons.years)))
    if base.margin is None:
        advice.append(Message("studies.no_revenue"))
    return Study(WHATIF, rows, advice)


def _described(overrides: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in overrides.items():
        if isinstance(value, Mapping):
            yield from _described(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {json.dumps(value, default=str, ensure_ascii=False)}"


def _verdict(row: Mapping[str, Any]) -> str:
    dearer, figures = row["difference"] >= 0, {"name": row["scenario"], "base": BASE}
    figures["amount"] = abs(row["difference"])
    if row["margin"] is None:
        text = Message("studies.costs_more" if dearer else "studies.costs_less", **figures)
    else:
        text = Message("studies.earns_less" if dearer else "studies.earns_more", **figures)
    if row["within_noise"]:
        return Message("studies.verdict_within_noise", verdict=text, noise=row["noise"])
    return Message("studies.verdict", verdict=text)
