"""The planner's orders: the blocks that each acts on, and those that no plan could meet."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any, Literal

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message, from_json, to_json
from canefront.models.instance import Block, Front, Instance, Period
from canefront.replanning.timing import DAY, clock, days_of

_COLUMNS = {
    "file": pl.String(),
    "row": pl.Int64(),
    **dict.fromkeys(("kind", "block", "farm", "field", "front"), pl.String()),
    **dict.fromkeys(("start", "end", "not_before"), pl.Date()),
    **dict.fromkeys(("burnt_at", "deadline_time", "start_time", "end_time"), pl.Datetime("us")),
    **dict.fromkeys(("deadline_h", "tonnes"), pl.Float64()),
    **dict.fromkeys(("status", "reason", "reason_json"), pl.String()),
}
# An order for a block takes in its parts. A timed one leaves out those with dates of their own.
_ORDERS = """
WITH of_fields AS (
    SELECT file, "row", block, min(left_out) AS left_out, sum(tonnes) > 0 AS standing
    FROM derived.order_fields
    JOIN (SELECT field, block, left_out, tonnes FROM derived.fields) USING (field)
    GROUP BY file, "row", block
    QUALIFY block IS NOT NULL OR count(*) OVER (PARTITION BY file, "row") = 1
),
timed AS (
    SELECT file, "row", field FROM linked.order_places
    WHERE kind <> 'forbid' AND (kind <> 'pin' OR coalesce(start, "end") IS NOT NULL)
),
of_blocks AS (
    SELECT DISTINCT o.file, o.row, m.block, true AS standing
    FROM linked.order_blocks o
    JOIN derived.members m ON o.field IS NULL AND o.block_id IN (m.block, m.parent)
    WHERE m.block = o.block_id OR o.kind <> 'pin' OR coalesce(o.start, o."end") IS NULL
        OR m.block NOT IN (SELECT f.block FROM of_fields f SEMI JOIN timed USING (file, "row")
            WHERE f.block IS NOT NULL)
)
SELECT o.*, t.block AS target, left_out, standing, not_before
FROM linked.order_places o
LEFT JOIN (FROM of_fields UNION ALL BY NAME FROM of_blocks) t USING (file, "row")
LEFT JOIN derived.block_windows w ON w.block = t.block
ORDER BY file_order, "row", target
"""


@dataclass(frozen=True)
class Order:
    """A row of the planner's orders, for one of the blocks that it acts on."""

    file: str
    row: int
    kind: Literal["pin", "forbid", "first", "burnt"]
    block: str
    farm: str | None = None
    field: str | None = None
    front: str | None = None
    start: date | None = None
    end: date | None = None
    # The day from which the least age and any ripener let the block be cut.
    not_before: date | None = None
    burnt_at: datetime | None = None
    deadline_h: float | None = None
    deadline_time: datetime | None = None
    status: Literal["pending", "met", "unmet", "past"] = "pending"
    reason: str | None = None
    # What the plan does with that cane.
    tonnes: float | None = None
    start_time: datetime | None = None
    end_time: datetime | None = None

    @property
    def key(self) -> str:
        parts = (self.kind, self.block, self.front, self.start, self.end)
        return "|".join(map(str, (*parts, *filter(None, (self.burnt_at, self.deadline_h)))))

    @property
    def urgent(self) -> bool:
        return self.kind in ("first", "burnt")

    @property
    def timed(self) -> bool:
        """Whether it says when the block must be cut."""
        return self.urgent or (self.kind == "pin" and bool(self.start or self.end))

    def covers(self, period: Period) -> bool:
        return self.has_begun(period) and days_of(period)[0] <= (self.end or date.max)

    def has_begun(self, period: Period) -> bool:
        burnt = self.burnt_at is None or self.burnt_at < clock(period)[1]
        return burnt and (self.start or date.min) <= days_of(period)[-1]

    def is_ripe(self, period: Period) -> bool:
        """Only cane that cannot wait is cut under the least age, or too soon after a ripener."""
        return self.urgent or days_of(period)[0] >= (self.not_before or date.min)

    def unmet(self, reason: str) -> "Order":
        return replace(self, status="unmet", reason=reason)

    def finding(self) -> Finding:
        message = Message(
            "orders.not_met",
            order=Message(f"orders.kind.{self.kind}"),
            name=self.field or self.block,
            reason=self.reason,
        )
        return Finding("warning", "order not met", message, file=self.file, row=self.row)


def orders_frame(orders: Iterable[Order]) -> pl.DataFrame:
    rows = [
        vars(order) | {"reason": str(order.reason), "reason_json": to_json(order.reason)}
        if order.reason
        else vars(order)
        for order in orders
    ]
    return pl.DataFrame(rows, _COLUMNS)


def orders_in(frame: pl.DataFrame) -> list[Order]:
    rows = frame.drop("reason").rename({"reason_json": "reason"}).to_dicts()
    return [
        replace(Order(**row), reason=row["reason"] and from_json(row["reason"])) for row in rows
    ]


def can_cut(front: Front, block: Block) -> bool:
    return front.mode in block.modes and (front.blocks is None or block.id in front.blocks)


def read_orders(context: RunContext, instance: Instance, noticed: dict[str, date]) -> list[Order]:
    """Each order, already marked where it is past or no plan could meet it.

    `noticed` has the first day of the first plan that knew of each order.
    """
    standing = {block.id: block for block in instance.blocks if block.tonnes > 0}
    begins, _ = clock(instance.periods[0])
    orders = []
    for row in context.warehouse.frame(_ORDERS).iter_rows(named=True):
        order = _order(row, standing, begins.date())
        if order.urgent:
            known_since = datetime.combine(noticed.get(order.key, begins.date()), begins.time())
            usual_h = context.settings.replanning.burnt_deadline_h
            order = replace(order, deadline_time=_deadline(order, known_since, usual_h))
        orders.append(order)
    # A ban wins over any other order, cane that cannot wait over a pin, and then the earlier row.
    ranked = sorted(
        range(len(orders)), key=lambda n: (orders[n].kind != "forbid", not orders[n].urgent)
    )
    stronger: dict[str, list[Order]] = {}
    for turn in (turn for turn in ranked if orders[turn].status == "pending"):
        order = orders[turn]
        others = stronger.setdefault(order.block, [])
        if obstacle := next(_obstacles(instance, standing[order.block], order, others), None):
            orders[turn] = order.unmet(obstacle)
        else:
            others.append(order)
    return orders


def _order(row: dict[str, Any], standing: dict[str, Block], as_of: date) -> Order:
    copied: tuple[str, ...] = ("file", "row", "kind", "start", "end", "not_before")
    copied += ("burnt_at", "deadline_h") if row["kind"] in ("first", "burnt") else ()
    order = Order(
        **{key: row[key] for key in copied},
        block=row["target"] or row["field"] or row["block"] or row["farm"] or row["zone"],
        farm=row["farm_id"] or row["farm"],
        field=row["field_id"] or row["field"],
        front=row["front_id"] or row["front"],
    )
    if row["left_out"]:
        reason = Message("orders.left_out", reason=row["left_out"])
        return replace(order, status="met" if order.kind == "forbid" else "unmet", reason=reason)
    if row["target"] is None:
        named = row["field"] or row["block"]
        return order.unmet(Message("orders.no_block") if named else Message("orders.no_farm"))
    if order.front and row["front_id"] is None:
        return order.unmet(Message("orders.no_front", front=order.front))
    if order.block not in standing or not row["standing"]:
        return replace(order, status="past", reason=Message("orders.cut"))
    if order.kind == "forbid" and order.end and order.end < as_of:
        return replace(order, status="past", reason=Message("orders.days_passed"))
    return order


def _deadline(order: Order, known_since: datetime, usual_h: float) -> datetime | None:
    """The hours run from the fire, or else from the order's start or the day it became known."""
    day_starts = known_since.time()
    if order.deadline_h is None and order.end:
        return datetime.combine(order.end + DAY, day_starts)
    if order.deadline_h is None and order.kind == "first" and order.burnt_at is None:
        return None
    since = order.burnt_at or datetime.combine(order.start or known_since.date(), day_starts)
    return since + timedelta(hours=order.deadline_h or usual_h)


def _obstacles(
    instance: Instance, block: Block, order: Order, others: list[Order]
) -> Iterator[Message]:
    if order.kind == "forbid":
        return
    fronts = [f for f in instance.fronts if order.front in (None, f.id) and can_cut(f, block)]
    if not fronts and order.front:
        yield Message("orders.outside_sector", front=order.front)
    if not fronts:
        yield Message("orders.outside_sectors")
    if order.urgent:
        # Burnt cane is still to be cut at once when its last day has gone by.
        periods = [p for p in instance.periods if order.has_begun(p)]
    else:
        in_window = [p for p in instance.periods if p.id in block.preference]
        periods = [p for p in instance.periods if order.covers(p)] if order.timed else in_window
    if not periods:
        yield Message("orders.no_days_left") if order.timed else Message("orders.window_closed")
    if not (periods := [period for period in periods if order.is_ripe(period)]):
        yield Message("orders.not_ripe", day=order.not_before)
    modes = {front.id: front.mode for front in instance.fronts}
    chances = [(front, period) for front in fronts for period in periods]
    for other in others:
        if other.kind == "forbid":
            chances = [
                (f, p) for f, p in chances if not (other.front in (None, f.id) and other.covers(p))
            ]
        elif order.front and other.front and other.front != order.front:
            chances = [(f, p) for f, p in chances if f.mode != modes[other.front]]
        elif order.timed and other.timed and not (order.urgent and other.urgent):
            chances = chances if (order.start, order.end) == (other.start, other.end) else []
        if not chances:
            yield Message("orders.conflict", row=other.row, file=other.file)
