"""A file's cells as text, before they are given a meaning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal

import polars as pl

from canefront.readers.loaded import PLACE

# Starts a cell that its file stored as a number, so that its dot is surely a decimal mark.
STORED = "\ue000"
# Starts a cell that is merged with the one above: a farm holds for each row, an amount does not.
MERGED = "\ue001"
# Stands for a formula whose value was not saved.
UNCALCULATED = "#FORMULA?"
_NUMBERS = (float, int, Decimal)
PADDING = " \t\r\n\xa0\u202f\u2009\u200b\ufeff\x00\x1a"


@dataclass(frozen=True)
class Grid:
    """A table's headers and its cells as text.

    `cells` has file, row, then c0, c1 and so on: one for each header, null where blank.
    """

    headers: tuple[str, ...]
    cells: pl.DataFrame
    # A shapefile cuts its headers to ten letters.
    cut_headers: bool = False
    # The rows above the headers.
    heading: tuple[tuple[str, ...], ...] = ()

    @property
    def file(self) -> str | None:
        return self.cells["file"][0] if self.cells.height else None


def cell_text(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, _NUMBERS):
        if value is True or value is False:
            return str(value).lower()
        return None if value != value else STORED + str(value).removesuffix(".0")
    if isinstance(value, timedelta):
        return "00:00:00" if not value else str(value)
    return value.isoformat() if isinstance(value, (date, time)) else str(value)


def text_frame(
    file: str, rows: Iterable[int], columns: Sequence[Sequence[str | None] | pl.Series]
) -> pl.DataFrame:
    cells = {f"c{i}": pl.Series(column, dtype=pl.String) for i, column in enumerate(columns)}
    numbers = pl.Series(list(rows), dtype=pl.Int64)
    files = pl.Series([file] * len(numbers), dtype=pl.String)
    return pl.DataFrame({"file": files, "row": numbers, **cells})


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    text = pl.exclude(*PLACE).str.strip_chars(PADDING).str.normalize("NFC")
    return cells.with_columns(text.replace("", None))


def plain(cell: pl.Expr) -> pl.Expr:
    return cell.str.strip_chars_start(STORED + MERGED)


def merged(grids: Iterable[Grid]) -> list[Grid]:
    """Files with the same headers as one grid, as a thousand small grids are slow."""
    alike: dict[tuple[tuple[str, ...], bool], list[pl.DataFrame]] = {}
    for grid in grids:
        alike.setdefault((grid.headers, grid.cut_headers), []).append(grid.cells)
    return [
        Grid(headers, trimmed(pl.concat(frames, rechunk=True)), cut)
        for (headers, cut), frames in alike.items()
    ]


def raw_rows(grid: Grid) -> pl.DataFrame:
    names: list[str] = []
    for header in grid.headers:
        name, count = header, 1
        while not name or name in names:
            count += 1
            name = f"{header}#{count}"
        names.append(name)
    cells = [plain(pl.col(f"c{i}")).alias(name) for i, name in enumerate(names)]
    as_json = pl.struct(cells).struct.json_encode() if cells else pl.lit("{}")
    return grid.cells.with_columns(cells=as_json).select(*PLACE, "cells")


def each_distinct(cells: pl.Series, read: Callable[[str], object], dtype: pl.DataType) -> pl.Series:
    """Reads each distinct text once."""
    texts = cells.drop_nulls().unique()
    values = pl.Series([read(text) for text in texts], dtype=dtype)
    if texts.is_empty():
        return pl.repeat(None, len(cells), dtype=dtype, eager=True).alias(cells.name)
    return cells.replace_strict(texts, values, default=None, return_dtype=dtype)
