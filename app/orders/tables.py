"""The orders' results as the tables `order_results` and `order_targets`, each with a sentence."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import polars as pl

from canefront.columns.declare import Table
from canefront.columns.frames import from_rows
from canefront.columns.published import ORDER_RESULTS, ORDER_TARGETS
from canefront.messages import Message, to_json
from canefront.orders.causes import root_of
from canefront.orders.orders import Order, OrderResult, TargetResult
from canefront.prepared import Prepared

# The values of `blocked_by`, each with the last words of the ids of its reasons.
_OBSTACLES = {
    "order": ("conflict", "taken"),
    "front hours": ("front_hours", "front_hours_nearly", "fronts_down", "no_turn"),
    "truck hours": ("truck_hours", "truck_hours_nearly", "no_trucks"),
    "maximum demand": ("mill", "mill_nearly"),
    "no hours": ("no_hours",),
    "limit": ("limit", "must_cut"),
    "sector": ("outside_sector", "outside_sectors"),
    "age": ("not_ripe",),
    "window": ("window_closed",),
    "days": ("no_days", "no_days_left", "far_off"),
    "left out": ("left_out",),
    "unknown name": ("no_block", "no_farm", "no_owner", "no_front", "place_unknown"),
    "model": ("no_price",),
    "search": ("not_found",),
}
_BLOCKED_BY = {reason: obstacle for obstacle, reasons in _OBSTACLES.items() for reason in reasons}


def results_frame(prepared: Prepared) -> pl.DataFrame:
    farms = _farms(prepared)
    rows = []
    for result in prepared.order_results:
        order, worst = result.order, result.worst
        unmet = sum(target.status == "unmet" for target in result.targets)
        if unmet or len(result.targets) == 1:
            outcome = _outcome(order, _title(order, worst, farms), worst, prepared)
        else:
            outcome = _outcome(order, order.title(), result, prepared)
        if unmet > 1:
            outcome = Message("orders.outcome.more", outcome=outcome, count=unmet - 1)
        rows.append(
            _row(order, result)
            | {"block": worst.block or None, "outcome": outcome, "expires_date": order.last_day}
            | {"targets": len(result.targets), "unmet_targets": unmet}
            | {"estimated_cost": result.estimated_cost}
        )
    return _frame(rows, ORDER_RESULTS)


def targets_frame(prepared: Prepared) -> pl.DataFrame:
    farms = _farms(prepared)
    ids = {(order.file, order.row): order.id for order in prepared.orders}
    rows = []
    for result in prepared.order_results:
        for target in result.targets:
            order, cause = result.order, target.reason if target.status == "unmet" else None
            row = _row(order, target) | {
                "block": target.block or None,
                "farm": farms.get(target.block, (None,))[0],
                "outcome": _outcome(order, _title(order, target, farms), target, prepared),
                "blocked_by": None,
                "blocking_order_id": None,
            }
            if isinstance(cause, Message):
                cause = root_of(cause)
                place = cause.arguments.get("file", ""), cause.arguments.get("row", 0)
                row["blocked_by"] = _BLOCKED_BY.get(cause.id.rpartition(".")[2])
                row["blocking_order_id"] = ids.get(place)
            rows.append(row)
    return _frame(rows, ORDER_TARGETS)


def _row(order: Order, result: OrderResult | TargetResult) -> dict[str, Any]:
    planned = ("status", "reason", "start_time", "end_time")
    return (
        vars(order)
        | {"order_id": order.id, "start_date": order.start, "end_date": order.end}
        | {name: getattr(result, name) for name in planned}
        | {"tonnes": float(result.tonnes)}
    )


def _frame(rows: Iterable[dict[str, Any]], table: Table) -> pl.DataFrame:
    rows = list(rows)
    return (
        from_rows(rows, table)
        .drop("run_id")
        .with_columns(
            pl.Series(f"{name}_json", [row[name] and to_json(row[name]) for row in rows], pl.String)
            for name in ("reason", "outcome")
        )
    )


def _farms(prepared: Prepared) -> dict[str, tuple[str, str]]:
    """By block, the id and the name of the farm that has most of its fields."""
    fields = prepared.fields.drop_nulls(["block", "farm"])
    name = pl.coalesce("farm_name", "farm") if "farm_name" in fields.columns else pl.col("farm")
    counted = fields.group_by("block", "farm", name.alias("name")).len().sort("len", "farm")
    return {block: (farm, name) for block, farm, name, _ in counted.iter_rows()}


def _title(order: Order, target: TargetResult, farms: dict[str, tuple[str, str]]) -> Message:
    # An order for one farm names that farm already.
    if target.block not in farms or order.named in farms[target.block]:
        return order.title(target.block)
    return order.title(Message("orders.on_farm", block=target.block, farm=farms[target.block][1]))


def _outcome(
    order: Order, title: Message, result: OrderResult | TargetResult, prepared: Prepared
) -> Message:
    """Says in one sentence what was asked, what the plan does, and what is in the way."""
    if order.deadline_time:
        title = Message("orders.asked.by_time", order=title, time=order.deadline_time)
    elif order.start or order.last_day:
        days = ("from" if order.start else "") + ("until" if order.last_day else "")
        title = Message(f"orders.asked.{days}", order=title, start=order.start, end=order.last_day)
    if result.reason:
        said = Message(f"orders.outcome.{result.status}", order=title, reason=result.reason)
    else:
        said = Message("orders.outcome.obeyed", order=title)
    if not (result.start_time and result.end_time):
        return said
    day_of = prepared.settings.nightly.day_of
    first, last = day_of(result.start_time), day_of(result.end_time - timedelta(seconds=1))
    span = Message(
        f"orders.outcome.on_{'day' if first == last else 'days'}", first=first, last=last
    )
    place = Message("orders.outcome.there")
    # The tonnes and days are those of the block, in which other orders' fields may lie too.
    if order.field and len(order.targets) == 1:
        place = Message("orders.outcome.in_block", block=order.blocks[0])
    return Message("orders.outcome.cut", outcome=said, tonnes=result.tonnes, place=place, days=span)
