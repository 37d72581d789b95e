"""What the planner has to act on."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from canefront.report.grid import Fold, Grid, grid
from canefront.report.run import Tables, block_farms, filled
from canefront.report.words import Words

SET_ASIDE = "set aside"


def notices(tables: Tables, days: int, words: Words) -> list[Fold]:
    found = [
        _set_aside(tables, words),
        *_shortfalls(tables, words),
        _orders(tables, words),
        _sprays(tables, days, words),
        _changes(tables, days, words),
        _standover(tables, words),
        _warnings(tables, words),
        _left_out(tables, words),
    ]
    return [notice for notice in found if notice]


def _shortfalls(tables: Tables, words: Words) -> Iterator[Fold]:
    """Lost crush, then each other limit that is missed, whatever it limits."""
    periods = tables["balance"].select("period", "start_time", "end_time")
    missed = tables["limits"].join(periods, on="period", maintain_order="left")
    lost = missed.filter(kind="lost crush")
    if lost.is_empty():
        yield Fold("lost_crush", "good", words("report.no_lost_crush"))
    else:
        headline = words("report.lost_crush", **_in_all(lost, words))
        rows = _runs(lost, "lost_crush_amount", words)
        yield Fold("lost_crush", "bad", headline, rows, open=True)
    others = missed.filter(pl.col("kind") != "lost crush").partition_by("kind")
    for number, short in enumerate(others):
        name, unit = words.term(short["kind"][0]), short["unit"][0]
        headline = words("report.limit_missed", name=name, unit=unit, **_in_all(short, words))
        headline = headline[0].upper() + headline[1:]
        yield Fold(f"limit_{number}", "bad", headline, _runs(short, "missed_amount", words))


def _in_all(short: pl.DataFrame, words: Words) -> dict[str, object]:
    return {
        "count": short["period"].n_unique(),
        "amount": words.amount(float(short["amount"].sum())),
        "first": words.day(min(short["start_time"])),
    }


def _runs(short: pl.DataFrame, column: str, words: Words) -> Grid:
    # Periods in a row that the same limit binds read as one.
    start, end, limit = pl.col("start_time"), pl.col("end_time"), pl.col("reason")
    apart = (start > end.shift()) | (limit != limit.shift())
    rows = (
        short.sort("start_time", maintain_order=True)
        .group_by(apart.fill_null(True).cum_sum().alias("run"), maintain_order=True)
        .agg(
            start.min().dt.date().alias("from_date"),
            (end.max() - timedelta(1)).dt.date().alias("to_date"),
            pl.col("amount").sum().alias(column),
            binding_limit=limit.first(),
        )
        .drop("run")
    )
    return grid(rows, words)


def _with_farms(rows: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    farm = pl.col("block").replace_strict(block_farms(tables), default=None, return_dtype=pl.String)
    return rows.select("block", farm.alias("farm"), pl.exclude("block"))


def _orders(tables: Tables, words: Words) -> Fold | None:
    orders = tables["order_results"].filter(pl.col("status") != "past")
    unmet = orders.filter(status="unmet")
    if orders.is_empty():
        return None
    if unmet.is_empty():
        return Fold("orders", "good", words("report.orders_met", count=orders.height))
    rows = _with_farms(unmet.select("block", "kind", "front", "reason", place=_place()), tables)
    headline = words("report.unmet", count=unmet.height)
    return Fold("orders", "bad", headline, grid(rows, words), open=True)


def _sprays(tables: Tables, days: int, words: Words) -> Fold | None:
    if (sprays := filled(tables, "sprayings")) is None:
        return None
    soon = sprays.filter(pl.col("spray_date") < tables["summary"]["as_of"][0] + timedelta(days))
    rows = sprays.join(tables["fields"].select("field", "farm_name", "area_ha"), on="field")
    rows = rows.sort("spray_date", "field").select(
        "spray_date", pl.col("farm_name").alias("farm"), "field", "area_ha", "product", "cut_date"
    )
    later = sprays.height - soon.height
    headline = words("report.sprays", count=soon.height, days=days, later=later)
    return Fold("sprays", "note" if soon.height else "good", headline, grid(rows, words))


def _changes(tables: Tables, days: int, words: Words) -> Fold:
    changes, summary = tables["changes"], tables["summary"].row(0, named=True)
    if summary["previous_run_id"] is None:
        return Fold("changes", "good", words("report.first_plan"))
    if changes.is_empty():
        return Fold("changes", "good", words("report.no_changes"))
    soon = changes.filter(pl.col("date") < summary["as_of"] + timedelta(days)).height
    later = words.number(changes.height - soon)
    headline = words("report.steady", days=days, later=later)
    if soon:
        headline = words("report.changes", count=soon, days=days, later=later)
    rows = _with_farms(changes.drop("run_id").rename({"date": "differs_from"}), tables)
    return Fold("changes", "note" if soon else "good", headline, grid(rows, words))


def _standover(tables: Tables, words: Words) -> Fold:
    left = tables["standover"]
    if left.is_empty():
        return Fold("standover", "good", words("report.no_standover"))
    tonnes = words.amount(float(left["tonnes"].sum()))
    rows = _with_farms(left.select("block", "tonnes", "area_ha", binding_limit="reason"), tables)
    headline = words("report.standover", count=left.height, amount=tonnes)
    return Fold("standover", "note", headline, grid(rows, words))


def _set_aside(tables: Tables, words: Words) -> Fold | None:
    found = tables["validation"].filter(severity="warning", check=SET_ASIDE)
    if found.is_empty():
        return None
    headline = words("report.set_aside", count=found.height)
    return Fold("set_aside", "bad", headline, _findings(found, words), open=True)


def _warnings(tables: Tables, words: Words) -> Fold | None:
    warnings = tables["validation"].filter(severity="warning")
    if warnings.is_empty():
        return Fold("warnings", "good", words("report.no_warnings"))
    found = warnings.filter(pl.col("check") != SET_ASIDE)
    headline = words("report.warnings", count=found.height)
    return Fold("warnings", "note", headline, _findings(found, words)) if found.height else None


def _findings(found: pl.DataFrame, words: Words) -> Grid:
    return grid(found.select(_place("field").alias("place"), "message", "remedy"), words)


def _left_out(tables: Tables, words: Words) -> Fold | None:
    fields = tables["fields"].filter(status="left out")
    if fields.is_empty():
        return None
    rows = (
        fields.group_by(outcome="left_out", farm="farm_name")
        .agg(pl.col("area_ha").sum(), fields=pl.col("field").str.join(", "))
        .sort("outcome", "farm")
    )
    headline = words("report.left_out", count=fields.height)
    return Fold("left_out", "note", headline, grid(rows, words))


def _place(*more: str) -> pl.Expr:
    line = pl.concat_str("file", "row", separator=":", ignore_nulls=True).replace("", None)
    return pl.concat_str(line, *more, separator=", ", ignore_nulls=True)
