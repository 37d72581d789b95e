"""Gives each order its result, once there is a plan."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from canefront.messages import to_json
from canefront.models.plan import Lot
from canefront.orders.judging import TimedPlan
from canefront.orders.kinds import KINDS
from canefront.orders.orders import Order, OrderResult, Target, TargetResult
from canefront.prepared import Prepared

_COLUMNS = {
    "row": pl.Int64(),
    **dict.fromkeys(("file", "kind", "block", "farm", "field", "front"), pl.String()),
    **dict.fromkeys(("start_date", "end_date"), pl.Date()),
    **dict.fromkeys(("deadline_time", "start_time", "end_time"), pl.Datetime("us")),
    "tonnes": pl.Float64(),
    **dict.fromkeys(("status", "reason", "reason_json"), pl.String()),
}


def settle_orders(prepared: Prepared, lots: Iterable[Lot]) -> Prepared:
    """Adds the result of each order, and a warning for each that this plan does not meet."""
    if not prepared.orders:
        return prepared
    plan = TimedPlan(prepared, lots)
    results, findings = [], list(prepared.findings)
    for order in prepared.orders:
        result = OrderResult(order, tuple(_judged(order, t, plan) for t in order.targets))
        results.append(result)
        # An order that no plan could meet was warned of before the solve.
        if result.status == "unmet" and all(t.status != "unmet" for t in order.targets):
            findings.append(order.not_met(result.worst.block, result.worst.reason))
    return replace(prepared, order_results=tuple(results), findings=tuple(findings))


def _judged(order: Order, target: Target, plan: TimedPlan) -> TargetResult:
    status, reason = target.status, target.reason
    if status == "pending":
        reason = KINDS[order.kind].judge(order, target, plan)
        status = "unmet" if reason else "met"
    cuts = [] if status == "past" else plan.cuts_at[target.block]
    return TargetResult(
        target.block,
        status,
        reason,
        tonnes=sum(cut.lot.tonnes for cut in cuts),
        start_time=min((cut.start_time for cut in cuts), default=None),
        end_time=max((cut.end_time for cut in cuts), default=None),
    )


def results_frame(results: Iterable[OrderResult]) -> pl.DataFrame:
    """The rows of the published table `order_results`."""
    rows = [
        vars(result.order)
        | {
            "start_date": result.order.start,
            "end_date": result.order.end,
            "block": result.worst.block,
            "status": result.status,
            "reason": result.worst.reason and str(result.worst.reason),
            "reason_json": result.worst.reason and to_json(result.worst.reason),
            "tonnes": float(result.tonnes),
            "start_time": result.start_time,
            "end_time": result.end_time,
        }
        for result in results
    ]
    return pl.DataFrame({name: [row[name] for row in rows] for name in _COLUMNS}, _COLUMNS)
