"""What each front does next: the top of the report."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl

from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.report.breaks import NEXT_DOOR_KM, days_there, idle_words, machines_of, stops_of
from canefront.report.run import (
    FLAGS,
    Tables,
    crew_orders,
    front_colours,
    plan_span,
)
from canefront.report.words import Words

# More would not fit across the page. The workbook has them all.
MOST_DAYS = 7


@dataclass(frozen=True)
class Move:
    block: str
    time: datetime
    # None for a front's first arrival, when the plan does not know where it comes from.
    km: float | None


@dataclass(frozen=True)
class Day:
    stops: list[dict[str, Any]]
    trucks: int | None
    # The hours that it loses to stops, in words.
    breaks: list[str]
    # What to say if it cuts nothing.
    idle: str


@dataclass(frozen=True)
class Row:
    front: str
    colour: str
    days: list[Day]
    move: Move | None


def front_board(tables: Tables, days: list[date], words: Words) -> list[Row]:
    stops = _stops(tables).rows_by_key(["front", "date"], named=True)
    trucks = {
        (f, day): n for f, day, n in tables["dispatch"]["front", "date", "trucks"].iter_rows()
    }

    def day_of(front: str, day: date) -> Day:
        if not machines_of(tables, front, day):
            return Day([], None, [], "")
        lost = stops_of(tables, front, day, words)
        breaks, idle = [stop.with_hours() for stop in lost], idle_words(lost, words)
        return Day(stops.get((front, day), []), trucks.get((front, day)), breaks, idle)

    return [
        Row(front, colour, [day_of(front, day) for day in days], next_move(tables, front))
        for front, colour in front_colours(tables).items()
        if days_there(tables, front, days)
    ]


def _stops(tables: Tables) -> pl.DataFrame:
    """A front's work on each farm of each block, day by day, in the order of cutting."""
    # The farm is named just above its fields, so their ids need not repeat it.
    short = pl.col("field").str.strip_prefix(pl.col("farm").fill_null("") + "-")
    return (
        crew_orders(tables)
        .with_columns(stop=pl.struct("front", "date", "block", "farm_name").rle_id())
        .group_by("stop", "front", "date", "block", "farm_name", maintain_order=True)
        .agg(
            pl.col("tonnes").sum(),
            pl.col("wet_block").first(),
            fields=pl.struct(*FLAGS, name=short).filter(pl.col("field").is_first_distinct()),
        )
        .filter(pl.col("tonnes") >= NEGLIGIBLE_T)
        .with_columns(
            same_farm=_repeats("farm_name"), same_wet=_repeats("wet_block") & _repeats("block")
        )
    )


def _repeats(column: str) -> pl.Expr:
    return pl.col(column) == pl.col(column).shift().over("front")


def next_move(tables: Tables, front: str) -> Move | None:
    """A front that is yet to start has no move to its first block, but that is where it goes."""
    lots = tables["schedule"].filter(pl.col("tonnes") > 0, front=front).head(1).to_dicts()
    moves = tables["moves"].filter(front=front, kind="move").to_dicts()
    for lot in lots:
        idle = (lot["start_time"] - plan_span(tables)[0]).days > 0
        if idle and not any(move["sequence"] <= lot["sequence"] for move in moves):
            return Move(lot["block"], lot["start_time"], None)
    away = (move for move in moves if move["field_km"] >= NEXT_DOOR_KM)
    return next((Move(m["to_block"], m["start_time"], m["field_km"]) for m in away), None)
