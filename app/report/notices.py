"""What the planner has to act on."""

from datetime import timedelta

import polars as pl

from canefront.report.grid import Fold, Grid, grid
from canefront.report.run import Tables, farms_of
from canefront.report.words import Words

SET_ASIDE = "set aside"
MOST_NAMED = 4


def notices(tables: Tables, days: int, words: Words) -> list[Fold]:
    found = [
        _set_aside(tables, words),
        _lost_crush(tables, words),
        _missed_limits(tables, words),
        _orders(tables, words),
        _sprays(tables, days, words),
        _changes(tables, days, words),
        _standover(tables, words),
        _warnings(tables, words),
        _left_out(tables, words),
    ]
    return [notice for notice in found if notice]


def _missed(tables: Tables) -> pl.DataFrame:
    periods = tables["balance"].select("period", "start_time", "end_time")
    return tables["limits"].join(periods, on="period").sort("start_time", maintain_order=True)


def _lost_crush(tables: Tables, words: Words) -> Fold:
    lost = _missed(tables).filter(kind="lost crush")
    if lost.is_empty():
        return Fold("lost_crush", "good", words("report.no_lost_crush"))
    headline = words(
        "report.lost_crush",
        count=lost["period"].n_unique(),
        amount=words.amount(float(lost["amount"].sum())),
        first=words.day(lost["start_time"][0]),
    )
    # Periods in a row that the same limit binds read as one.
    start, end, reason = pl.col("start_time"), pl.col("end_time"), pl.col("reason")
    apart = (start > end.shift()) | (reason != reason.shift())
    rows = (
        lost.group_by(apart.fill_null(True).cum_sum().alias("run"), maintain_order=True)
        .agg(
            from_date=start.min().dt.date(),
            to_date=(end.max() - timedelta(1)).dt.date(),
            lost_crush_amount=pl.col("amount").sum(),
            binding_limit=reason.first(),
        )
        .drop("run")
    )
    return Fold("lost_crush", "bad", headline, grid(rows, words), open=True)


def _missed_limits(tables: Tables, words: Words) -> Fold | None:
    """Whatever they limit. Their amounts are not added up, as those of a mean cannot be."""
    missed = _missed(tables).filter(pl.col("kind") != "lost crush")
    if missed.is_empty():
        return None
    names = [words.term(name) for name in missed["kind"].unique(maintain_order=True)]
    shown = [*names[:MOST_NAMED], "…"] if len(names) > MOST_NAMED else names
    rows = missed.select(
        limit="kind",
        to_date=(pl.col("end_time") - timedelta(1)).dt.date(),
        missed_level="amount",
        unit="unit",
        binding_limit="reason",
    )
    headline = words("report.limits_missed", count=len(names), names=shown)
    return Fold("missed", "bad", headline, grid(rows, words))


def _with_farms(rows: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    return rows.select("block", farms_of(tables, "block").alias("farm"), pl.exclude("block"))


def _orders(tables: Tables, words: Words) -> Fold | None:
    orders = tables["order_results"].filter(pl.col("status") != "past")
    unmet = orders.filter(status="unmet")
    if orders.is_empty():
        return None
    rows = (unmet if unmet.height else orders).select(
        "block", "field", "kind", "front", "deadline_time", "end_time", "reason", place=_place()
    )
    table = grid(_with_farms(rows, tables), words)
    if unmet.is_empty():
        return Fold("orders", "good", words("report.orders_met", count=orders.height), table)
    return Fold("orders", "bad", words("report.unmet", count=unmet.height), table, open=True)


def _sprays(tables: Tables, days: int, words: Words) -> Fold | None:
    due = tables["sprayings"].filter(status="due")
    if due.is_empty():
        return None
    soon = due.filter(pl.col("spray_date") < tables["summary"]["as_of"][0] + timedelta(days)).height
    rows = due.join(tables["fields"]["field", "farm_name"], on="field").sort("spray_date", "field")
    rows = rows.select(
        *("spray_date", "last_spray_date", pl.col("farm_name").alias("farm")),
        *("field", "area_ha", "product", "cut_date"),
    )
    headline = words("report.sprays", count=soon, days=days, later=due.height - soon)
    return Fold("sprays", "note" if soon else "good", headline, grid(rows, words))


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
