"""Finds text files that were caught half written, by comparing them with their last version."""

from collections.abc import Iterator
from pathlib import PurePath

from canefront.errors import Finding
from canefront.inputs.archive import Archive
from canefront.messages import Message

_TEXT = (".csv", ".tsv", ".txt")
_LINE_ENDS = (b"\n", b"\r", b"\n\x00")
_RECEIPTS_SEARCHED = 30


def is_text(file: str) -> bool:
    return PurePath(file).suffix.lower() in _TEXT


def cut_off(
    archive: Archive, name: str, file: str, data: bytes, until: str = "~"
) -> Iterator[Finding]:
    """Reports a file whose last line has no end, and that may have been caught half written.

    It is an error if the file is the start of its last version, and a warning if that version
    merely had a line end. `until` is the last receipt to look at.
    """
    if not data or data.endswith(_LINE_ENDS):
        return
    moments = [moment for moment in archive.moments() if moment <= until]
    seen = set()
    for receipt in map(archive.receipt, moments[::-1][:_RECEIPTS_SEARCHED]):
        digest = receipt and name in receipt.inputs and receipt.inputs[name].files.get(file)
        if not digest or digest in seen:
            continue
        seen.add(digest)
        if not (before := archive.content(digest)) or before == data:
            continue
        rest = before[len(data) :]
        if before.startswith(data) and b"\n" in rest and not rest.startswith(_LINE_ENDS):
            yield Finding("error", "cut-off file", Message("inputs.cut_off"), file=file)
        elif before.endswith(_LINE_ENDS):
            yield Finding("warning", "cut-off file", Message("inputs.open_ended"), file=file)
        return
