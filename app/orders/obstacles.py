"""Marks the orders that no plan could meet, and settles conflicts between orders."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from canefront.messages import Message
from canefront.models.instance import Block, Instance, Period
from canefront.orders.orders import Order, Target, can_cut


class Bans:
    """Where and when the orders to forbid and to keep rule a front out."""

    def __init__(self, orders: Iterable[Order]) -> None:
        self._forbids: dict[str, list[Order]] = defaultdict(list)
        self._keeps: dict[str | None, list[tuple[Order, set[str]]]] = defaultdict(list)
        for order in orders:
            blocks = {target.block for target in order.pending}
            if order.kind == "keep" and blocks:
                self._keeps[order.front].append((order, blocks))
            for block in blocks if order.kind == "forbid" else ():
                self._forbids[block].append(order)

    def against(self, front: str, block: str, period: Period) -> Order | None:
        for order in self._forbids.get(block, ()):
            if order.front in (None, front) and order.covers(period):
                return order
        # A front that several orders keep on one day may cut the land of any of them.
        keeps = [keep for keep in self._keeps.get(front, ()) if keep[0].covers(period)]
        return keeps[0][0] if keeps and not any(block in inside for _, inside in keeps) else None


def by_strength(orders: Iterable[Order]) -> list[Order]:
    """Sorts orders by which wins a conflict: bans, then urgent cane, then the earlier row."""
    return sorted(orders, key=lambda order: (not order.is_ban, not order.urgent))


def with_obstacles(orders: list[Order], instance: Instance) -> list[Order]:
    blocks, bans = {block.id: block for block in instance.blocks}, Bans(orders)
    stronger: dict[str, list[Order]] = defaultdict(list)
    marked = {}
    # The planner's own rows meet their obstacles when they are laid on the days.
    for order in by_strength(o for o in orders if not o.is_ban and o.kind != "cut"):
        targets = list(order.targets)
        for turn, target in enumerate(order.targets):
            if target.status != "pending":
                continue
            block, others = blocks[target.block], stronger[target.block]
            if obstacle := next(_obstacles(instance, block, order, target, others, bans), None):
                targets[turn] = target.unmet(obstacle)
            else:
                others.append(order)
        marked[order.id] = replace(order, targets=tuple(targets))
    return [marked.get(order.id, order) for order in orders]


def _obstacles(
    instance: Instance, block: Block, order: Order, target: Target, others: list[Order], bans: Bans
) -> Iterator[Message]:
    """Gives the reasons why no plan could meet the order at this block.

    Use only the first, since each assumes that those before it do not apply.
    """
    fronts = [f for f in instance.fronts if order.front in (None, f.id) and can_cut(f, block)]
    if not fronts and order.front:
        yield Message("orders.outside_sector", front=order.front)
    if not fronts:
        yield Message("orders.outside_sectors")
    dated = order.timed or order.queued
    if order.urgent:
        # Burnt cane is still to be cut at once when its last day has gone by.
        periods = [p for p in instance.periods if order.has_begun(p)]
    else:
        in_window = [p for p in instance.periods if p.id in block.preference]
        periods = [p for p in instance.periods if order.covers(p)] if dated else in_window
    if not periods:
        yield Message("orders.no_days_left") if dated else Message("orders.window_closed")
    if not (periods := [period for period in periods if order.is_ripe(target, period)]):
        yield Message("orders.not_ripe", day=target.not_before)
    modes = {front.id: front.mode for front in instance.fronts}
    for other in others:
        if order.kind == other.kind == "finish":
            continue
        if order.front and other.front and other.front != order.front:
            fronts = [front for front in fronts if front.mode != modes[other.front]]
        elif dated and (other.timed or other.queued) and not _agree(order, other):
            fronts = []
        if not fronts:
            yield other.in_the_way()
    if all(bans.against(f.id, block.id, period) for f in fronts for period in periods):
        ban = bans.against(fronts[0].id, block.id, periods[0])
        assert ban
        yield ban.in_the_way_of(order)


def _agree(order: Order, other: Order) -> bool:
    """Whether two orders that each say when a block is cut can both hold."""
    if (order.urgent and other.urgent) or (order.queued and other.queued):
        return True
    for by_a_day, rest in ((order, other), (other, order)):
        if by_a_day.kind == "pin" and by_a_day.end and not by_a_day.start:
            return (rest.start or date.min) <= by_a_day.end
    return not (order.queued or other.queued) and (order.start, order.end) == (
        other.start,
        other.end,
    )
