"""What the planner has to act on: the top of the report."""

from collections.abc import Iterator, Mapping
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
        *_shortfalls(tables, words),
        _orders(tables, words),
        _changes(tables, days, words),
        _standover(tables, words),
        _warnings(tables, words),
        _left_out(tables, words),
    ]
    return [notice for notice in found if notice]


def _shortfalls(tables: Tables, words: Words) -> Iterator[Notice]:
    """Lost crush, then each other limit that is missed, whatever it limits."""
    periods = tables["balance"].select("period", "start_time", "end_time")
    missed = tables["limits"].join(periods, on="period", maintain_order="left")
    lost = missed.filter(kind="lost crush")
    if lost.is_empty():
        yield Notice("lost_crush", "good", words("report.no_lost_crush"))
    else:
        headline = words("report.lost_crush", **_in_all(lost, words))
        yield Notice("lost_crush", "bad", headline, _runs(lost, "lost_crush_amount", words))
    others = missed.filter(pl.col("kind") != "lost crush").partition_by("kind")
    for number, short in enumerate(others):
        name, unit = words.term(short["kind"][0]), short["unit"][0]
        headline = words("report.limit_missed", name=name, unit=unit, **_in_all(short, words))
        headline = headline[0].upper() + headline[1:]
        yield Notice(f"limit_{number}", "bad", headline, _runs(short, "missed_amount", words))


def _in_all(short: pl.DataFrame, words: Words) -> dict[str, object]:
    return {
        "count": short["period"].n_unique(),
        "amount": words.amount(float(short["amount"].sum())),
        "first": words.day(min(short["start_time"])),
    }


def _runs(short: pl.DataFrame, column: str, words: Words) -> Grid:
    # Periods in a row that the same limit binds read as one stretch.
    start, end, limit = pl.col("start_time"), pl.col("end_time"), pl.col("binding_limit")
    apart = (start > end.shift()) | (limit != limit.shift())
    rows = (
        short.sort("start_time", maintain_order=True)
        .group_by(apart.fill_null(True).cum_sum().alias("stretch"), maintain_order=True)
        .agg(
            start.min().dt.date().alias("from_date"),
            (end.max() - timedelta(1)).dt.date().alias("to_date"),
            pl.col("amount").sum().alias(column),
            limit.first(),
        )
        .drop("stretch")
    )
    return grid(rows, words)


def _orders(tables: Tables, words: Words) -> Notice | None:
    orders = tables["order_results"].filter(pl.col("status") != "past")
    unmet = orders.filter(status="unmet")
    if orders.is_empty():
        return None
    if unmet.is_empty():
        return Notice("orders", "good", words("report.orders_met", count=orders.height))
    rows = unmet.select("kind", "block", "front", "reason", place=_place())
    return Notice("orders", "bad", words("report.unmet", count=unmet.height), grid(rows, words))


def _changes(tables: Tables, days: int, words: Words) -> Notice:
    changes, summary = tables["changes"], tables["summary"].row(0, named=True)
    if summary["previous_run_id"] is None:
        return Notice("changes", "good", words("report.first_plan"))
    if changes.is_empty():
        return Notice("changes", "good", words("report.no_changes"))
    soon = changes.filter(pl.col("date") < summary["as_of"] + timedelta(days)).height
    later = words.number(changes.height - soon)
    headline = words("report.steady", days=days, later=later)
    if soon:
        headline = words("report.changes", count=soon, days=days, later=later)
    rows = changes.drop("run_id").rename({"date": "differs_from"})
    return Notice("changes", "note" if soon else "good", headline, grid(rows, words), soon > 0)


def _standover(tables: Tables, words: Words) -> Notice:
    left = tables["standover"]
    if left.is_empty():
        return Notice("standover", "good", words("report.no_standover"))
    tonnes = words.amount(float(left["tonnes"].sum()))
    rows = left.select("block", "tonnes", "area_ha", "binding_limit")
    headline = words("report.standover", count=left.height, amount=tonnes)
    return Notice("standover", "note", headline, grid(rows, words), open=False)


def _warnings(tables: Tables, words: Words) -> Notice:
    found = tables["validation"].filter(severity="warning")
    if found.is_empty():
        return Notice("warnings", "good", words("report.no_warnings"))
    rows = found.select(_place("field").alias("place"), "message", "remedy")
    return Notice(
        "warnings", "note", words("report.warnings", count=found.height), grid(rows, words)
    )


def _left_out(tables: Tables, words: Words) -> Notice | None:
    fields = tables["fields"].filter(status="left out")
    if fields.is_empty():
        return None
    rows = (
        fields.group_by(outcome="left_out")
        .agg(pl.len().alias("field_count"), pl.col("area_ha").sum(), _some_fields())
        .sort("field_count", "outcome", descending=True)
    )
    headline = words("report.left_out", count=fields.height)
    return Notice("left_out", "note", headline, grid(rows, words), open=False)


def _some_fields(most: int = 6) -> pl.Expr:
    more = pl.when(pl.len() > most).then(pl.lit(", …")).otherwise(pl.lit(""))
    return (pl.col("field").head(most).str.join(", ") + more).alias("fields")


def _place(*more: str) -> pl.Expr:
    line = pl.concat_str("file", "row", separator=":", ignore_nulls=True).replace("", None)
    return pl.concat_str(line, *more, separator=", ", ignore_nulls=True)
