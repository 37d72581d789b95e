"""Opening a table, whatever its format."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.readers import ceilings
from canefront.readers.files import damaged, decode, first_bytes, opening, refusal
from canefront.readers.grid import MERGED, Grid, cell_text, text_frame
from canefront.readers.tables.hidden_cells import hidden_cells, without_huge_times
from canefront.readers.tables.layout import HEADER_WITHIN, Row, below_header, best_header
from canefront.readers.tables.markup import Rows, markup_sheets
from canefront.readers.tables.two_row_headers import Score
from canefront.readers.words import either, folded
from canefront.settings.sources import TableSource

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A GIS export may hold a whole outline in one cell. No cell is larger than its file.
csv.field_size_limit(ceilings.FILE_MB * 1_000_000)


def open_table(path: Path, file: str, source: TableSource, score: Score) -> list[Grid]:
    """Opens a file as grids of text. The content tells the format, as names often mislead."""
    with opening(path, file):
        start = first_bytes(path)
        if start.startswith(b"PAR1"):
            return [parquet_grid(read_parquet(path, file), file)]
        if start.startswith(_WORKBOOKS):
            return _sheet_grids(_workbook(path, file, source), file, source, score)
        text = decode(path.read_bytes(), file, source.encoding)
        if (sheets := markup_sheets(text, file)) is None:
            return [_delimited(text, file, source, score)]
        if source.sheet and "" not in sheets:
            sheets = {name: sheets[name] for name in _named_sheets([*sheets], file, source.sheet)}
        return _sheet_grids(sheets, file, source, score)


def sheets_of(path: Path, file: str) -> list[str]:
    """The visible sheets of a workbook; none for another kind of table."""
    with opening(path, file):
        if not first_bytes(path).startswith(_WORKBOOKS):
            return []
        with _book(path, file) as book:
            return _sheet_names(book, file, TableSource(file=file))


def read_parquet(path: Path, file: str) -> pa.Table:
    try:
        with path.open("rb") as stream:
            parquet = pq.ParquetFile(stream)
            about = parquet.metadata
            ceilings.refuse_over(about.num_rows, ceilings.ROWS, "rows", file)
            ceilings.refuse_over(about.num_rows * about.num_columns, ceilings.CELLS, "cells", file)
            size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            ceilings.refuse_over(size / 1e6, ceilings.UNPACKED_MB, "unpacked_mb", file)
            return parquet.read()
    except pa.ArrowException as error:
        raise damaged(file, error) from None


def parquet_grid(table: pa.Table, file: str) -> Grid:
    frame = text_frame(
        file,
        range(1, table.num_rows + 1),
        [pl.Series(list(map(cell_text, c.to_pylist())), dtype=pl.String) for c in table.columns],
    )
    return Grid(tuple(table.column_names), frame)


@contextmanager
def _book(path: Path, file: str, mended: bool = False) -> Iterator[CalamineWorkbook]:
    try:
        with (
            without_huge_times(path) if mended else path.open("rb") as stream,
            CalamineWorkbook.from_filelike(stream) as book,
        ):
            yield book
    except CalamineError as error:
        if "Cell limit" in str(error):
            ceilings.refuse_over(float("inf"), ceilings.CELLS, "cells", file)
        raise damaged(file, error) from None


def _workbook(path: Path, file: str, source: TableSource, mended: bool = False) -> dict[str, Rows]:
    try:
        with _book(path, file, mended) as book:
            names = _sheet_names(book, file, source)
            sheets = {name: _sheet_rows(book.get_sheet_by_name(name), file) for name in names}
    # A panic in Calamine's Rust is no Exception, and its class cannot be imported.
    except BaseException as error:
        if type(error).__name__ not in ("OverflowError", "PanicException"):
            raise
        if mended or not first_bytes(path).startswith(b"PK"):
            raise refusal(file, "unreadable_file", Message("readers.huge_time")) from None
        return _workbook(path, file, source, mended=True)
    for name, row, column, shown in hidden_cells(path):
        if row < len(rows := sheets.get(name, [])):
            rows[row] += [None] * (column + 1 - len(rows[row]))
            rows[row][column] = shown
    for rows in sheets.values():
        width = max(map(len, rows), default=0)
        for cells in rows:
            cells += [None] * (width - len(cells))
    return sheets


def _sheet_grids(
    sheets: dict[str, Rows], file: str, source: TableSource, score: Score
) -> list[Grid]:
    if source.sheet is None:
        scores = {
            name: best_header(rows, source, score)[1] for name, rows in sheets.items() if rows
        }
        fitting = [name for name, points in scores.items() if points >= 1]
        if len(fitting) > 1:
            options = either(list(map(repr, fitting)))
            message = Message("readers.ambiguous_sheet", sheets=options, first=fitting[0])
            raise refusal(file, "ambiguous_sheet", message)
        best = max(scores, key=scores.__getitem__, default=None)
        sheets = {best or "": sheets.get(best or "", [])}
    return [
        below_header(iter(rows), f"{file} [{name}]" if len(sheets) > 1 else file, source, score)
        for name, rows in sheets.items()
    ]


def _sheet_names(book: CalamineWorkbook, file: str, source: TableSource) -> list[str]:
    if source.sheet is None:
        return [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    return _named_sheets(book.sheet_names, file, source.sheet)


def _named_sheets(present: list[str], file: str, asked: str | list[str]) -> list[str]:
    alike = {folded(name): name for name in present}
    names = []
    for name in [asked] if isinstance(asked, str) else asked:
        if folded(name) not in alike:
            message = Message("readers.missing_sheet", name=name, sheets=present)
            raise refusal(file, "missing_sheet", message)
        names.append(name if name in present else alike[folded(name)])
    return names


def _sheet_rows(sheet: CalamineSheet, file: str) -> Rows:
    if not sheet.height:
        return []
    ceilings.refuse_over(sheet.total_height * sheet.total_width, ceilings.CELLS, "cells", file)
    rows = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = MERGED + (rows[top][left] or "") if any(row) and rows[top][left] else ""
    return rows


def _delimited(text: str, file: str, source: TableSource, score: Score) -> Grid:
    text = text.rstrip("\x00\x1a")
    binary = len(re.findall(r"[\x00-\x08]", text[:5000])) > len(text[:5000]) / 20
    if binary or re.match(r"\s*(<[?!a-zA-Z]|%PDF|[{\[]\s*[\"{])", text):
        raise refusal(file, "unreadable_file", Message("readers.no_table"))
    ceilings.refuse_over(text.count("\n"), ceilings.ROWS, "rows", file)

    def fit(delimiter: str) -> tuple[float, int]:
        try:
            head = list(islice(_reader(text[:100_000], delimiter), HEADER_WITHIN))
        except csv.Error:
            return -1, 0
        widths = Counter(len(row) for row in head if len(row) > 1)
        return best_header(head, source, score)[1], max(
            (n * w for w, n in widths.items()), default=0
        )

    delimiter = source.delimiter or max(";\t,|", key=fit)
    ended = text.endswith(("\n", "\r"))
    return below_header(_records(text, delimiter, file), file, source, score, ended)


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _records(text: str, delimiter: str, file: str) -> Iterator[Row]:
    """Refuses a quote that is left open, as it would swallow the rows below it."""
    number, quoted = 0, '"' in text
    try:
        for number, row in enumerate(_reader(text, delimiter), 1):
            if quoted and any(_swallows(cell, delimiter, len(row)) for cell in row):
                number -= 1
                raise csv.Error
            yield row
    except csv.Error:
        finding = Finding(
            "error", "open_quote", Message("readers.open_quote"), "", file, number + 1
        )
        raise InputError(finding) from None


def _swallows(cell: str, delimiter: str, width: int) -> bool:
    if "\n" not in cell and "\r" not in cell:
        return False
    return cell.count(delimiter) >= max(width - 1, 2) and delimiter in cell.splitlines()[-1]
