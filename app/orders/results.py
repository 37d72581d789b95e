"""Judges each order by the published times of its cane."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from itertools import groupby

import polars as pl

from canefront.messages import Message
from canefront.models.checker import TONNES_SLACK, Tally
from canefront.models.instance import PRICED_MODELS, Block, Front, Period
from canefront.models.plan import Lot
from canefront.orders.orders import Order, can_cut, orders_frame, orders_in
from canefront.prepared import Prepared
from canefront.replanning.timing import TimedLot, clock, days_of, time_lots

_WORST_FIRST = ("unmet", "met", "past")


def settle_orders(prepared: Prepared, lots: Iterable[Lot]) -> Prepared:
    """Leaves one row for each of the planner's, and adds a warning for each that is not met."""
    orders = orders_in(prepared.orders)
    if not orders:
        return prepared
    tally = Tally(prepared.instance, lots, prepared.settings.solver.model)
    timed = time_lots(prepared.instance, tally.lots, prepared.memory.urgent)
    cuts = [cut for cut in timed if cut.lot.tonnes > TONNES_SLACK]
    settled, findings = [], list(prepared.findings)
    for _, same_row in groupby(orders, lambda order: (order.file, order.row)):
        parts = list(same_row)
        judged = [_judged(prepared, tally.blocks, part, orders, cuts) for part in parts]
        settled.append(order := _together(judged))
        if order.status == "unmet" and all(part.status != "unmet" for part in parts):
            findings.append(order.finding())
    return replace(prepared, orders=orders_frame(settled), findings=tuple(findings))


def _together(parts: list[Order]) -> Order:
    """An order for several blocks goes by the one that fared worst."""
    return replace(
        min(parts, key=lambda part: _WORST_FIRST.index(part.status)),
        tonnes=sum(part.tonnes or 0 for part in parts),
        start_time=min((part.start_time for part in parts if part.start_time), default=None),
        end_time=max((part.end_time for part in parts if part.end_time), default=None),
    )


def _judged(
    prepared: Prepared,
    blocks: dict[str, Block],
    order: Order,
    orders: list[Order],
    cuts: list[TimedLot],
) -> Order:
    if order.status == "past":
        return order
    mine = [cut for cut in cuts if cut.lot.block == order.block]
    order = replace(
        order,
        tonnes=sum(cut.lot.tonnes for cut in mine),
        start_time=min((cut.start_time for cut in mine), default=None),
        end_time=max((cut.end_time for cut in mine), default=None),
    )
    if order.status != "pending":
        return order
    # A ban is a hard rule, which the checker has seen to.
    if order.kind != "forbid":
        dated = {other.block for other in orders if other.timed}
        others = [cut for cut in cuts if cut.lot.block not in dated]
        if reason := _shortcoming(prepared, blocks[order.block], order, mine, others):
            return order.unmet(reason)
    return replace(order, status="met")


def _shortcoming(
    prepared: Prepared, block: Block, order: Order, mine: list[TimedLot], others: list[TimedLot]
) -> Message | None:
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
    if not (order.timed and order.start_time and order.end_time):
        return None
    if order.deadline_time:
        # A plan starts with its day, so it may show a front setting out before the fire.
        set_out = min(cut.leave_time for cut in mine)
        head_start = max(timedelta(), (order.burnt_at or set_out) - set_out)
        late_h = (order.end_time + head_start - order.deadline_time) / timedelta(hours=1)
        in_time = [period for period in opened if clock(period)[0] < order.deadline_time]
        if late_h > 1 / 60:
            return Message("orders.after_deadline", hours=late_h, why=why(in_time))
        return None
    day_starts = clock(instance.periods[0])[0] - clock(instance.periods[0])[0].replace(hour=0)
    first_day = (order.start_time - day_starts).date()
    last_day = (order.end_time - day_starts - timedelta(seconds=1)).date()
    if order.end:
        runs_on = last_day > order.end
        return Message("orders.runs_on", day=last_day, why=why(wanted)) if runs_on else None
    if order.urgent:
        # It is first if its fronts cut nothing else before it, bar other cane with dates.
        opens, cutters = clock(opened[0])[0], {cut.lot.front for cut in mine}
        late = any(
            cut.lot.front in cutters and opens <= cut.start_time < order.start_time
            for cut in others
        )
    else:
        done_t = pl.sum("cut_t") + pl.sum("assumed_t")
        begun = prepared.fields.filter(block=block.id).select(done_t).item() > 0
        start = order.start or prepared.as_of
        late = first_day > max(start, prepared.as_of) and not (begun and start < prepared.as_of)
    if not late:
        return None
    if order.not_before and order.start and order.start < order.not_before and not order.urgent:
        return Message("orders.not_ripe", day=order.not_before)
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
