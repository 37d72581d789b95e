"""Reads the planner's orders, finds their blocks, and marks those that no plan could meet."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Any

from canefront.context import RunContext
from canefront.messages import Message
from canefront.models.instance import Block, Instance
from canefront.orders.orders import Order, Target, can_cut
from canefront.replanning.timing import DAY, days_of

# An order for a block takes in its parts. A timed one leaves out those with dates of their own.
_ORDERS = """
WITH of_fields AS (
    SELECT file, "row", block, min(left_out) AS left_out, sum(tonnes) > 0 AS standing,
        list(DISTINCT field ORDER BY field) AS fields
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
SELECT o.*, t.block AS target, left_out, standing, not_before,
    coalesce(t.fields, m.fields) AS fields
FROM linked.order_places o
LEFT JOIN (FROM of_fields UNION ALL BY NAME FROM of_blocks) t USING (file, "row")
LEFT JOIN derived.block_windows w ON w.block = t.block
LEFT JOIN (SELECT block, list(field ORDER BY field) AS fields FROM derived.members GROUP BY block) m
    ON m.block = t.block
ORDER BY file_order, "row", target
"""


def read_orders(
    context: RunContext, instance: Instance, noticed: dict[str, date]
) -> tuple[Order, ...]:
    """Each order, with its targets already marked where they are past or no plan could meet them.

    `noticed` has the first day of the first plan that knew of each order, by its id. Earlier
    releases stored that day under the key of each target.
    """
    standing = {block.id: block for block in instance.blocks if block.tonnes > 0}
    as_of = days_of(instance.periods[0])[0]
    usual_h = context.settings.replanning.burnt_deadline_h
    rows = context.warehouse.frame(_ORDERS).iter_rows(named=True)
    orders: list[Order] = []
    given: Counter[str] = Counter()
    for _, same_row in groupby(rows, lambda row: (row["file"], row["row"])):
        order = _order(list(same_row), standing, as_of)
        if order.urgent:
            keys = (order.id, *map(order.key, order.targets))
            day = min([as_of, *(noticed[key] for key in keys if key in noticed)])
            deadline = _deadline(order, context.settings.nightly.start_of(day), usual_h)
            order = replace(order, noticed=day, deadline_time=deadline)
        given[order.id] += 1
        repeat = given[order.id]
        orders.append(order if repeat == 1 else replace(order, id=f"{order.id}-{repeat}"))
    return _with_obstacles(orders, instance, standing)


def _order(rows: list[dict[str, Any]], standing: dict[str, Block], as_of: date) -> Order:
    """The order that one row gives. `rows` repeats that row for each of its blocks."""
    row = rows[0]
    copied: tuple[str, ...] = ("kind", "start", "end", "block")
    copied += ("burnt_at", "deadline_h") if row["kind"] in ("first", "burnt") else ()
    said = {key: row[key] for key in copied}
    said |= {key: row[f"{key}_id"] or row[key] for key in ("farm", "zone", "field", "front")}
    # Empty cells are left out, so that a column which is added later changes no id.
    text = "|".join(f"{key}={value}" for key, value in sorted(said.items()) if value is not None)
    return Order(
        id=f"{row['kind']}-{hashlib.sha256(text.encode()).hexdigest()[:10]}",
        file=row["file"],
        row=row["row"],
        targets=tuple(_target(row, standing, as_of) for row in rows),
        **said,
    )


def _target(row: dict[str, Any], standing: dict[str, Block], as_of: date) -> Target:
    name = row["target"] or row["field"] or row["block"] or row["farm"] or row["zone"]
    target, is_ban = (
        Target(name, tuple(row["fields"] or ()), row["not_before"]),
        row["kind"] == "forbid",
    )
    if row["left_out"]:
        reason = Message("orders.left_out", reason=row["left_out"])
        return replace(target, status="met" if is_ban else "unmet", reason=reason)
    if row["target"] is None:
        named = row["field"] or row["block"]
        return target.unmet(Message("orders.no_block") if named else Message("orders.no_farm"))
    if row["front"] and row["front_id"] is None:
        return target.unmet(Message("orders.no_front", front=row["front"]))
    if name not in standing or not row["standing"]:
        return replace(target, status="past", reason=Message("orders.cut"))
    if is_ban and row["end"] and row["end"] < as_of:
        return replace(target, status="past", reason=Message("orders.days_passed"))
    return target


def _deadline(order: Order, known_since: datetime, usual_h: float) -> datetime | None:
    """The hours run from the fire, or else from the order's start or the day it became known."""
    day_starts = known_since.time()
    if order.deadline_h is None and order.end:
        return datetime.combine(order.end + DAY, day_starts)
    if order.deadline_h is None and order.kind == "first" and order.burnt_at is None:
        return None
    since = order.burnt_at or datetime.combine(order.start or known_since.date(), day_starts)
    return since + timedelta(hours=order.deadline_h or usual_h)


def _with_obstacles(
    orders: list[Order], instance: Instance, standing: dict[str, Block]
) -> tuple[Order, ...]:
    """A ban wins over any other order, cane that cannot wait over a pin, then the earlier row."""
    stronger: dict[str, list[Order]] = defaultdict(list)
    marked = {}
    for order in sorted(orders, key=lambda order: (order.kind != "forbid", not order.urgent)):
        targets = list(order.targets)
        for turn, target in enumerate(order.targets):
            if target.status != "pending":
                continue
            block, others = standing[target.block], stronger[target.block]
            if obstacle := next(_obstacles(instance, block, order, target, others), None):
                targets[turn] = target.unmet(obstacle)
            else:
                others.append(order)
        marked[order.id] = replace(order, targets=tuple(targets))
    return tuple(marked[order.id] for order in orders)


def _obstacles(
    instance: Instance, block: Block, order: Order, target: Target, others: list[Order]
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
    if not (periods := [period for period in periods if order.is_ripe(target, period)]):
        yield Message("orders.not_ripe", day=target.not_before)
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
