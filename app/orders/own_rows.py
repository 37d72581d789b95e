"""The planner's own rows, which are orders of the kind `cut`, and how much of each is left."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from canefront.context import RunContext
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.orders.orders import Order
from canefront.replanning.previous import Cut
from canefront.replanning.timing import DAY

KIND = "cut"
_REPORTED = """
SELECT date, coalesce(front, ''), block, sum(tonnes)
FROM derived.actuals JOIN derived.members USING (field)
WHERE date >= ?
GROUP BY ALL
HAVING sum(tonnes) > 0
"""


@dataclass(frozen=True)
class OwnRow:
    """What a row still asks of tonight's plan."""

    order: Order
    front: str
    start: date
    # The blocks that it may take cane from.
    blocks: tuple[str, ...]
    # None for a row that gives no tonnes. Its front stays until the cane or its days run out.
    left_t: float | None
    # The row's end. With no tonnes, it is also the day before the front's next row starts.
    last_day: date | None
    begun: bool
    # What its front had cut there on its first day before the row was given.
    before_t: float

    @property
    def is_exact(self) -> bool:
        """Whether it says both how much is cut and by when."""
        return bool(self.left_t and self.last_day)


def rows_in_force(
    context: RunContext,
    instance: Instance,
    orders: Sequence[Order],
    assumed: Sequence[Cut],
    before_t: Mapping[str, float],
) -> tuple[list[OwnRow], dict[str, Order]]:
    """Returns the rows still to be cut, in each front's order, and the finished ones by id.

    `before_t` has the `OwnRow.before_t` of each row that the last plan knew.
    """
    own = sorted(
        (o for o in orders if o.kind == KIND and o.start), key=lambda o: o.start or date.min
    )
    if not own:
        return [], {}
    as_of = instance.periods[0].days[0]
    reported = context.warehouse.rows(_REPORTED, [own[0].start])
    work = _Work([*reported, *((c.day, c.front, c.block, c.tonnes) for c in assumed)])
    stands = {front.id: front.start for front in instance.fronts}
    crumb_t = max(context.settings.replanning.remnant_t, instance.fleet.truckload_t)
    rows, over = [], {}
    for order in own:
        assert order.start
        last_day = _last_day(order, own)
        unknown_t = math.inf if order.start >= as_of else 0.0
        earlier_t = work.take(order, before_t.get(order.id, unknown_t), order.start)
        if order.tonnes is None:
            done_t = work.take(order, math.inf, last_day or date.max)
        else:
            done_t = work.take(order, order.tonnes, date.max)
        if not (order.pending and order.front):
            continue
        ended = last_day is not None and last_day < as_of
        left_t = None if order.tonnes is None else order.tonnes - done_t
        # A crew that has cut most of a row and moved on is not sent back for the rest.
        moved_on = stands[order.front] not in order.blocks and done_t > (left_t or 0)
        if left_t is not None and done_t > 0 and (left_t <= crumb_t or (ended and moved_on)):
            over[order.id] = _past(order, Message("orders.cut"))
        elif ended and not order.tonnes:
            over[order.id] = _past(order, Message("orders.days_passed"))
        else:
            blocks = tuple(target.block for target in order.pending)
            rows.append(
                OwnRow(
                    order, order.front, order.start, blocks, left_t, last_day, done_t > 0, earlier_t
                )
            )
    return rows, over


def _last_day(order: Order, own: Sequence[Order]) -> date | None:
    if order.tonnes is not None:
        return order.end if order.tonnes else order.end or order.start
    later = [
        other.start - DAY
        for other in own
        if other.front == order.front and other.tonnes != 0
        if other.start and order.start and other.start > order.start
    ]
    return min([*later, *filter(None, [order.end])], default=None)


def _past(order: Order, reason: Message) -> Order:
    return replace(
        order, targets=tuple(replace(t, status="past", reason=reason) for t in order.targets)
    )


class _Work:
    """What the fronts have cut. Each tonne counts towards one row only."""

    def __init__(self, cuts: Sequence[tuple[date, str, str, float]]) -> None:
        self.left_t: dict[tuple[date, str, str], float] = defaultdict(float)
        for day, front, block, tonnes in sorted(cuts):
            self.left_t[day, front, block] += tonnes

    def take(self, order: Order, most_t: float, last_day: date) -> float:
        """Counts the earliest cane that the row covers. Actuals that name no front count too."""
        taken_t, blocks = 0.0, set(order.blocks)
        for key, tonnes in self.left_t.items():
            day, front, block = key
            in_days = (order.start or date.min) <= day <= last_day
            if in_days and front in ("", order.front) and block in blocks:
                share_t = min(tonnes, most_t - taken_t)
                self.left_t[key] -= share_t
                taken_t += share_t
        return taken_t
