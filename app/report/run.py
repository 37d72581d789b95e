"""A run's published tables, as the report and the crews' files read them."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import cycle
from typing import Any

import polars as pl

from canefront.errors import entries_file
from canefront.report.words import Words

Tables = Mapping[str, pl.DataFrame]

# The first seven are told apart with any colour vision.
PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#6a3d9a"),
    *("#8c6d31", "#b2182b", "#7f9c12", "#17888f", "#555555"),
)
# What a crew must know of a field's cane.
FLAGS = ("burnt", "ripened")
_MOST_NAMED = 5


def readable(tables: Tables, words: Words) -> dict[str, pl.DataFrame]:
    """Returns the tables with their messages translated, and a reason added to each standover."""
    found = {name: words.translated(table) for name, table in tables.items()}
    reasons = found["limits"].sort("amount").unique("block", keep="last")["block", "reason"]
    found["standover"] = found["standover"].join(reasons, "block", "left", maintain_order="left")
    return found


def filled(tables: Tables, name: str) -> pl.DataFrame | None:
    """The table, if the mill has anything in it."""
    table = tables.get(name)
    return None if table is None or table.is_empty() else table


def plan_span(tables: Tables) -> tuple[datetime, datetime]:
    return tables["balance"]["start_time"][0], tables["balance"]["end_time"][-1]


def day_offset(tables: Tables) -> timedelta:
    """How long after midnight the mill's day starts."""
    # A plan may start in mid-shift, but it always ends with one of the mill's days.
    end = plan_span(tables)[1]
    return end - datetime.combine(end.date(), time())


def day_start(tables: Tables, dates: pl.Expr) -> pl.Expr:
    return dates.cast(pl.Datetime("us")) + day_offset(tables)


def day_span(tables: Tables, day: date) -> tuple[datetime, datetime]:
    start = datetime.combine(day, time()) + day_offset(tables)
    return start, start + timedelta(1)


def coming_days(tables: Tables, days: int) -> list[date]:
    first, end = ((moment - day_offset(tables)).date() for moment in plan_span(tables))
    return [first + timedelta(day) for day in range(min(days, (end - first).days))]


def front_colours(tables: Tables) -> dict[str, str]:
    """Returns each front's colour, with the fronts in the order of mill.toml."""
    return dict(zip(tables["front_use"]["front"].unique(maintain_order=True), cycle(PALETTE)))


def block_farms(tables: Tables) -> dict[str, str]:
    """The farms on which each block still has cane, the largest part first.

    A block that is all cut has all of its farms.
    """
    parts = tables["fields"].drop_nulls(["block", "farm_name"]).group_by("block", "farm_name")
    standing = pl.col("tonnes") > 0
    farms = (
        parts.agg(pl.sum("tonnes", "area_ha"))
        .filter(standing | ~standing.any().over("block"))
        .sort("tonnes", "area_ha", "farm_name", descending=[True, True, False])
        .group_by("block")
        .agg(pl.col("farm_name").str.join(", "))
    )
    return dict(farms.iter_rows())


def farms_of(tables: Tables, blocks: str) -> pl.Expr:
    return pl.col(blocks).replace_strict(block_farms(tables), default=None, return_dtype=pl.String)


def with_farms(rows: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    return rows.select("block", farms_of(tables, "block").alias("farm"), pl.exclude("block"))


def with_arrival_farm(tables: Tables, moves: pl.DataFrame) -> pl.DataFrame:
    """Adds `farm_name`: that of the field which the front enters, and else its block's farms."""
    farms = tables["fields"].select("farm_name", to_field="field")
    return moves.join(farms, "to_field", "left", maintain_order="left").with_columns(
        pl.coalesce("farm_name", farms_of(tables, "to_block"))
    )


def crew_orders(tables: Tables) -> pl.DataFrame:
    """The cutting orders with each field's particulars, and where to go if rain shuts it."""
    orders, fields = tables["cutting_orders"], tables["fields"]
    about = fields.select("field", pl.exclude(orders.columns))
    orders = orders.join(about, on="field", maintain_order="left")
    by_day = tables["wet_weather"].join(tables["calendar"]["date", "period"], on="period")
    keys = ["front", "date", "block"]
    orders = orders.join(by_day.select(*keys, "wet_block"), keys, "left", maintain_order="left")
    refuges = _wet_fields(tables, orders["date", "wet_block"].unique())
    return orders.join(refuges, ["date", "wet_block"], "left", maintain_order="left")


def _wet_fields(tables: Tables, refuges: pl.DataFrame) -> pl.DataFrame:
    """The field to go to in each day's `wet_block`: the next to be cut of those that then stand."""
    fields = tables["fields"].filter(pl.col("tonnes") > 0)
    stands = (pl.col("status") != "planned") | (
        pl.col("end_time") > day_start(tables, pl.col("date"))
    )
    return (
        refuges.join(fields, left_on="wet_block", right_on="block")
        .sort(~stands, "start_time", "field", nulls_last=True)
        .unique(["date", "wet_block"], keep="first")
        .select("date", "wet_block", wet_field="field", wet_farm="farm_name")
    )


def first_few(names: Sequence[str]) -> str:
    return ", ".join([*names[:_MOST_NAMED], "…"] if len(names) > _MOST_NAMED else names)


def place_in_file(words: Words) -> pl.Expr:
    """The file and row that a table's row comes from, or the number of the planner's entry."""
    number, entered = (
        pl.col("row").cast(pl.String),
        pl.col("file").str.starts_with(entries_file("")),
    )
    row = pl.lit(words.term("row") + " ") + number
    in_file = pl.concat_str("file", row, separator=", ", ignore_nulls=True).replace("", None)
    entry = pl.concat_str(pl.lit(words.term("entry")), number, separator=" ", ignore_nulls=True)
    return pl.when(entered).then(entry).otherwise(in_file)


def flag_words(row: Mapping[str, Any], words: Words) -> str:
    flags = [words.term(flag) for flag in FLAGS if row[flag]]
    # A crew that is not told of the seed would cut the whole field.
    if row.get("seed_t") and row["tch"]:
        flags.append(words("days.leave_seed", area_ha=max(0.1, row["seed_t"] / row["tch"])))
    return ", ".join(flags)
