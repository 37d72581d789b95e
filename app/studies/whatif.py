"""What-if: each scenario of mill.toml is derived afresh, solved, and set beside the mill's own."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from statistics import fmean
from typing import Any

from canefront.columns.studies import WHATIF
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.settings.load import FILE, load_settings
from canefront.settings.studies import Scenarios
from canefront.studies.cases import derive_case, live_moment
from canefront.studies.jobs import (
    CENT,
    Job,
    Outcome,
    SolveAll,
    Study,
    harvesters,
    judged,
    over_seeds,
    spread,
    within_noise,
)
from canefront.studies.scenarios import derive_scenario, scenario_job

BASE = "base"


def _fault(key: str, message: Message) -> Finding:
    return Finding("error", "scenarios", message, file=FILE, field=key)


def choose(scenarios: Scenarios, names: Sequence[str]) -> Scenarios:
    """Returns the base case, followed by the named scenarios or else by all of them."""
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
    """Returns a job for each scenario. Raises InputError with the faults of them all."""
    as_of = as_of or live_moment(project_dir, load_settings(project_dir))
    base = derive_case(project_dir, as_of, seed=seed, simulate=simulate)
    jobs, faults = [], []
    for name, scenario in scenarios.items():
        try:
            case = base if name == BASE else derive_scenario(project_dir, base, scenario, as_of)
        except InputError as error:
            faults += [
                replace(f, file=Message("studies.in_scenario", name=name, file=f.file or FILE))
                for f in error.findings
            ]
            continue
        jobs.append(scenario_job(name, case, base, time_limit_s))
    faults += [
        _fault(f"scenarios.{job.label}", Message("studies.other_money"))
        for job in jobs
        if (job.model == "value") != (jobs[0].model == "value")
    ]
    if faults:
        raise InputError(faults)
    return jobs


def compare(jobs: Sequence[Job], scenarios: Scenarios, solve_all: SolveAll) -> Study:
    """Solves the jobs, and compares each with the first, which is the base case."""
    solved = over_seeds(jobs, solve_all)
    rows = [
        _row(job, scenarios[job.label], outcomes, solved[0])
        for job, outcomes in zip(jobs, solved, strict=True)
    ]
    advice: list[str] = []
    for job, row in zip(jobs[1:], rows[1:], strict=True):
        advice += (_effect(row), *_balance(job, row))
    if jobs[0].seasons:
        advice.append(Message("studies.simulated", count=len(jobs[0].seasons.years)))
    if rows[0]["margin"] is None:
        advice.append(Message("studies.no_revenue"))
    if jobs[0].origin:
        advice.append(jobs[0].origin)
    return Study(WHATIF, rows, advice)


def _row(
    job: Job, scenario: Mapping[str, Any], outcomes: list[Outcome], base: list[Outcome]
) -> dict[str, Any]:
    """Returns a scenario's row, with its figures averaged over the seeds.

    Each plan is compared with the base plan of the same seed. The noise is the widest of three
    ranges: the base's costs, the scenario's costs, and their differences.
    """
    differences = [own.dearer_than(usual) for own, usual in zip(outcomes, base, strict=True)]
    difference = fmean(differences)
    noise = max(max(differences) - min(differences), spread(outcomes), spread(base))
    is_nothing, extras = within_noise(difference, noise), job.extras
    figures = ("harvested_t", "lost_crush_t", "standover_t", "machine_km")
    by_seed = [
        {name: each.figures[name] for name in figures} | {"total_cost": each.cost} | judged(each)
        for each in outcomes
    ]
    known = {
        name: [value for each in by_seed if (value := each[name]) is not None]
        for name in by_seed[0]
    }
    return {name: fmean(values) if values else None for name, values in known.items()} | {
        "scenario": job.label,
        "changes": "; ".join(_described(scenario)),
        "harvesters": sum(harvesters(job.instance, _never_there(job))),
        "trucks": job.instance.fleet.trucks,
        "cane_t": sum(block.tonnes for block in job.instance.blocks),
        "seasons": outcomes[0].figures.get("seasons"),
        "bound": max((each.bound for each in outcomes if each.bound is not None), default=None),
        "difference": difference,
        "noise": noise,
        "within_noise": job.label != BASE and is_nothing,
        "fleet_cost": extras.fleet_cost,
        "days_cost": extras.days_cost,
        "net_gain": (0 if is_nothing else -difference) - extras.fleet_cost - extras.days_cost + 0.0,
    }


def _never_there(job: Job) -> list[str]:
    """Lists the fronts that work on none of the plan's days.

    A hired front that has left is still in the instance, so that its name stays known.
    """
    return [
        front.id
        for front in job.instance.fronts
        if front.id in job.part_time_fronts
        if not any(front.availability.get(period.id, 1) for period in job.instance.periods)
    ]


def _described(overrides: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in overrides.items():
        if isinstance(value, Mapping):
            yield from _described(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {json.dumps(value, default=str, ensure_ascii=False)}"


def _effect(row: Mapping[str, Any]) -> str:
    dearer, noise = row["difference"] >= 0, row["noise"]
    figures = {"name": row["scenario"], "base": BASE, "amount": abs(row["difference"])}
    if row["within_noise"]:
        return Message("studies.no_effect", noise=noise, **figures)
    if row["margin"] is None:
        text = Message("studies.costs_more" if dearer else "studies.costs_less", **figures)
    else:
        text = Message("studies.earns_less" if dearer else "studies.earns_more", **figures)
    return Message("studies.verdict", verdict=text, noise=noise)


def _balance(job: Job, row: Mapping[str, Any]) -> Iterator[str]:
    """Says what the scenario's fleet and days cost, and what gain is left after that."""
    fleet_cost, days, days_cost, _ = job.extras
    if abs(fleet_cost) > CENT:
        key = "studies.fleet_dearer" if fleet_cost > 0 else "studies.fleet_cheaper"
        yield Message(key, amount=abs(fleet_cost))
    if abs(days_cost) > CENT:
        key = "studies.more_days" if days_cost > 0 else "studies.fewer_days"
        yield Message(key, count=abs(days), amount=abs(days_cost))
    if max(abs(fleet_cost), abs(days_cost)) <= CENT:
        return
    gain, name = row["net_gain"], job.label
    if within_noise(gain, row["noise"]):
        yield Message("studies.net_nothing", name=name)
    else:
        key = "studies.net_gain" if gain > 0 else "studies.net_loss"
        yield Message(key, name=name, amount=abs(gain))
