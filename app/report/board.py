"""What each front does on each of the next days."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl

from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.report.breaks import (
    NEXT_DOOR_KM,
    Stop,
    days_there,
    idle_words,
    machines_of,
    stops_of,
)
from canefront.report.news import Event, burnt_fields
from canefront.report.pace import why_slow
from canefront.report.run import (
    FLAGS,
    Tables,
    crew_orders,
    day_span,
    front_colours,
    with_arrival_farm,
)
from canefront.report.words import Words

# More would not fit across the page. The workbook has them all.
MOST_DAYS = 7


@dataclass(frozen=True)
class Move:
    block: str
    # The farm of the field at which the front arrives.
    farm: str | None
    start_time: datetime
    # None for a front's first arrival, when the plan does not know where it comes from.
    km: float | None


Step = Stop | Move | dict[str, Any]


@dataclass(frozen=True)
class Day:
    date: date
    # Its stops, its moves and its cutting on each farm of each block, in order of time.
    steps: list[Step]
    trucks: int | None
    # What to say if it cuts nothing; otherwise empty.
    idle: str
    why_slow: str
    # Its first move after this day.
    next_move: Move | None

    @property
    def works(self) -> bool:
        return not all(isinstance(step, Stop) for step in self.steps)


@dataclass(frozen=True)
class Row:
    front: str
    colour: str
    days: list[Day]


def front_board(tables: Tables, days: list[date], words: Words) -> list[Row]:
    stops = _stops(tables).rows_by_key(["front", "date"], named=True, include_key=True)
    trucks = {
        (f, day): n for f, day, n in tables["dispatch"]["front", "date", "trucks"].iter_rows()
    }

    def day_of(front: str, day: date, moves: list[Move]) -> Day:
        start, end = day_span(tables, day)
        next_move = next((move for move in moves if move.start_time >= end), None)
        if not machines_of(tables, front, day):
            return Day(day, [], None, words("report.away"), "", next_move)
        lost, cutting = stops_of(tables, front, day, words), stops.get((front, day), [])
        moving = [m for m in moves if start <= m.start_time < end and m.km is not None]
        steps: list[Step] = [*lost, *moving, *cutting]
        return Day(
            date=day,
            steps=sorted(
                steps, key=lambda s: s["start_time"] if isinstance(s, dict) else s.start_time
            ),
            trucks=trucks.get((front, day)),
            idle="" if cutting else idle_words(lost, words),
            why_slow="" if lost else why_slow(tables, front, day, words),
            next_move=next_move,
        )

    rows = []
    for front, colour in front_colours(tables).items():
        if not days_there(tables, front, days):
            continue
        moves = moves_of(tables, front)
        rows.append(Row(front, colour, [day_of(front, day, moves) for day in days]))
    return rows


def day_marks(tables: Tables, days: list[date], events: list[Event]) -> dict[date, list[str]]:
    """The kinds of news that touch each day."""
    return {
        day: list(dict.fromkeys(e.kind for e in events if e.touches(*day_span(tables, day))))
        for day in days
    }


def _stops(tables: Tables) -> pl.DataFrame:
    """A front's work on each farm of each block, day by day, in the order of cutting."""
    # The farm is named just above its fields, so their ids need not repeat it.
    short = pl.col("field").str.strip_prefix(pl.col("farm").fill_null("") + "-")
    visits = tables["schedule"].filter(pl.col("tonnes") > 0).sort("start_time")
    deadlines = burnt_fields(tables)["field", "deadline_time"]
    return (
        crew_orders(tables)
        .join(deadlines, "field", "left")
        .sort("start_time")
        .join_asof(
            visits["front", "block", "start_time", "visit"],
            on="start_time",
            by=["front", "block"],
            check_sortedness=False,
        )
        .sort("front", "start_time")
        .with_columns(stop=pl.struct("front", "date", "block", "farm_name").rle_id())
        .group_by("stop", "front", "date", "block", "farm_name", maintain_order=True)
        .agg(
            pl.col("tonnes").sum(),
            pl.col("deadline_time").min(),
            pl.col("start_time", "farm", "visit", "wet_block", "wet_farm").first(),
            fields=pl.struct("field", *FLAGS, name=short).filter(
                pl.col("field").is_first_distinct()
            ),
        )
        .filter(pl.col("tonnes") >= NEGLIGIBLE_T)
        .with_columns(same_wet=_repeats("wet_block") & _repeats("block"))
    )


def _repeats(column: str) -> pl.Expr:
    return pl.col(column) == pl.col(column).shift().over("front")


def moves_of(tables: Tables, front: str) -> list[Move]:
    """Returns the front's moves. One that has not started yet also gets its first arrival."""
    trips = with_arrival_farm(tables, tables["moves"].filter(front=front, kind="move"))
    moves = [
        Move(trip["to_block"], trip["farm_name"], trip["start_time"], trip["field_km"])
        for trip in trips.filter(pl.col("field_km") >= NEXT_DOOR_KM).to_dicts()
    ]
    first = tables["day_plan"].filter(front=front).sort("start_time").head(1)
    for work in first.join(tables["fields"]["field", "farm_name"], "field").to_dicts():
        if not any(start <= work["start_time"] for start in trips["start_time"]):
            moves.insert(0, Move(work["block"], work["farm_name"], work["start_time"], None))
    return moves
