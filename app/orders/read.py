"""Reads the planner's orders, finds their blocks, and marks those that are past."""

import hashlib
from collections import Counter
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Any

from canefront.context import RunContext
from canefront.messages import Message
from canefront.messages.codes import outcome_words
from canefront.models.instance import Instance
from canefront.orders.obstacles import with_obstacles
from canefront.orders.orders import Order, Target
from canefront.orders.turns import with_turns
from canefront.replanning.timing import DAY, days_of

# An order for a block takes in its parts. A timed one leaves out those with dates of their own.
_ORDERS = """
WITH of_fields AS (
    SELECT file, "row", turn, name, block, min(left_out) AS left_out, sum(tonnes) > 0 AS standing,
        bool_and(gone OR coalesce(finished OR cut_t > 0, false)) AS was_cut,
        list(DISTINCT field ORDER BY field) FILTER (field IS NOT NULL) AS fields
    FROM linked.order_names
    LEFT JOIN (SELECT field, block, left_out, tonnes, cut_t, finished FROM derived.fields)
        USING (field)
    GROUP BY file, "row", turn, name, block
    QUALIFY block IS NOT NULL OR count(*) OVER (PARTITION BY file, "row", turn) = 1
),
timed AS (
    SELECT file, "row" FROM linked.order_places
    WHERE kind NOT IN ('forbid', 'keep') AND NOT lapsed
        AND (kind <> 'pin' OR coalesce(start, "end") IS NOT NULL)
),
of_blocks AS (
    SELECT DISTINCT file, "row", turn, name, m.block, true AS standing
    FROM linked.order_blocks b
    JOIN linked.order_places o USING (file, "row")
    LEFT JOIN (
        SELECT DISTINCT block, unnest([block, parent]) AS block_id FROM derived.members
    ) m USING (block_id)
    WHERE m.block IS NOT DISTINCT FROM block_id OR kind <> 'pin' OR coalesce(start, "end") IS NULL
        OR m.block NOT IN (SELECT f.block FROM of_fields f SEMI JOIN timed USING (file, "row")
            WHERE f.block IS NOT NULL)
)
SELECT o.*, turn, name, t.block AS target, left_out, standing, was_cut, not_before,
    coalesce(t.fields, m.fields) AS fields
FROM linked.order_places o
LEFT JOIN (FROM of_fields UNION ALL BY NAME FROM of_blocks) t USING (file, "row")
LEFT JOIN derived.block_windows w ON w.block = t.block
LEFT JOIN (SELECT block, list(field ORDER BY field) AS fields FROM derived.members GROUP BY block) m
    ON m.block = t.block
ORDER BY file_order, "row", turn, target
"""


def read_orders(
    context: RunContext, instance: Instance, noticed: dict[str, date], finishing: dict[str, str]
) -> tuple[Order, ...]:
    """Each order, with its targets already marked where they are past or no plan could meet them.

    `noticed` has the first day of the first plan that knew of each order, by its id. Earlier
    releases stored that day under the key of each target. `finishing` has the block that a front
    was at when it was told to finish there, by that order's id.
    """
    standing = {block.id for block in instance.blocks if block.tonnes > 0}
    as_of = days_of(instance.periods[0])[0]
    usual_h = context.settings.replanning.burnt_deadline_h
    rows = context.warehouse.frame(_ORDERS).iter_rows(named=True)
    orders: list[Order] = []
    given: Counter[str] = Counter()
    for _, same_row in groupby(rows, lambda row: (row["file"], row["row"])):
        order = _order(list(same_row), standing)
        if order.urgent:
            keys = (order.id, *map(order.key, order.targets))
            day = min([as_of, *(noticed[key] for key in keys if key in noticed)])
            deadline = _deadline(order, context.settings.nightly.start_of(day), usual_h)
            order = replace(order, noticed=day, deadline_time=deadline)
        given[order.id] += 1
        if (repeat := given[order.id]) > 1:
            order = replace(order, id=f"{order.id}-{repeat}")
        if order.pending and not order.named:
            order = _where_it_is(order, instance, finishing.get(order.id), standing)
        orders.append(order)
    return with_turns(with_obstacles(orders, instance), instance)


def _order(rows: list[dict[str, Any]], standing: set[str]) -> Order:
    """The order that one row gives. `rows` repeats that row for each of its blocks."""
    row = rows[0]
    copied: tuple[str, ...] = ("kind", "start", "end", "expires", "block", "owner")
    copied += ("burnt_at", "deadline_h") if row["kind"] in ("first", "burnt") else ()
    copied += ("tonnes",) if row["kind"] == "cut" else ()
    said = {key: row[key] for key in copied}
    said |= {key: row[f"{key}_id"] or row[key] for key in ("farm", "zone", "field", "front")}
    # Empty cells are left out, so that a column which is added later changes no id.
    text = "|".join(f"{key}={value}" for key, value in sorted(said.items()) if value is not None)
    targets: dict[str, Target] = {}
    for target in (_target(each, standing) for each in rows):
        # Two names in a list may lie in one block.
        if known := targets.get(target.block):
            fields = tuple(sorted({*known.fields, *target.fields}))
            target = replace(target if known.status == "past" else known, fields=fields)
        targets[target.block] = target
    return Order(
        id=f"{row['kind']}-{hashlib.sha256(text.encode()).hexdigest()[:10]}",
        file=row["file"],
        row=row["row"],
        targets=tuple(targets.values()),
        **said,
    )


def _target(row: dict[str, Any], standing: set[str]) -> Target:
    name, is_ban = row["target"] or row["name"] or "", row["kind"] == "forbid"
    target = Target(name, tuple(row["fields"] or ()), row["not_before"], listed=row["turn"] or 0)
    is_cut = row["was_cut"] if row["target"] is None else not (name in standing and row["standing"])
    # A front is kept in its place even when the cane there has run out.
    if is_cut and not (row["kind"] == "keep" and row["target"]):
        return replace(target, status="past", reason=Message("orders.cut"))
    if row["lapsed"]:
        return replace(target, status="past", reason=Message("orders.days_passed"))
    if row["left_out"]:
        reason = Message("orders.left_out", reason=outcome_words(row["left_out"]))
        return replace(target, status="met" if is_ban else "unmet", reason=reason)
    if row["target"] is None and name:
        if row["field"] or row["block"]:
            return target.unmet(Message("orders.no_block"))
        if row["owner"]:
            return target.unmet(Message("orders.no_owner", owner=row["owner"]))
        return target.unmet(Message("orders.no_farm"))
    if row["front"] and row["front_id"] is None:
        return target.unmet(Message("orders.no_front", front=row["front"]))
    return target


def _where_it_is(order: Order, instance: Instance, block: str | None, standing: set[str]) -> Order:
    """Makes the front's present block the target of a `finish` order that names no land.

    `block` is the one remembered from an earlier night, so the target stays once the front moves
    on.
    """
    if order.start and order.start > days_of(instance.periods[0])[0]:
        waits = Message("orders.not_begun", day=order.start)
        return replace(order, targets=(Target("", status="met", reason=waits),))
    block = block or next(front.start for front in instance.fronts if front.id == order.front)
    if block is None:
        target = Target("").unmet(Message("orders.place_unknown", front=order.front))
    elif block in standing:
        target = Target(block)
    else:
        target = Target(block, status="past", reason=Message("orders.cut"))
    return replace(order, stood_at=block, targets=(target,))


def _deadline(order: Order, known_since: datetime, usual_h: float) -> datetime | None:
    """Returns the deadline of an urgent order, if it has one.

    Its hours run from the fire, or else from the order's start or the day that it became known.
    """
    day_starts = known_since.time()
    if order.deadline_h is None and order.end:
        return datetime.combine(order.end + DAY, day_starts)
    if order.deadline_h is None and order.kind == "first" and order.burnt_at is None:
        return None
    since = order.burnt_at or datetime.combine(order.start or known_since.date(), day_starts)
    return since + timedelta(hours=order.deadline_h or usual_h)
