"""What the planner has to act on: the top of the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal

import polars as pl

from canefront.report.grid import Grid, grid
from canefront.report.words import Words

Tables = Mapping[str, pl.DataFrame]
# More would not fit across the page. The workbook has them all.
MOST_DAYS = 7


@dataclass(frozen=True)
class Notice:
    """A headline, with the table that backs it."""

    anchor: str
    tone: Literal["good", "note", "bad"]
    headline: str
    grid: Grid | None = None
    # Whether the table shows without a click.
    open: bool = True


def coming_days(tables: Tables, days: int) -> list[date]:
    balance = tables["balance"]
    first, end = balance["start_time"][0].date(), balance["end_time"][-1].date()
    return [first + timedelta(day) for day in range(min(days, (end - first).days))]


def front_ids(tables: Tables) -> list[str]:
    return tables["front_use"]["front"].unique(maintain_order=True).to_list()


def front_board(tables: Tables, days: list[date]) -> list[dict[str, Any]]:
    """For each front, its blocks on each day and its next move."""
    work = (
        tables["cutting_orders"]
        .group_by("front", "date", "block", maintain_order=True)
        .agg(pl.col("tonnes").sum(), pl.col("field"))
        .filter(pl.col("tonnes") >= 0.5)
        .rows_by_key(["front", "date"], named=True)
    )
    moves = tables["moves"].unique("front", keep="first").rows_by_key("front", named=True)
    return [
        {
            "front": front,
            "days": [work.get((front, day), []) for day in days],
            "move": next(iter(moves.get(front, [])), None),
        }
        for front in front_ids(tables)
    ]


def notices(tables: Tables, days: int, words: Words) -> list[Notice]:
    found = [
        _shortfall(tables, "lost crush", words),
        _shortfall(tables, "vinasse", words),
        _orders(tables, words),
        _changes(tables, days, words),
        _standover(tables, words),
        _warnings(tables, words),
        _left_out(tables, words),
    ]
    return [notice for notice in found if notice]


def _shortfall(tables: Tables, kind: str, words: Words) -> Notice | None:
    key = kind.replace(" ", "_")
    short = (
        tables["limits"]
        .filter(kind=kind)
        .join(
            tables["balance"].select("period", "start_time", "end_time"),
            on="period",
            maintain_order="left",
        )
    )
    if short.is_empty():
        return Notice(key, "good", words("no_lost_crush")) if kind == "lost crush" else None
    headline = words.counted(
        key,
        short["period"].n_unique(),
        amount=words.amount(float(short["amount"].sum())),
        first=words.day(min(short["start_time"])),
    )
    # Periods in a row that the same limit binds read as one stretch.
    start, end, limit = pl.col("start_time"), pl.col("end_time"), pl.col("binding_limit")
    apart = (start > end.shift()) | (limit != limit.shift())
    rows = (
        short.sort("start_time", maintain_order=True)
        .group_by(apart.fill_null(True).cum_sum().alias("stretch"), maintain_order=True)
        .agg(
            start.min().dt.date().alias("from_date"),
            (end.max() - timedelta(1)).dt.date().alias("to_date"),
            pl.col("amount").sum().alias(f"{key}_amount"),
            limit.first(),
        )
        .drop("stretch")
    )
    return Notice(key, "bad", headline, grid(rows, words))


def _orders(tables: Tables, words: Words) -> Notice | None:
    orders = tables["order_results"].filter(pl.col("status") != "past")
    unmet = orders.filter(status="unmet")
    if orders.is_empty():
        return None
    if unmet.is_empty():
        return Notice("orders", "good", words.counted("orders_met", orders.height))
    rows = unmet.select("kind", "block", "front", "reason", place=_place())
    return Notice("orders", "bad", words.counted("unmet", unmet.height), grid(rows, words))


def _changes(tables: Tables, days: int, words: Words) -> Notice:
    changes, summary = tables["changes"], tables["summary"].row(0, named=True)
    if summary["previous_run_id"] is None:
        return Notice("changes", "good", words("first_plan"))
    if changes.is_empty():
        return Notice("changes", "good", words("no_changes"))
    soon = changes.filter(pl.col("date") < summary["as_of"] + timedelta(days)).height
    later = words.number(changes.height - soon)
    headline = words("steady", days=days, later=later)
    if soon:
        headline = words.counted("changes", soon, days=days, later=later)
    rows = changes.drop("run_id").rename({"date": "differs_from"})
    return Notice("changes", "note" if soon else "good", headline, grid(rows, words), soon > 0)


def _standover(tables: Tables, words: Words) -> Notice:
    left = tables["standover"]
    if left.is_empty():
        return Notice("standover", "good", words("no_standover"))
    tonnes = words.amount(float(left["tonnes"].sum()))
    rows = left.select("block", "tonnes", "area_ha", "binding_limit")
    headline = words.counted("standover", left.height, amount=tonnes)
    return Notice("standover", "note", headline, grid(rows, words), open=False)


def _warnings(tables: Tables, words: Words) -> Notice:
    found = tables["validation"].filter(severity="warning")
    if found.is_empty():
        return Notice("warnings", "good", words("no_warnings"))
    rows = found.select(_place("field").alias("place"), "message", "remedy")
    return Notice("warnings", "note", words.counted("warnings", found.height), grid(rows, words))


def _left_out(tables: Tables, words: Words) -> Notice | None:
    fields = tables["fields"].filter(status="left out")
    if fields.is_empty():
        return None
    rows = (
        fields.group_by(outcome="left_out")
        .agg(pl.len().alias("field_count"), pl.col("area_ha").sum(), _some_fields())
        .sort("field_count", "outcome", descending=True)
    )
    headline = words.counted("left_out", fields.height)
    return Notice("left_out", "note", headline, grid(rows, words), open=False)


def _some_fields(most: int = 6) -> pl.Expr:
    more = pl.when(pl.len() > most).then(pl.lit(", …")).otherwise(pl.lit(""))
    return (pl.col("field").head(most).str.join(", ") + more).alias("fields")


def _place(*more: str) -> pl.Expr:
    line = pl.concat_str("file", "row", separator=":", ignore_nulls=True).replace("", None)
    return pl.concat_str(line, *more, separator=", ", ignore_nulls=True)
