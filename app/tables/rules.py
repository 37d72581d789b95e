"""How the plan stands to its limits, and each block's window."""

from collections.abc import Iterator

import polars as pl

from canefront.adjustments import limits_of
from canefront.columns.frames import from_rows
from canefront.columns.rules import LIMIT_USE
from canefront.errors import Finding
from canefront.messages import Message
from canefront.prepared import CheckedPlan
from canefront.settings.load import FILE
from canefront.sql.steps import step

SHOWN_UNMET = 5


@step(reads="", makes="published.limit_use")
def measure_limits(plan: CheckedPlan) -> Iterator[Finding]:
    # These hold the plan to the planner's own rows, which have results of their own.
    of_rows = {limit.name for limit in limits_of(plan.prepared.adjustments)}
    rows = (
        vars(level)
        | {"name": level.limit, "first_period": level.first, "last_period": level.last}
        | {"least": level.min, "most": level.max}
        for level in plan.verdict.levels
        if level.limit not in of_rows
    )
    plan.warehouse.put("published.limit_use", from_rows(rows, LIMIT_USE).drop("run_id"))
    by_rule: dict[str, list[str]] = {}
    for breach in sorted(plan.verdict.unmet, key=lambda breach: -breach.amount):
        if breach.rule not in of_rows:
            by_rule.setdefault(breach.title, []).append(breach.message)
    for rule, cases in by_rule.items():
        message = Message("tables.unmet", rule=rule, count=len(cases), cases=cases[:SHOWN_UNMET])
        yield Finding("warning", "rule not met", message)


@step(reads="")
def warn_if_unsettled(plan: CheckedPlan) -> Iterator[Finding]:
    # No setting would give a preview more time, and the next night goes on from its plan.
    if not (plan.result.settled or plan.prepared.hurried):
        key = "iterations" if plan.prepared.settings.solver.iterations else "time_limit_s"
        message = Message("tables.unsettled", setting=key)
        yield Finding("warning", "not settled", message, file=FILE, field=f"solver.{key}")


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
