"""A frame as a table of finished text, for the page."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from canefront.report.words import Words

# Columns whose values come from a fixed list, and are translated.
CODED = ("change", "kind", "binding_limit", "current_cycle", "advised_cycle", "item", "outcome")


@dataclass(frozen=True)
class Grid:
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]


def grid(frame: pl.DataFrame, words: Words) -> Grid:
    writers = [_writer(name, kind, words) for name, kind in frame.schema.items()]
    return Grid(
        [words.heading(name) for name in frame.columns],
        [kind.is_numeric() for kind in frame.dtypes],
        [
            ["" if cell is None else write(cell) for write, cell in zip(writers, row, strict=True)]
            for row in frame.iter_rows()
        ],
    )


def _writer(name: str, kind: pl.DataType, words: Words) -> Callable[[Any], str]:
    if name in CODED:
        return words.term
    if kind.is_numeric():
        return words.amount if name.endswith(("_ha", "amount", "tonnes")) else words.number
    return words.full_date if kind == pl.Date else str
