"""Cells of an .xlsx that show an error, such as #REF!. Calamine reads them as blanks."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<v>([^<]*)')


def error_cells(path: Path) -> Iterator[tuple[str, int, int, str]]:
    """The sheet, the row and column from 0, and what the cell shows."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        members = set(archive.namelist())
        if not {_BOOK, _LINKS} <= members:
            return
        links = ElementTree.fromstring(archive.read(_LINKS))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(archive.read(_BOOK)).iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            member = "xl/" + targets.get(link, "").removeprefix("/xl/")
            xml = archive.read(member) if member in members else b""
            for letters, row, shown in _ERROR.findall(xml) if b't="e"' in xml else ():
                column = sum((code - 64) * 26**i for i, code in enumerate(letters[::-1]))
                yield sheet.get("name", ""), int(row) - 1, column - 1, shown.decode()
