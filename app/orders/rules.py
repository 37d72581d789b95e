"""What each kind of order asks of the instance."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property

from canefront.adjustments import LONGEST_DELAY_DAYS, STANDOVER_DAYS, Adjustment
from canefront.models.instance import Block, Instance, Period
from canefront.orders.obstacles import Bans
from canefront.orders.orders import Order, Target, can_cut
from canefront.replanning.timing import days_of
from canefront.settings.project import Settings

# The ranks of adjustments. Cane that cannot wait wins over a pin, and the number of fronts that a
# fire needs wins over the one front that its order starts with.
DUE_RANK, PIN_RANK, URGENT_RANK, FIRE_RANK = range(-1, 3)
# Whatever the scale of a mill's prices, a tonne this many days late costs as much as lost crush.
DAYS_WORTH_LOST_CRUSH = 3
# If other orders have dates too, a day's delay of urgent cane costs this many times as much, and
# its price grows for this many times as long. Otherwise a late fire would give way to them.
URGENT_TIMES = 3


class OrderBook:
    """All of tonight's orders, with the instance that they adjust."""

    def __init__(self, orders: Sequence[Order], bare: Instance, settings: Settings) -> None:
        self.orders, self.bare, self.bans = orders, bare, Bans(orders)
        self.delay_per_t_day = max(
            settings.replanning.order_delay_per_t_day,
            bare.costs.lost_crush_per_t / DAYS_WORTH_LOST_CRUSH,
        )

    @cached_property
    def queues(self) -> dict[str | None, set[str]]:
        """By front, the blocks that it is to cut in order."""
        queues: dict[str | None, set[str]] = defaultdict(set)
        for order in (order for order in self.orders if order.queued):
            queues[order.front].update(target.block for target in order.pending)
        return dict(queues)

    @cached_property
    def timed(self) -> dict[str, list[Order]]:
        """By block, the orders that say when it is cut."""
        timed = defaultdict(list)
        for order in (order for order in self.orders if order.timed):
            for target in order.pending:
                timed[target.block].append(order)
        return dict(timed)

    @cached_property
    def urgency(self) -> int:
        """The factor on the prices of cane that cannot wait."""
        rivals = (o for o in self.orders if o.pending and (o.timed or o.queued) and not o.urgent)
        return URGENT_TIMES if any(rivals) else 1

    def delay_prices(
        self, periods: Sequence[Period], due: date, times: int = 1
    ) -> dict[str, float]:
        late_days = {period.id: (days_of(period)[0] - due).days for period in periods}
        return {
            name: times * self.delay_per_t_day * min(days, times * LONGEST_DELAY_DAYS)
            for name, days in late_days.items()
            if days > 0
        }

    def other_fronts(self, front: str | None) -> list[str]:
        """Returns the other fronts of this front's mode, or none if no front is given."""
        mode = next((each.mode for each in self.bare.fronts if each.id == front), None)
        return [each.id for each in self.bare.fronts if each.mode == mode and each.id != front]


def ban(order: Order, book: OrderBook) -> Iterator[Adjustment]:
    """Closes each block on the order's days, to its front or else to all."""
    covered = tuple(period.id for period in book.bare.periods if order.covers(period))
    for target in order.pending:
        if order.front:
            yield Adjustment(source=order.source, block=target.block, barred={order.front: covered})
        else:
            yield Adjustment(source=order.source, block=target.block, closed=covered)


def keep_within(order: Order, book: OrderBook) -> Iterator[Adjustment]:
    """Closes all other blocks to the front on the order's days."""
    assert order.front
    covered = [period for period in book.bare.periods if order.covers(period)]
    inside = {target.block for target in order.pending}
    for block in (block for block in book.bare.blocks if block.id not in inside):
        if barred := tuple(p.id for p in covered if book.bans.against(order.front, block.id, p)):
            yield Adjustment(source=order.source, block=block.id, barred={order.front: barred})


def cut_as_ordered(order: Order, book: OrderBook) -> Iterator[Adjustment]:
    """Makes the plan cut each block, with the order's front and on its days if it gives them."""
    periods = book.bare.periods
    holds = tuple(period.id for period in periods if not order.has_expired(period))
    # Cane that is only kept for a front until some day is free to stand over after that day.
    is_owed = order.timed or len(holds) == len(periods)
    times = book.urgency if order.urgent else 1
    for target in order.pending:
        yield Adjustment(
            source=order.source,
            block=target.block,
            standover_per_t=times**2 * book.delay_per_t_day * STANDOVER_DAYS * is_owed,
            barred=dict.fromkeys(book.other_fronts(order.front), holds),
        )
        if not order.timed:
            continue
        # The order's days replace the block's window. Cutting may run late, at a price, but not
        # early.
        opened = [p for p in periods if order.has_begun(p) and order.is_ripe(target, p)]
        last_day = order.end
        if order.end and not order.urgent and (whole := _free_periods(order, target, opened, book)):
            # A date that is far off may lie inside a week. The weeks between the dates are safe.
            opened = [p for p in opened if (order.start or date.min) <= days_of(p)[0]]
            last_day = days_of(whole[-1])[-1]
        first_day = days_of(opened[0])[0]
        due = first_day if order.urgent else max(last_day or first_day, first_day)
        yield Adjustment(
            source=order.source,
            block=target.block,
            rank=URGENT_RANK if order.urgent else PIN_RANK if order.start else DUE_RANK,
            window=tuple(period.id for period in opened),
            price_per_t=book.delay_prices(opened, due, times),
            # Every day's delay has a price, which would otherwise draw in all the fronts.
            max_fronts=None if order.end and not order.urgent else 1,
        )


def _free_periods(
    order: Order, target: Target, periods: Sequence[Period], book: OrderBook
) -> list[Period]:
    """The periods that lie wholly on a pin's days, if a front may cut its block in any of them."""
    start, end = order.start or date.min, order.end or date.max
    whole = [p for p in periods if start <= p.days[0] and p.days[1] <= end]
    fronts = [order.front] if order.front else [front.id for front in book.bare.fronts]
    is_banned = all(book.bans.against(f, target.block, p) for f in fronts for p in whole)
    return [] if is_banned else whole


def cut_in_turn(order: Order, book: OrderBook) -> Iterator[Adjustment]:
    """Opens each block when its turn comes, and keeps the front from other cane until then."""
    assert order.front
    periods = book.bare.periods
    covered = [period for period in periods if order.covers(period)]
    starts = {front.id: front.start for front in book.bare.fronts}
    turns = {target.block: target.turn for target in order.pending if target.turn}
    for block, turn in turns.items():
        others = book.other_fronts(order.front)
        if order.kind == "finish":
            others = [front for front in others if starts[front] != block]
        is_owed = order.covers(periods[turn.due])
        due = days_of(periods[turn.due])[-1]
        yield Adjustment(
            source=order.source,
            block=block,
            rank=PIN_RANK,
            window=tuple(period.id for period in periods[turn.opens :]),
            price_per_t=book.delay_prices(periods[turn.opens :], due) if is_owed else {},
            standover_per_t=book.delay_per_t_day * STANDOVER_DAYS * is_owed,
            barred=dict.fromkeys(others, tuple(period.id for period in covered)),
        )
    taken = {p.id for turn in turns.values() for p in periods[turn.opens : turn.ends]}
    busy = tuple(period.id for period in covered if period.id in taken)
    for other in book.bare.blocks if busy else ():
        if other.id not in book.queues[order.front] and not _is_needed_at(other, order.front, book):
            yield Adjustment(source=order.source, block=other.id, barred={order.front: busy})


def _is_needed_at(block: Block, front: str, book: OrderBook) -> bool:
    """Whether an order with dates may have to call the front away from its own blocks."""
    free = (f for f in book.bare.fronts if can_cut(f, block) and not book.queues.get(f.id))
    return any(
        order.front == front or (not order.front and (order.deadline_time or not any(free)))
        for order in book.timed.get(block.id, ())
    )
