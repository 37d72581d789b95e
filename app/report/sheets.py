"""Workbooks in which text is always text, never a formula, a link or a number."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

LONGEST_SHEET_NAME = 31
HEADING = {"bold": True, "bg_color": "#2f5d3a", "font_color": "white"}

Style = dict[str, Any]


class Book:
    def __init__(self, workbook: xlsxwriter.Workbook) -> None:
        self._workbook = workbook
        self._formats: dict[str, Any] = {}
        # Excel keeps this name for itself.
        self._names = {"history"}

    def sheet(self, name: str) -> Worksheet:
        """Adds a sheet, under the nearest name that Excel allows."""
        stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", name)[:LONGEST_SHEET_NAME].strip("' ") or "_"
        name, copy = stem, 1
        while name.lower() in self._names:
            copy += 1
            name = f"{stem[: LONGEST_SHEET_NAME - 6]} ({copy})"
        self._names.add(name.lower())
        sheet = self._workbook.add_worksheet(name)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def style(self, style: Style) -> Any:
        if (key := repr(style)) not in self._formats:
            self._formats[key] = self._workbook.add_format(style)
        return self._formats[key]

    def write(
        self, sheet: Worksheet, row: int, cells: Sequence[object], styles: Sequence[Style]
    ) -> None:
        for column, (cell, style) in enumerate(zip(cells, styles, strict=True)):
            if cell is None:
                sheet.write_blank(row, column, None, self.style(style))
            elif isinstance(cell, str):
                sheet.write_string(row, column, cell, self.style(style))
            elif isinstance(cell, date):
                sheet.write_datetime(row, column, cell, self.style(style))
            else:
                sheet.write_number(row, column, cell, self.style(style))


@contextmanager
def new_book(path: Path) -> Iterator[Book]:
    """Builds a workbook in memory and then writes it, so a failed write is a plain OSError."""
    data = BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as workbook:
        yield Book(workbook)
    path.write_bytes(data.getvalue())
