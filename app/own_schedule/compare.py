"""Judges a planner's own schedule by the rules and prices that the optimiser works to."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from canefront.errors import CanefrontError, Finding, InputError, NoPlanError
from canefront.inputs.changed import changed_inputs
from canefront.messages import Message
from canefront.models.checker import TONNES_SLACK, Breach, Verdict, check
from canefront.models.instance import PRICED_MODELS, Instance, Model
from canefront.models.plan import Lot
from canefront.models.solve import keep_order
from canefront.own_schedule.read import OwnSchedule, read_own_schedule
from canefront.replanning.previous import read_previous
from canefront.report.schedule_sheet import sheet_rows
from canefront.runs import DamagedRunError, current_run
from canefront.settings.load import FILE, load_settings
from canefront.settings.sources import TableSource

# These turn on which front goes where, so a planner who did not say is not held to them.
RULES_OF_VISITS = ("minimum lot", "least stay", "fronts in a block")
# Tonnes that are rounded in a sheet can move a sum by this share.
ROUNDING_SHARE = 1e-4


@dataclass(frozen=True)
class Judgement:
    instance: Instance
    model: Model
    # The published run that it is compared with; None if a plan was solved for the purpose.
    run_id: str | None
    # Each with the rows of the sheet that it is about.
    breaches: list[tuple[Breach, list[int]]]
    own: Verdict
    # The same order of blocks with dates and tonnes that keep the rules, where it breaks any.
    mended: Verdict | None
    optimiser: Verdict
    notes: list[Finding]


def judge_schedule(
    project_dir: Path,
    source: TableSource,
    *,
    as_of: date | None = None,
    overrides: Mapping[str, Any] | None = None,
    say: Callable[[str], object] = lambda line: None,
) -> Judgement:
    """Checks the mill's own schedule, and compares it with the published plan.

    With no published plan, or with `as_of` or overrides, it is compared with a new solve.
    """
    run = None if as_of or overrides else current_run(project_dir)
    if run is None:
        # These load Great Expectations, which judging against a published plan does without.
        from canefront.pipeline.prepare import prepare
        from canefront.solving import solve_prepared

        say(Message("schedule.reading"))
        prepared = prepare(project_dir, as_of=as_of, overrides=overrides, fresh=True)
        parts = prepared.memory.parts.values()
        own = read_own_schedule(Path(), source, prepared.instance, prepared.fields, parts)
        say(Message("schedule.solving"))
        lots, model = solve_prepared(prepared).lots, prepared.settings.solver.model
        return _compare(prepared.instance, model, own, lots, None)
    published, faults = read_previous(run)
    if published is None:
        raise CanefrontError(Message("schedule.plan_again", fault=faults[0].message))
    try:
        summary, fields, schedule = run.summary, run.table("fields"), run.table("schedule")
    except DamagedRunError as error:
        fault = Message("replanning.last_plan_damaged", cause=str(error))
        raise CanefrontError(Message("schedule.plan_again", fault=fault)) from None
    instance, parts = published.instance, published.memory.parts.values()
    sheet = sheet_rows(schedule, instance)
    own = read_own_schedule(Path(), source, instance, fields, parts, sheet)
    own.notes += _changed_inputs(project_dir, summary["input_hashes"])
    return _compare(instance, summary["model"], own, published.lots, summary["run_id"])


def _changed_inputs(project_dir: Path, hashes: dict[str, str]) -> list[Finding]:
    try:
        changed = changed_inputs(project_dir, load_settings(project_dir), hashes)
    except InputError:
        changed = [FILE]
    return [
        Finding("warning", "schedule", Message("schedule.changed"), file=name) for name in changed
    ]


def _compare(
    instance: Instance, model: Model, own: OwnSchedule, best: tuple[Lot, ...], run_id: str | None
) -> Judgement:
    verdict = check(instance, own.lots, model)
    breaches = [(breach, [row]) for breach, row in own.breaches]
    breaches += [
        (breach, _rows_of(breach, own))
        for breach in verdict.breaches
        if not (own.fronts_chosen and breach.rule in RULES_OF_VISITS)
    ]
    optimiser = check(instance, best, model)
    breaches += [(breach, []) for breach in verdict.unmet if not _is_shared(breach, optimiser)]
    mended = None
    if breaches:
        with suppress(NoPlanError):
            mended = check(instance, keep_order(instance, own.lots, model), model)
    return Judgement(
        instance,
        model,
        run_id,
        breaches,
        _without_phantom_cane(instance, verdict, model),
        None if mended is None or mended.breaches else mended,
        optimiser,
        own.notes,
    )


def _is_shared(unmet: Breach, optimiser: Verdict) -> bool:
    """Whether the optimiser misses this rule by as much, so that it is no fault of the schedule."""
    return any(
        (other.rule, other.front, other.period, other.block)
        == (unmet.rule, unmet.front, unmet.period, unmet.block)
        and unmet.amount <= other.amount * (1 + ROUNDING_SHARE) + TONNES_SLACK
        for other in optimiser.unmet
    )


def _rows_of(breach: Breach, own: OwnSchedule) -> list[int]:
    about = {key: name for key in ("front", "period", "block") if (name := getattr(breach, key))}
    return sorted(
        {
            row
            for lot, row in zip(own.lots, own.rows, strict=True)
            if all(getattr(lot, key) == name for key, name in about.items())
        }
    )


def _without_phantom_cane(instance: Instance, verdict: Verdict, model: Model) -> Verdict:
    """Adds to the standover the tonnes that a schedule cuts beyond what its blocks have.

    Cutting more than one block has does not clear the cane that another leaves standing.
    """
    over_t = sum(breach.amount for breach in verdict.breaches if breach.rule == "availability")
    cost = over_t * instance.costs.standover_per_t
    return replace(
        verdict,
        objective=verdict.objective + (cost if model in PRICED_MODELS else 0),
        figures=verdict.figures | {"standover_t": verdict.figures["standover_t"] + over_t},
        costs=verdict.costs | {"standover": verdict.costs["standover"] + cost},
    )
