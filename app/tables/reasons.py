"""The reasons for a plan's shortfalls and dates. They never hold up or fail a checked plan."""

import logging
import time
from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from canefront.columns.rules import LIMITS
from canefront.errors import Finding
from canefront.messages import Message, to_json
from canefront.models.checker import Tally
from canefront.models.explain.binding import bottlenecks, shortfalls
from canefront.models.explain.causes import Bottleneck, Setback
from canefront.models.explain.why import why_then
from canefront.models.explain.work import Work
from canefront.prepared import CheckedPlan
from canefront.sql.steps import step
from canefront.tables.frames import INTEGER, TEXT
from canefront.tables.setbacks import READS, list_setbacks
from canefront.tables.worded import with_messages

# For the shortfalls, and as much again for the dates. What is not reached is left unstated.
TIME_LIMIT_S = 20.0


@step(reads=READS, makes="published.limits, plan.why, plan.why_standing")
def explain_plan(plan: CheckedPlan) -> Iterator[Finding]:
    prepared, lots, model = plan.prepared, plan.result.lots, plan.prepared.settings.solver.model
    try:
        work, setbacks = Work(prepared.instance, lots, model), list_setbacks(plan)
        limits = bottlenecks(work, setbacks, _after(TIME_LIMIT_S))
        own_blocks = (prepared.bare or prepared.instance).blocks
        dates = why_then(work, setbacks, own_blocks, _after(TIME_LIMIT_S))
    except Exception as error:  # The crews need their orders more than the planner needs reasons.
        logging.getLogger(__name__).exception("The plan's reasons could not be worked out")
        limits, dates = shortfalls(Tally(prepared.instance, lots, model)), {}
        yield Finding("warning", "no reasons", Message("tables.no_reasons", error=repr(error)))
    put = plan.warehouse.put
    put("published.limits", with_messages(map(_row, limits), LIMITS, "reason").drop("run_id"))
    visits = [(*visit, to_json(why)) for visit, why in dates.items()]
    types = {"front": TEXT, "visit": INTEGER, "why_json": TEXT}
    put("plan.why", pl.DataFrame(visits, types, orient="row"))
    standing = {
        limit.block: to_json(Message("model.why.standing", reason=limit.reason))
        for limit in sorted(limits, key=lambda limit: limit.amount)
        if limit.block and limit.causes
    }
    types = {"block": TEXT, "why_json": TEXT}
    put("plan.why_standing", pl.DataFrame(list(standing.items()), types, orient="row"))


def _after(seconds: float) -> Callable[[], bool]:
    end = time.monotonic() + seconds
    return lambda: time.monotonic() >= end


def _row(limit: Bottleneck) -> dict[str, Any]:
    row = vars(limit) | {"binding_limit": limit.limit, "reason": limit.reason}
    if isinstance(first := next(iter(limit.causes), None), Setback):
        row |= {"cause": first.kind, "file": first.file, "row": first.row}
    return row
