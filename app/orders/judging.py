"""Judges an order at one of its blocks, by the published times of that cane."""

from datetime import timedelta

import polars as pl

from canefront.days.plan import TimedLot
from canefront.messages import Message
from canefront.orders.causes import why_not
from canefront.orders.orders import FAR_OFF, Order, Target, can_cut
from canefront.orders.timed_plan import TimedPlan
from canefront.replanning.timing import clock, days_of

_MOMENT = timedelta(seconds=1)

# A move may take longer than was thought when a row was laid, and cost this share of its tonnes.
SHORT_SHARE = 0.1


def left_to_the_checker(order: Order, target: Target, plan: TimedPlan) -> None:
    """For an order that is a hard rule of the instance. No plan that breaks one is published."""


def not_cut_as_ordered(order: Order, target: Target, plan: TimedPlan) -> Message | None:
    """Says how the block is left standing or cut late, if it is."""
    prepared, block, mine = plan.prepared, plan.blocks[target.block], plan.cuts_at[target.block]
    periods = prepared.instance.periods
    if not order.timed and order.has_expired(periods[-1]):
        return None
    begun = [p for p in periods if order.has_begun(p) and order.is_ripe(target, p)]
    wanted = [p for p in begun if order.covers(p) and (order.timed or p.id in block.preference)]
    if left_t := _left_t(order, target, plan):
        why = why_not(order, target, plan, begun if order.urgent else wanted)
        return Message("orders.stands_over", tonnes=left_t, why=why)
    if not (order.timed and mine):
        return None
    start_time, end_time = min(c.start_time for c in mine), max(c.end_time for c in mine)
    if order.deadline_time:
        late_h = (end_time - order.deadline_time) / timedelta(hours=1)
        if late_h <= 1 / 60:
            return None
        in_time = [period for period in begun if clock(period)[0] < order.deadline_time]
        why = why_not(order, target, plan, in_time)
        return Message("orders.after_deadline", hours=late_h, why=why)
    first_day, last_day = plan.day_of(start_time), plan.day_of(end_time - _MOMENT)
    if order.end:
        if last_day <= plan.end_of_period(order.end):
            return None
        return Message("orders.runs_on", day=last_day, why=why_not(order, target, plan, wanted))
    if order.urgent:
        # It is first if its fronts cut nothing else before it, bar other cane with dates.
        opens = next(clock(period)[0] for period in begun if period.id in block.preference)
        late = any(
            opens <= cut.start_time < start_time and cut.lot.block not in plan.dated
            for front in {cut.lot.front for cut in mine}
            for cut in plan.cuts_of[front]
        )
    else:
        done_t = pl.sum("cut_t") + pl.sum("assumed_t")
        start = order.start or prepared.as_of
        late = first_day > max(plan.end_of_period(start), prepared.as_of) and not (
            start < prepared.as_of and prepared.fields.filter(block=block.id).select(done_t).item()
        )
    if not late:
        return None
    if target.not_before and order.start and order.start < target.not_before and not order.urgent:
        return Message("orders.not_ripe", day=target.not_before)
    first = [period for period in wanted[:1] if days_of(period)[0] <= first_day]
    why = why_not(order, target, plan, first, only_to_start=True)
    return Message("orders.starts_late", day=first_day, why=why)


def not_yet_on_its_days(order: Order, target: Target, plan: TimedPlan) -> Message | None:
    """Says if a pin is kept only to its week or month. No other plan could be told to do better."""
    cuts = plan.cuts_at[target.block]
    if not (order.kind == "pin" and order.timed and cuts):
        return None
    first_day = plan.day_of(min(cut.start_time for cut in cuts))
    last_day = plan.day_of(max(cut.end_time for cut in cuts) - _MOMENT)
    day, due = (last_day, order.end) if order.end else (first_day, order.start)
    is_early = first_day < (order.start or first_day)
    is_late = due is not None and due < day <= plan.end_of_period(due)
    return Message(FAR_OFF) if is_early or is_late else None


def not_cut_in_turn(order: Order, target: Target, plan: TimedPlan) -> Message | None:
    """Says what the front cuts before it has finished the block, or how much it leaves there."""
    assert order.front and target.turn
    periods = plan.prepared.instance.periods
    covered = [period for period in periods if order.covers(period)]
    in_turn = {
        other.block
        for each in plan.prepared.orders
        for other in (each.pending if each.queued and each.front == order.front else ())
        if other.turn and other.turn.place <= target.turn.place
    }
    names = {period.id for period in covered}
    cuts = [cut for cut in plan.cuts_of[order.front] if cut.lot.period in names]
    mine = [cut for cut in plan.cuts_at[target.block] if cut.lot.front == order.front]
    left_t = _left_t(order, target, plan)
    if left_t and order.covers(periods[-1]):
        why = why_not(order, target, plan, covered[covered.index(periods[target.turn.opens]) :])
        return Message("orders.stands_over", tonnes=left_t, why=why)
    if not left_t and all(cut.lot.period in names for cut in plan.cuts_at[target.block]):
        last = max((cut.lot.sequence for cut in mine), default=0)
        cuts = [cut for cut in cuts if cut.lot.sequence < last]
    early = next((cut for cut in cuts if cut.lot.block not in in_turn), None)
    if early is None:
        return None
    other = plan.dated.get(early.lot.block)
    if other and other.timed:
        why = Message("orders.why.taken", row=other.row, file=other.file)
    else:
        then = [period for period in covered if period.id == early.lot.period]
        why = why_not(order, target, plan, then, only_to_start=True)
    return Message("orders.out_of_turn", front=order.front, block=early.lot.block, why=why)


def _left_t(order: Order, target: Target, plan: TimedPlan) -> float:
    """The cane that the plan leaves standing of what the order covers, unless that is a remnant."""
    block, fronts = plan.blocks[target.block], plan.prepared.instance.fronts
    modes = {f.mode for f in fronts if f.id == order.front and can_cut(f, block)} or block.modes
    left_t = block.tonnes * sum(block.modes[mode].share for mode in modes)
    left_t -= sum(cut.lot.tonnes for cut in plan.cuts_at[block.id] if cut.lot.mode in modes)
    remnant_t = max(plan.prepared.settings.replanning.remnant_t, 0.01 * block.tonnes)
    return left_t if left_t > remnant_t else 0.0


def placed_cuts(order: Order, block: str, plan: TimedPlan) -> list[TimedLot]:
    """What the front of one of the planner's own rows cuts at the block in that row's periods."""
    assert order.placing
    periods = [period.id for period in plan.prepared.instance.periods]
    turns = [periods.index(lot.period) for lot in order.placing.lots if lot.block == block]
    during = periods[turns[0] : turns[-1] + 1] if turns else []
    return [c for c in plan.cuts_at[block] if c.lot.front == order.front and c.lot.period in during]


def not_cut_as_placed(order: Order, target: Target, plan: TimedPlan) -> Message | None:
    """Says why one of the planner's own rows starts late or falls short, if it does."""
    assert order.placing
    if order.placing.unmet:
        return order.placing.unmet
    tonnes = sum(lot.tonnes for lot in order.placing.lots if lot.block == target.block)
    cut_t = sum(cut.lot.tonnes for cut in placed_cuts(order, target.block, plan))
    if cut_t < (1 - SHORT_SHARE) * tonnes - plan.prepared.instance.fleet.truckload_t:
        return Message("own_rows.short", cut=cut_t, tonnes=tonnes)
    return None
