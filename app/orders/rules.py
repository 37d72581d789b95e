"""Turns the planner's orders into windows, sectors and prices of the instance."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from canefront.models.instance import Block, Front, Instance, Period
from canefront.orders.orders import Order
from canefront.replanning.timing import days_of

# The price of delay stops growing here, so that it cannot swamp every other cost.
LONGEST_DELAY_DAYS = 10


def apply_orders(instance: Instance, orders: list[Order], delay_per_t_day: float) -> Instance:
    blocks = {block.id: block for block in instance.blocks}
    modes = {front.id: front.mode for front in instance.fronts}
    every_period = {period.id for period in instance.periods}
    # By front and block, the periods in which it may not cut there.
    barred: dict[str, dict[str, set[str]]] = {front: defaultdict(set) for front in modes}
    pending = [order for order in orders if order.status == "pending"]
    for order in sorted(pending, key=lambda order: (order.kind == "forbid", order.urgent)):
        block = blocks[order.block]
        covered = {period.id for period in instance.periods if order.covers(period)}
        if order.kind != "forbid":
            blocks[block.id] = _wanted(block, order, instance.periods, delay_per_t_day)
            for name, mode in modes.items():
                if order.front and order.front != name and mode == modes[order.front]:
                    barred[name][block.id] |= every_period
        elif order.front:
            barred[order.front][block.id] |= covered
        else:
            scores = {
                name: score for name, score in block.preference.items() if name not in covered
            }
            blocks[block.id] = block.model_copy(update={"preference": scores})
    fronts = [_with_bans(front, barred[front.id], blocks) for front in instance.fronts]
    return instance.model_copy(update={"blocks": list(blocks.values()), "fronts": fronts})


def kept_out(front: Front, closed: Collection[str], blocks: Collection[str]) -> Front:
    if not closed:
        return front
    sector = blocks if front.blocks is None else front.blocks
    return front.model_copy(update={"blocks": [name for name in sector if name not in closed]})


def _with_bans(front: Front, bans: Mapping[str, set[str]], blocks: Mapping[str, Block]) -> Front:
    wholly = {name for name, periods in bans.items() if periods >= blocks[name].preference.keys()}
    dated = {
        name: periods
        for name in bans
        if name not in wholly
        and (periods := [p for p in blocks[name].preference if p in bans[name]])
    }
    return kept_out(front, wholly, blocks).model_copy(update={"barred": dated})


def _wanted(block: Block, order: Order, periods: list[Period], per_t_day: float) -> Block:
    """An order's days replace the block's window. It may run late, at a price, but never early."""
    standover = {"standover_surcharge_per_t": per_t_day * (LONGEST_DELAY_DAYS + 2)}
    if not order.timed:
        return block.model_copy(update=standover)
    opened = [period for period in periods if order.has_begun(period) and order.is_ripe(period)]
    first_day = days_of(opened[0])[0]
    due = first_day if order.urgent else max(order.end or first_day, first_day)
    late_days = {period.id: (days_of(period)[0] - due).days for period in opened}
    update = {
        "preference": dict.fromkeys(late_days, max(block.preference.values(), default=0)),
        "surcharge_per_t": {
            name: per_t_day * min(days, LONGEST_DELAY_DAYS)
            for name, days in late_days.items()
            if days > 0
        },
        "value_per_t": _values(block, opened, periods),
        # Every day's delay has a price, which would otherwise draw in all the fronts.
        "max_fronts": block.max_fronts if order.end and not order.urgent else 1,
    }
    return block.model_copy(update=standover | update)


def _values(block: Block, opened: list[Period], periods: list[Period]) -> dict[str, float]:
    """Outside its own window, cane is taken to be worth what it is at the nearer end of it."""
    if not block.value_per_t:
        return {}
    turns = {period.id: turn for turn, period in enumerate(periods)}
    return {
        period.id: block.value_per_t[
            min(block.value_per_t, key=lambda known: abs(turns[known] - turns[period.id]))
        ]
        for period in opened
    }
