"""Tables in HTML, MHTML and Excel 2003 XML, which many systems save under the name .xls."""

import email
import re
from collections.abc import Iterable, Iterator

from lxml import etree, html

from canefront.messages import Message
from canefront.readers import ceilings
from canefront.readers.files import damaged, decode
from canefront.readers.grid import MERGED, STORED

Rows = list[list[str | None]]
# A cell's text, the columns and rows that it spans, and its column if it names one.
_Cell = tuple[str | None, int, int, int | None]
_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_WIDEST = 1000


def markup_sheets(text: str, file: str) -> dict[str, Rows] | None:
    """The sheets of an HTML, MHTML or Excel XML export, or None if the text is none of these."""
    head = text[:5000].lstrip()
    if re.match(r"(?i)mime-version:", head):
        parts = email.message_from_bytes(text.encode()).walk()
        pages = [p.get_payload(decode=True) for p in parts if p.get_content_type() == "text/html"]
        return {"": _html(decode(b"".join(pages), file), file)}  # type: ignore[arg-type]
    if not head.startswith("<"):
        return None
    if re.search(r"<(\w+:)?Workbook\b", head):
        return _spreadsheet_xml(text, file)
    return {"": _html(text, file)} if re.search(r"(?i)<table\b", text) else None


def _html(text: str, file: str) -> Rows:
    """The rows of all its tables in turn, as a report may start a new table for each page."""
    if len(re.findall(r"(?i)<table\b", text)) > len(re.findall(r"(?i)</table\b", text)):
        raise damaged(file, Message("readers.cause.cut_short"))
    parser = html.HTMLParser(encoding="utf-8", huge_tree=True)
    page = etree.fromstring(text.encode(), parser)
    if page is None:
        return []
    for line_break in page.iter("br"):
        line_break.tail = " " + (line_break.tail or "")

    def cells(row: html.HtmlElement) -> Iterator[_Cell]:
        for cell in row.iterchildren("td", "th"):
            stored = cell.get("x:num") or cell.get("sdval")
            shown = " ".join("".join(cell.itertext()).split())
            is_number = stored and re.fullmatch(r"[-\d.,]+", shown) and shown.count(".") < 2
            across, down = (_count(cell.get(name)) for name in ("colspan", "rowspan"))
            yield STORED + stored if is_number else shown, across, down, None

    return _spread(map(cells, page.xpath("//tr[not(.//tr)]")), file)


def _spreadsheet_xml(text: str, file: str) -> dict[str, Rows]:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, huge_tree=True)
    try:
        book = etree.fromstring(text.strip().encode(), parser)
    except etree.XMLSyntaxError as error:
        raise damaged(file, error) from None

    def cells(row: etree._Element) -> Iterator[_Cell]:
        for cell in row.iterfind(f"{_SS}Cell"):
            data = cell.find(f"{_SS}Data")
            value = None if data is None else "".join(data.itertext())
            if value and data.get(f"{_SS}Type") == "Number":
                value = STORED + value
            across, down = (_count(cell.get(f"{_SS}Merge{w}"), 1) for w in ("Across", "Down"))
            index = cell.get(f"{_SS}Index")
            yield value, across, down, _count(index) - 1 if index else None

    return {
        sheet.get(f"{_SS}Name", ""): _spread(map(cells, sheet.iter(f"{_SS}Row")), file)
        for sheet in book.iter(f"{_SS}Worksheet")
    }


def _count(text: str | None, more: int = 0) -> int:
    return max(1, min(int(text) + more, _WIDEST)) if text and text.isdecimal() else 1


def _spread(rows: Iterable[Iterable[_Cell]], file: str) -> Rows:
    """Gives each cell its column, past those that cells above it span."""
    grid: Rows = []
    spanned: dict[int, tuple[str | None, int]] = {}
    width = 0
    for number, cells in enumerate(rows):
        row = {i: text for i, (text, until) in spanned.items() if number < until}
        at = 0
        for text, across, down, index in cells:
            at = at if index is None else index
            while at in row:
                at += 1
            for i in range(at, at + across):
                row[i] = text if i == at else None
                if down > 1:
                    spanned[i] = (MERGED + text if text and i == at else None, number + down)
        width = max(width, max(row, default=0) + 1)
        ceilings.refuse_over(width * number, ceilings.CELLS, "cells", file)
        grid.append([row.get(i) for i in range(max(row, default=-1) + 1)])
    return [row + [None] * (width - len(row)) for row in grid]
