"""Cells of a workbook that Calamine reads as blanks or zeros, and numbers that it cannot read.

Those are errors such as #REF!, formulas that were never calculated, and numbers too large for the
time or date format that they have.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from canefront.readers.grid import UNCALCULATED

# The sheet, the row and column from 0, and what to read in that cell.
Found = tuple[str, int, int, str]
_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_TABLE, _OFFICE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("table", "office")
)
_HUGE = re.compile(
    rb'(<(?:\w+:)?c\b[^>]*?) s="\d+"([^>]*>(?:<(?:\w+:)?f\b[^>]*>(?:[^<]*</(?:\w+:)?f>)?)?'
    rb"<(?:\w+:)?v>-?(?:\d{7,}|[\d.]+[eE]\+?\d))"
)


def hidden_cells(path: Path) -> list[Found]:
    if not zipfile.is_zipfile(path):
        return list(_xls(path))
    with zipfile.ZipFile(path) as archive:
        members = set(archive.namelist())
        if "content.xml" in members:
            cells, calculated = list(_ods(archive.read("content.xml"))), True
        elif {_BOOK, _LINKS} <= members:
            cells = list(_xlsx(archive))
            calculated = not re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(_BOOK))
        else:
            return []
    # A program that cannot calculate saves every formula as 0.
    saved = [value for *_, value in cells if not value.startswith("#")]
    all_zero = set(saved) <= {"0", "0.0"} and (len(saved) > 1 or not calculated)
    return [
        (sheet, row, column, value if value.startswith("#") else UNCALCULATED)
        for sheet, row, column, value in cells
        if all_zero or value.startswith("#")
    ]


def without_huge_times(path: Path) -> io.BytesIO:
    """A copy of an .xlsx in which numbers too large to be a date or a time have no format."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(copy, "w") as target:
        for name in archive.namelist():
            data = archive.read(name)
            target.writestr(name, _HUGE.sub(rb"\1\2", data) if "worksheets/" in name else data)
    copy.seek(0)
    return copy


def _xlsx(archive: zipfile.ZipFile) -> Iterator[Found]:
    """Each error, and each formula with its saved value."""
    links = ElementTree.fromstring(archive.read(_LINKS))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read(_BOOK)).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        member = "xl/" + targets.get(link, "").removeprefix("/xl/")
        xml = archive.read(member) if member in archive.namelist() else b""
        if b't="e"' not in xml and not re.search(rb"[<:]f[ >]", xml):
            continue
        row = -1
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if element.tag.endswith("}row"):
                row = int(element.get("r", row + 2)) - 1
                for column, value in _xlsx_row(element):
                    yield sheet.get("name", ""), row, column, value
                element.clear()


def _xlsx_row(row: ElementTree.Element) -> Iterator[tuple[int, str]]:
    space, column = row.tag.removesuffix("row"), -1
    for cell in row:
        letters = cell.get("r", "").rstrip("0123456789").encode()
        column = sum((code - 64) * 26**i for i, code in enumerate(letters[::-1])) or column + 2
        column -= 1
        if cell.get("t") == "e" or cell.find(f"{space}f") is not None:
            value = cell.findtext(f"{space}v")
            if cell.get("t") in ("str", "s", "inlineStr"):
                yield column, "text"
            else:
                yield column, value or UNCALCULATED


def _ods(content: bytes) -> Iterator[Found]:
    if b"formula=" not in content and b'"error"' not in content:
        return
    for sheet in ElementTree.fromstring(content).iter(f"{_TABLE}table"):
        row = 0
        for cells in sheet.iter(f"{_TABLE}table-row"):
            rows = int(cells.get(f"{_TABLE}number-rows-repeated", 1))
            for column, value in _ods_row(cells):
                for each in range(row, row + min(rows, 10_000)):
                    yield sheet.get(f"{_TABLE}name", ""), each, column, value
            row += rows


def _ods_row(cells: ElementTree.Element) -> Iterator[tuple[int, str]]:
    column = 0
    for cell in cells:
        columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        kinds = [value for key, value in cell.items() if key.endswith("}value-type")]
        if "error" in kinds or cell.get(f"{_TABLE}formula"):
            shown = "".join(cell.itertext()).strip()
            if "error" in kinds or shown.startswith(("#", "Err:")):
                value = shown if shown.startswith("#") else f"#{shown}!"
            else:
                value = cell.get(f"{_OFFICE}value") or ("text" if kinds or len(cell) else "")
            for each in range(column, column + min(columns, 1000)):
                yield each, value or UNCALCULATED
        column += columns


def _xls(path: Path) -> Iterator[Found]:
    import xlrd

    # Calamine has read the file, and judges whether it is damaged.
    with suppress(xlrd.XLRDError, xlrd.compdoc.CompDocError, AssertionError, UnicodeError):
        book = xlrd.open_workbook(file_contents=path.read_bytes(), logfile=io.StringIO())
        for sheet in book.sheets():
            for row in range(sheet.nrows):
                for column, kind in enumerate(sheet.row_types(row)):
                    if kind == xlrd.XL_CELL_ERROR:
                        shown = xlrd.error_text_from_code.get(sheet.cell_value(row, column))
                        yield sheet.name, row, column, shown or "#VALUE!"
