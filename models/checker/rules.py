"""One function for each rule, named as the docs and messages name it."""

import math
from collections import defaultdict
from collections.abc import Iterator

from canefront.messages import Message
from canefront.models.checker.tally import (
    HOURS_SLACK,
    TONNES_SLACK,
    Breach,
    CheckedLot,
    Tally,
    mode_name,
)
from canefront.models.instance import Period


def demand(tally: Tally) -> Iterator[Breach]:
    for need in tally.instance.demand:
        tonnes = tally.crush_t[need.period, need.mode]
        gets = {"period": need.period, "tonnes": tonnes, "mode": mode_name(need.mode)}
        if not tally.priced and (short := need.min_t - tonnes) > TONNES_SLACK:
            text = Message("model.demand_short", amount=short, bound=need.min_t, **gets)
            yield Breach("minimum demand", short, "t", text, period=need.period)
        if tally.priced and need.max_t is not None and tonnes > need.max_t + TONNES_SLACK:
            text = Message(
                "model.demand_over", amount=tonnes - need.max_t, bound=need.max_t, **gets
            )
            yield Breach("maximum demand", tonnes - need.max_t, "t", text, period=need.period)


def availability(tally: Tally) -> Iterator[Breach]:
    for block in tally.instance.blocks:
        for mode, rates in block.modes.items():
            there = block.tonnes * rates.share
            if (over := tally.cut_t[block.id, mode] - there) > TONNES_SLACK:
                about = {"block": block.id, "mode": mode_name(mode)}
                text = Message("model.overcut", tonnes=there, amount=over, **about)
                yield Breach("availability", over, "t", text, block=block.id)


def must_cut(tally: Tally) -> Iterator[Breach]:
    for block in tally.instance.blocks:
        if block.must_cut and (left := tally.standover_t(block)) > TONNES_SLACK:
            text = Message("model.must_cut", block=block.id, amount=left)
            yield Breach("must cut", left, "t", text, block=block.id)


def first_block(tally: Tally) -> Iterator[Breach]:
    for front in tally.instance.fronts:
        if not front.first_block:
            continue
        lots = [lot for lot in tally.lots if lot.front == front.id and lot.tonnes > TONNES_SLACK]
        blocks = [*(lot.block for lot in lots), front.first_block]
        if tonnes := sum(lot.tonnes for lot in lots[: blocks.index(front.first_block)]):
            about = {"front": front.id}
            text = Message("model.not_first", block=front.first_block, tonnes=tonnes, **about)
            yield Breach("first block", tonnes, "t", text, front.id, block=front.first_block)


def _overtime(who: str, hours: float, period: Period) -> str:
    if math.isinf(hours):
        return Message("model.out_of_service", who=who, period=period.id)
    return Message("model.overtime", who=who, hours=hours, period=period.id, there=period.hours)


def front_hours(tally: Tally) -> Iterator[Breach]:
    for (front, name), hours in tally.front_h.items():
        period = tally.periods[name]
        if (over := hours - period.hours) > HOURS_SLACK:
            yield Breach("front hours", over, "h", _overtime(front, hours, period), front, name)


def truck_hours(tally: Tally) -> Iterator[Breach]:
    for period in tally.instance.periods:
        hours = tally.truck_h[period.id]
        if (over := hours - period.hours) > HOURS_SLACK:
            text = _overtime(Message("model.truck_fleet"), hours, period)
            yield Breach("truck hours", over, "h", text, period=period.id)


def _visits(tally: Tally) -> Iterator[list[CheckedLot]]:
    """Gives the lots of each visit, except a visit to the block where its front starts."""
    visits = defaultdict(list)
    for lot in tally.lots:
        if lot.visit:
            visits[lot.front, lot.visit].append(lot)
    return iter(visits.values())


def minimum_lot(tally: Tally) -> Iterator[Breach]:
    for lots in _visits(tally):
        front, block = tally.fronts[lots[0].front], tally.blocks[lots[0].block]
        tonnes = sum(lot.tonnes for lot in lots)
        least = min(front.least_lot_t(block.id), block.tonnes * block.modes[front.mode].share)
        if (short := least - tonnes) > TONNES_SLACK:
            about = {"front": front.id, "block": block.id}
            text = Message("model.small_lot", tonnes=tonnes, least=least, **about)
            yield Breach("minimum lot", short, "t", text, front.id, lots[0].period, block.id)


def least_stay(tally: Tally) -> Iterator[Breach]:
    """Finds the visits that are too short.

    One short visit is allowed in the period in which a block is finished, so a planner's own sheet
    may come back for a remnant. The search is stricter, and makes a short visit only to cut all
    that a block has.
    """
    last: dict[tuple[str, str], int] = defaultdict(int)
    for lot in tally.lots:
        if lot.tonnes > TONNES_SLACK:
            last[lot.block, lot.mode] = max(last[lot.block, lot.mode], tally.order[lot.period])
    spared = set()
    for lots in _visits(tally):
        front, block = tally.fronts[lots[0].front], tally.blocks[lots[0].block]
        if lots[0].visit == 1 and block.id == front.first_block:
            continue
        rates, cane = block.modes[front.mode], (block.id, front.mode)
        rate_tph = rates.harvest_tph * front.machines * front.hours_per_day / 24
        tonnes = sum(lot.tonnes for lot in lots)
        there_t = block.tonnes * rates.share
        if min(front.min_stay_h * rate_tph, there_t) - tonnes <= TONNES_SLACK:
            continue
        finished = there_t - tally.cut_t[cane] <= TONNES_SLACK
        at_end = any(x.tonnes > TONNES_SLACK and tally.order[x.period] == last[cane] for x in lots)
        if finished and at_end and cane not in spared:
            spared.add(cane)
            continue
        hours, about = tonnes / rate_tph, {"front": front.id, "block": block.id}
        text = Message("model.short_stay", hours=hours, least=front.min_stay_h, **about)
        short_h = front.min_stay_h - hours
        yield Breach("least stay", short_h, "h", text, front.id, lots[0].period, block.id)


def fronts_in_a_block(tally: Tally) -> Iterator[Breach]:
    cutting = defaultdict(set)
    for lot in tally.lots:
        if lot.tonnes > TONNES_SLACK:
            cutting[lot.block, lot.mode, lot.period].add(lot.front)
    for (block, _, period), fronts in cutting.items():
        most = tally.blocks[block].max_fronts or tally.instance.fleet.max_fronts_per_block
        if most and (over := len(fronts) - most) > 0:
            about = {"block": block, "period": period}
            text = Message("model.crowded", fronts=sorted(fronts), most=most, **about)
            yield Breach("fronts in a block", over, "", text, period=period, block=block)


def window(tally: Tally) -> Iterator[Breach]:
    for lot in tally.lots:
        if not tally.blocks[lot.block].is_open(lot.period):
            text = Message("model.closed", front=lot.front, block=lot.block, period=lot.period)
            yield Breach("window", lot.tonnes, "t", text, lot.front, lot.period, lot.block)


def sector(tally: Tally) -> Iterator[Breach]:
    sectors = {f.id: set(f.blocks) for f in tally.instance.fronts if f.blocks is not None}
    for lot in tally.lots:
        if lot.block not in sectors.get(lot.front, tally.blocks):
            text = Message("model.outside_sector", block=lot.block, front=lot.front)
            yield Breach("sector", lot.tonnes, "t", text, lot.front, lot.period, lot.block)
        elif lot.period in tally.fronts[lot.front].barred.get(lot.block, ()):
            text = Message("model.barred", block=lot.block, front=lot.front, period=lot.period)
            yield Breach("sector", lot.tonnes, "t", text, lot.front, lot.period, lot.block)


# The rules that no plan may break. `check` judges the others, which may give way.
RULES = (
    demand, availability, front_hours, truck_hours, minimum_lot, least_stay, fronts_in_a_block,
    window, sector,
)  # fmt: skip
