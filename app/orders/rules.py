"""What each kind of order asks of the instance, for one of its blocks."""

from collections.abc import Iterator

from canefront.adjustments import LONGEST_DELAY_DAYS, STANDOVER_DAYS, Adjustment
from canefront.models.instance import Instance
from canefront.orders.orders import Order, Target
from canefront.replanning.timing import days_of
from canefront.settings.project import Settings

# The ranks of adjustments. Cane that cannot wait wins over a pin, and the number of fronts that a
# fire needs wins over the one front that its order starts with.
PIN_RANK, URGENT_RANK, FIRE_RANK = range(3)


def ban(order: Order, target: Target, bare: Instance, settings: Settings) -> Iterator[Adjustment]:
    """Closes the block on the order's days, to its front or else to all."""
    covered = tuple(period.id for period in bare.periods if order.covers(period))
    if order.front:
        yield Adjustment(source=order.source, block=target.block, barred={order.front: covered})
    else:
        yield Adjustment(source=order.source, block=target.block, closed=covered)


def cut_as_ordered(
    order: Order, target: Target, bare: Instance, settings: Settings
) -> Iterator[Adjustment]:
    """Has the block cut, by the order's front and on its days if it gives them."""
    per_t_day = settings.replanning.order_delay_per_t_day
    mode = next((front.mode for front in bare.fronts if front.id == order.front), None)
    others = [front.id for front in bare.fronts if front.mode == mode and front.id != order.front]
    yield Adjustment(
        source=order.source,
        block=target.block,
        standover_per_t=per_t_day * STANDOVER_DAYS,
        barred=dict.fromkeys(others, tuple(period.id for period in bare.periods)),
    )
    if not order.timed:
        return
    # The order's days replace the block's window. Cutting may run late, at a price, but not early.
    opened = [p for p in bare.periods if order.has_begun(p) and order.is_ripe(target, p)]
    first_day = days_of(opened[0])[0]
    due = first_day if order.urgent else max(order.end or first_day, first_day)
    late_days = {period.id: (days_of(period)[0] - due).days for period in opened}
    yield Adjustment(
        source=order.source,
        block=target.block,
        rank=URGENT_RANK if order.urgent else PIN_RANK,
        window=tuple(late_days),
        price_per_t={
            name: per_t_day * min(days, LONGEST_DELAY_DAYS)
            for name, days in late_days.items()
            if days > 0
        },
        # Every day's delay has a price, which would otherwise draw in all the fronts.
        max_fronts=None if order.end and not order.urgent else 1,
    )
