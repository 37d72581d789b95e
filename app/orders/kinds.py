"""Each kind of order is one function that adjusts the instance, and one that judges the plan.

To add a kind of order:

1. Write a function in `rules.py` that gives the order's adjustments.
2. Write one in `judging.py` that says why a plan does not meet the order at a block, or returns
   None. A hard rule needs no judge, so use `left_to_the_checker`.
3. Add the pair to `KINDS`.
4. Add the kind's words to the column `kind` in `columns/plan_inputs.py`, and the message
   `orders.kind.NAME` to the catalogues.

`obstacles.py` treats a new kind as a pin with no dates, so change it if the kind should rank
otherwise. `insisting.py` and `causes.py` work for any kind that sets prices.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from canefront.adjustments import Adjustment
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.orders import judging, rules
from canefront.orders.orders import Order, Target
from canefront.orders.rules import OrderBook
from canefront.orders.timed_plan import TimedPlan
from canefront.settings.project import Settings


class Kind(NamedTuple):
    adjust: Callable[[Order, OrderBook], Iterable[Adjustment]]
    # Says why the plan does not meet the order at that block, or gives None if it does.
    judge: Callable[[Order, Target, TimedPlan], Message | None]


KINDS = {
    "pin": Kind(rules.cut_as_ordered, judging.not_cut_as_ordered),
    "first": Kind(rules.cut_as_ordered, judging.not_cut_as_ordered),
    "burnt": Kind(rules.cut_as_ordered, judging.not_cut_as_ordered),
    "forbid": Kind(rules.ban, judging.left_to_the_checker),
    "keep": Kind(rules.keep_within, judging.left_to_the_checker),
    "finish": Kind(rules.cut_in_turn, judging.not_cut_in_turn),
    "next": Kind(rules.cut_in_turn, judging.not_cut_in_turn),
    # These depend on the fires and the last plan, so `obey_own_rows` makes their adjustments.
    "cut": Kind(lambda order, book: (), judging.not_cut_as_placed),
}


def order_adjustments(
    orders: Sequence[Order], bare: Instance, settings: Settings
) -> Iterator[Adjustment]:
    book = OrderBook(orders, bare, settings)
    for order in orders:
        if order.pending:
            yield from KINDS[order.kind].adjust(order, book)
