"""Each kind of order is one function that adjusts the instance, and one that judges the plan."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from canefront.adjustments import Adjustment
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.orders import judging, rules
from canefront.orders.judging import TimedPlan
from canefront.orders.orders import Order, Target
from canefront.settings.project import Settings


class Kind(NamedTuple):
    adjust: Callable[[Order, Target, Instance, Settings], Iterable[Adjustment]]
    # Says why the plan does not meet the order at that block, or gives None if it does.
    judge: Callable[[Order, Target, TimedPlan], Message | None]


KINDS = {
    "pin": Kind(rules.cut_as_ordered, judging.not_cut_as_ordered),
    "first": Kind(rules.cut_as_ordered, judging.not_cut_as_ordered),
    "burnt": Kind(rules.cut_as_ordered, judging.not_cut_as_ordered),
    "forbid": Kind(rules.ban, judging.left_to_the_checker),
}


def order_adjustments(
    orders: Iterable[Order], bare: Instance, settings: Settings
) -> Iterator[Adjustment]:
    for order in orders:
        for target in order.pending:
            yield from KINDS[order.kind].adjust(order, target, bare, settings)
