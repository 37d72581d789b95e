"""Judges an order at one of its blocks, by the published times of that cane."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta

import polars as pl

from canefront.days.build import day_plan
from canefront.days.plan import TimedLot
from canefront.messages import Message
from canefront.models.checker import TONNES_SLACK
from canefront.models.instance import PRICED_MODELS, Block, Front, Period
from canefront.models.plan import Lot
from canefront.orders.orders import Order, Target, can_cut
from canefront.prepared import Prepared
from canefront.replanning.timing import clock, days_of


class TimedPlan:
    """A plan with its clock times, as a judge of orders sees it."""

    def __init__(self, prepared: Prepared, lots: Iterable[Lot]) -> None:
        timed = day_plan(prepared, lots).lots
        self.prepared = prepared
        self.blocks = {block.id: block for block in prepared.instance.blocks}
        self.cuts = [cut for cut in timed if cut.lot.tonnes > TONNES_SLACK]
        self.cuts_at: dict[str, list[TimedLot]] = defaultdict(list)
        for cut in self.cuts:
            self.cuts_at[cut.lot.block].append(cut)
        self.dated_blocks = {b for order in prepared.orders if order.timed for b in order.blocks}


def left_to_the_checker(order: Order, target: Target, plan: TimedPlan) -> None:
    """For an order that is a hard rule of the instance. No plan that breaks one is published."""


def not_cut_as_ordered(order: Order, target: Target, plan: TimedPlan) -> Message | None:
    """Says how the block is left standing or cut late, if it is."""
    prepared, block, mine = plan.prepared, plan.blocks[target.block], plan.cuts_at[target.block]
    instance = prepared.instance
    fronts = [f for f in instance.fronts if order.front in (None, f.id) and can_cut(f, block)]
    opened = [period for period in instance.periods if period.id in block.preference]
    wanted = [period for period in opened if order.covers(period)]
    modes = {front.mode for front in fronts} if order.front else block.modes.keys()
    left_t = block.tonnes * sum(block.modes[mode].share for mode in modes)
    left_t -= sum(cut.lot.tonnes for cut in mine if cut.lot.mode in modes)

    def why(periods: list[Period]) -> Message:
        return _why(prepared, block, fronts, periods)

    if left_t > max(prepared.settings.replanning.remnant_t, 0.01 * block.tonnes):
        return Message("orders.stands_over", tonnes=left_t, why=why(wanted))
    if not (order.timed and mine):
        return None
    start_time, end_time = min(c.start_time for c in mine), max(c.end_time for c in mine)
    if order.deadline_time:
        late_h = (end_time - order.deadline_time) / timedelta(hours=1)
        in_time = [period for period in opened if clock(period)[0] < order.deadline_time]
        if late_h > 1 / 60:
            return Message("orders.after_deadline", hours=late_h, why=why(in_time))
        return None
    day_starts = timedelta(hours=prepared.settings.nightly.day_starts_h)
    first_day = (start_time - day_starts).date()
    last_day = (end_time - day_starts - timedelta(seconds=1)).date()
    if order.end:
        runs_on = last_day > order.end
        return Message("orders.runs_on", day=last_day, why=why(wanted)) if runs_on else None
    if order.urgent:
        # It is first if its fronts cut nothing else before it, bar other cane with dates.
        opens, cutters = clock(opened[0])[0], {cut.lot.front for cut in mine}
        late = any(
            cut.lot.front in cutters and opens <= cut.start_time < start_time
            for cut in plan.cuts
            if cut.lot.block not in plan.dated_blocks
        )
    else:
        done_t = pl.sum("cut_t") + pl.sum("assumed_t")
        begun = prepared.fields.filter(block=block.id).select(done_t).item() > 0
        start = order.start or prepared.as_of
        late = first_day > max(start, prepared.as_of) and not (begun and start < prepared.as_of)
    if not late:
        return None
    if target.not_before and order.start and order.start < target.not_before and not order.urgent:
        return Message("orders.not_ripe", day=target.not_before)
    first = [period for period in wanted[:1] if days_of(period)[0] <= first_day]
    return Message("orders.starts_late", day=first_day, why=why(first))


def _why(prepared: Prepared, block: Block, fronts: list[Front], periods: list[Period]) -> Message:
    if prepared.settings.solver.model not in PRICED_MODELS:
        return Message("orders.why.no_price", model=prepared.settings.solver.model)
    if not periods:
        return Message("orders.why.no_days")
    working = [period for period in periods if period.hours > 0 and block.is_open(period.id)]
    if not working:
        return Message("orders.why.no_hours")
    if all(period.trucks == 0 for period in working):
        return Message("orders.why.no_trucks")
    if fronts and all(f.availability.get(period.id) == 0 for f in fronts for period in working):
        return Message("orders.why.fronts_down", fronts=[front.id for front in fronts])
    return Message("orders.why.no_room")
