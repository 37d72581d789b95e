"""Frames as tables of finished text, and the headlines that they fold under."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import polars as pl

from canefront.report.words import Words

# A Plotly figure, as plain data.
Figure = dict[str, Any]

# Columns whose values come from a fixed list, and are translated.
CODED = (
    "change",
    "kind",
    "current_cycle",
    "advised_cycle",
    "outcome",
    "limit",
    "stop",
    "contract",
    "purpose",
)
# Columns whose values open the search's answer.
LINKED = ("block", "owner", "field")


@dataclass(frozen=True)
class Grid:
    headings: list[str]
    numeric: list[bool]
    links: list[str | None]
    rows: list[list[str]]


@dataclass(frozen=True)
class Fold:
    """A section of the report: a headline that opens to show a table or a chart."""

    anchor: str
    tone: Literal["good", "note", "plain"]
    headline: str
    grid: Grid | None = None
    figure: Figure | None = None
    note: str = ""
    # Whether it shows without a click.
    open: bool = False
    # What the planner has to do about it today. Only a fold that says so is shown in red.
    action: str = ""


def grid(frame: pl.DataFrame, words: Words) -> Grid:
    """Formats a frame as a table of text, leaving out its empty columns."""
    frame = frame.select(column for column in frame if column.null_count() < frame.height)
    writers = [_writer(name, kind, words) for name, kind in frame.schema.items()]
    return Grid(
        [words.heading(name) for name in frame.columns],
        [kind.is_numeric() for kind in frame.dtypes],
        [name if name in LINKED else None for name in frame.columns],
        [
            ["" if cell is None else write(cell) for write, cell in zip(writers, row, strict=True)]
            for row in frame.iter_rows()
        ],
    )


def _writer(name: str, kind: pl.DataType, words: Words) -> Callable[[Any], str]:
    if name in CODED:
        return words.term
    if kind == pl.Datetime:
        return words.time
    if not kind.is_numeric():
        return words.full_date if kind == pl.Date else str
    if name.endswith("_share"):
        return words.percent
    if name.endswith("_level"):
        return words.level
    return words.amount if name.endswith(("_ha", "amount", "tonnes")) else words.number
