"""How the plan stands to its limits, and what decided each block's date."""

from collections.abc import Iterator

import polars as pl

from canefront.columns.frames import from_rows
from canefront.columns.rules import LIMIT_USE, LIMITS
from canefront.errors import Finding
from canefront.messages import Message, to_json
from canefront.models.explain.binding import bottlenecks
from canefront.models.explain.why import why_then
from canefront.prepared import CheckedPlan
from canefront.settings.load import FILE
from canefront.sql.steps import step
from canefront.tables.worded import with_messages

SHOWN_UNMET = 5


@step(reads="", makes="published.limits")
def explain_shortfalls(plan: CheckedPlan) -> None:
    rows = (
        vars(limit) | {"binding_limit": limit.limit, "reason": limit.reason}
        for limit in bottlenecks(plan.prepared.instance, plan.result.lots)
    )
    plan.warehouse.put("published.limits", with_messages(rows, LIMITS, "reason").drop("run_id"))


@step(reads="", makes="published.limit_use")
def measure_limits(plan: CheckedPlan) -> Iterator[Finding]:
    rows = (
        vars(level)
        | {"name": level.limit, "first_period": level.first, "last_period": level.last}
        | {"least": level.min, "most": level.max}
        for level in plan.verdict.levels
    )
    plan.warehouse.put("published.limit_use", from_rows(rows, LIMIT_USE).drop("run_id"))
    by_rule: dict[str, list[str]] = {}
    for breach in sorted(plan.verdict.unmet, key=lambda breach: -breach.amount):
        by_rule.setdefault(breach.title, []).append(breach.message)
    for rule, cases in by_rule.items():
        message = Message("tables.unmet", rule=rule, count=len(cases), cases=cases[:SHOWN_UNMET])
        yield Finding("warning", "rule not met", message)


@step(reads="")
def warn_if_unsettled(plan: CheckedPlan) -> Iterator[Finding]:
    if not plan.result.settled:
        key = "iterations" if plan.prepared.settings.solver.iterations else "time_limit_s"
        message = Message("tables.unsettled", setting=key)
        yield Finding("warning", "not settled", message, file=FILE, field=f"solver.{key}")


@step(reads="", makes="plan.why")
def explain_dates(plan: CheckedPlan) -> None:
    reasons = why_then(
        plan.prepared.instance, plan.result.lots, plan.prepared.settings.solver.model
    )
    # The instance holds the price of an open field's wait in the same key as that of an order.
    kinds = {(asked.block, asked.source.kind) for asked in plan.prepared.adjustments}
    for block, why in reasons.items():
        by_order = isinstance(why, Message) and why.id in ("model.why.ordered", "model.why.order")
        if by_order and (block, "open field") in kinds and (block, "order") not in kinds:
            reasons[block] = Message("model.why.open_field")
        if (block, "leftover") in kinds and all(lot.block != block for lot in plan.result.lots):
            reasons[block] = Message("days.why_leftover")
    columns = {"block": list(reasons), "why_json": [to_json(why) for why in reasons.values()]}
    plan.warehouse.put("plan.why", pl.DataFrame(columns, dict.fromkeys(columns, pl.String)))


@step(reads="", makes="plan.windows")
def list_windows(plan: CheckedPlan) -> None:
    rows = [
        (block.id, period, score, block.value_per_t.get(period), block.workable.get(period, 1.0))
        for block in plan.prepared.instance.blocks
        if block.tonnes > 0
        for period, score in block.preference.items()
    ]
    types = {"block": pl.String(), "period": pl.String()} | dict.fromkeys(
        ("preference", "value_per_t", "workable_share"), pl.Float64()
    )
    plan.warehouse.put("plan.windows", pl.DataFrame(rows, types, orient="row"))
