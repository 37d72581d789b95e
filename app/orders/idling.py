"""Tells when a front that is kept somewhere has too little cane there."""

from datetime import date

from canefront.messages import Message
from canefront.orders.orders import Order, can_cut
from canefront.orders.timed_plan import TimedPlan
from canefront.replanning.timing import days_of

# A plan may spread too little cane over all the days, and then fills less than this share of them.
WELL_USED = 0.7


def lack_of_cane(keep: Order, plan: TimedPlan) -> Message | None:
    """Says on which days the front stands idle, or else how few days' work it has."""
    instance = plan.prepared.instance
    front = next(front for front in instance.fronts if front.id == keep.front)
    left_t = {
        block.id: block.tonnes * block.modes[front.mode].share
        for target in keep.pending
        if (block := plan.blocks.get(target.block)) and can_cut(front, block)
    }
    idle: set[date] = set()
    days: set[date] = set()
    hours, busy_h, has_cane = 0.0, 0.0, True
    for period in instance.periods:
        for name in left_t:
            lots = (cut.lot for cut in plan.cuts_at[name] if cut.lot.period == period.id)
            left_t[name] -= sum(lot.tonnes for lot in lots if lot.mode == front.mode)
        if not (keep.covers(period) and period.hours * front.availability.get(period.id, 1) > 0):
            continue
        has_cane = any(
            tonnes > instance.fleet.truckload_t
            and plan.blocks[name].is_open(period.id)
            and period.id not in front.barred.get(name, ())
            for name, tonnes in left_t.items()
        )
        own = [cut.lot for cut in plan.cuts_of[front.id] if cut.lot.period == period.id]
        hours += period.hours
        busy_h += sum(lot.cutting_h + lot.move_h for lot in own)
        days.update(days_of(period))
        idle.update(() if has_cane or own else days_of(period))
    if idle:
        return Message("orders.idle", front=front.id, count=len(idle), day=min(idle))
    if has_cane or busy_h >= WELL_USED * hours:
        return None
    return Message("orders.thin", front=front.id, days=len(days) * busy_h / hours, count=len(days))
