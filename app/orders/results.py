"""Gives each order its result, once there is a plan."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

from canefront.errors import Finding, Severity
from canefront.messages import Message
from canefront.models.plan import Lot
from canefront.orders.idling import lack_of_cane
from canefront.orders.judging import not_yet_on_its_days, placed_cuts
from canefront.orders.kinds import KINDS
from canefront.orders.orders import (
    Order,
    OrderResult,
    Target,
    TargetResult,
    is_far_off,
    last_finished,
)
from canefront.orders.timed_plan import TimedPlan
from canefront.prepared import Prepared


def settle_orders(prepared: Prepared, lots: Iterable[Lot]) -> Prepared:
    """Adds the result of each order, and a warning for each that this plan does not meet."""
    if not prepared.orders:
        return prepared
    plan = TimedPlan(prepared, lots)
    results, findings = [], list(prepared.findings)
    for order in prepared.orders:
        targets = [_judged(order, target, plan) for target in order.targets]
        # A target that no plan could meet was warned of before the solve.
        pending = {target.block for target in order.pending}
        if failed := [t for t in targets if t.status == "unmet" and t.block in pending]:
            worst = last_finished([t for t in failed if not is_far_off(t.reason)] or failed)
            findings.append(order.not_met(worst.block, worst.reason))
        if order.kind == "keep" and pending and (idle := lack_of_cane(order, plan)):
            targets = [replace(t, reason=idle) if t.status == "met" else t for t in targets]
            message = Message("orders.kept_idle", order=order.title(), reason=idle)
            findings.append(
                Finding("warning", "front idle", message, file=order.file, row=order.row)
            )
        if order.placing and order.placing.remarks and not failed:
            remarks = reduce(_both, order.placing.remarks)
            targets = [replace(target, reason=remarks) for target in targets]
            message = Message("own_rows.obeyed", order=order.title(), remarks=remarks)
            # The planner is warned once, and not on every night that the row holds.
            is_new = not (prepared.previous and order.id in prepared.previous.memory.own_rows)
            severity: Severity = "warning" if is_new else "info"
            findings.append(Finding(severity, "own row", message, file=order.file, row=order.row))
        results.append(OrderResult(order, tuple(targets)))
    return replace(prepared, order_results=tuple(results), findings=tuple(findings))


def _both(first: Message, second: Message) -> Message:
    return Message("own_rows.both", first=first, second=second)


def _judged(order: Order, target: Target, plan: TimedPlan) -> TargetResult:
    status, reason = target.status, target.reason
    if status == "pending":
        reason = KINDS[order.kind].judge(order, target, plan)
        reason = reason or not_yet_on_its_days(order, target, plan)
        status = "unmet" if reason else "met"
    cuts = [] if status == "past" else plan.cuts_at[target.block]
    if order.placing:
        cuts = placed_cuts(order, target.block, plan)
    elif order.kind == "keep":
        covered = {period.id for period in plan.prepared.instance.periods if order.covers(period)}
        cuts = [cut for cut in cuts if cut.lot.front == order.front and cut.lot.period in covered]
    tonnes = sum(cut.lot.tonnes for cut in cuts)
    if order.placing and order.tonnes:
        # The front may go on in the same block and period for its next row.
        tonnes = min(tonnes, sum(x.tonnes for x in order.placing.lots if x.block == target.block))
    return TargetResult(
        target.block,
        status,
        reason,
        tonnes=tonnes,
        start_time=min((cut.start_time for cut in cuts), default=None),
        end_time=max((cut.end_time for cut in cuts), default=None),
    )
