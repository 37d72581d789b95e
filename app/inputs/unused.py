"""Names the files that no input reads, and an input that gave no rows."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from canefront.columns.inputs import Input
from canefront.context import RunContext
from canefront.errors import Finding, Severity
from canefront.messages import Message
from canefront.messages.codes import input_words
from canefront.readers.files import label, passed_over
from canefront.readers.snapshot import with_positions
from canefront.settings.load import FILE
from canefront.settings.sources import Source

# The folder in which `init` writes a blank table for each input.
TEMPLATES = "inputs"
_FILES_NAMED = 10
_PEEK_BYTES = 65_536
# The readers' own words for an input that is empty.
_SAID_ALREADY = ("no_rows", "no_readings")


def passed_over_findings(
    project_dir: Path, source: Source, read: Collection[Path]
) -> list[Finding]:
    """Warns of files in an input's folder that are of no type that it reads.

    `read` holds the files of every input, since two inputs may share a folder.
    """
    paths = [path for each in with_positions(source) for path in passed_over(project_dir, each)]
    files = [label(project_dir, path) for path in paths if path not in read and path.name != FILE]
    if not files:
        return []
    message = Message("inputs.passed_over", number=len(files), files=files[:_FILES_NAMED])
    return [Finding("warning", "unread_file", message, file=files[0])]


def unread_template_findings(
    project_dir: Path, name: str, source: Source | None, read: Collection[Path]
) -> list[Finding]:
    """Warns if the blank table that `init` wrote for this input has rows, and no input reads it."""
    file = f"{TEMPLATES}/{name}.csv"
    path = project_dir / file
    # The table may be absent, or locked by the program in which it is being filled in.
    with suppress(OSError):
        if path not in read and _has_rows(path) and not any(map(path.samefile, read)):
            message = Message(f"inputs.unread_table.{'other' if source else 'unnamed'}", name=name)
            return [Finding("warning", "unread_file", message, file=file)]
    return []


def _has_rows(path: Path) -> bool:
    """A line of bare separators, as a spreadsheet leaves of a cleared row, is no row."""
    with path.open("rb") as table:
        return any(re.search(rb"\w", line) for line in table.read(_PEEK_BYTES).splitlines()[1:])


def empty_input_findings(
    context: RunContext, declared: Input, source: Source, found: Sequence[Finding]
) -> Iterator[Finding]:
    """Reports an input that gave no usable rows.

    On most nights there is no news, so a nightly input with no rows at all is only noted. Actuals
    are expected once the season has begun.
    """
    name, value = declared.name, context.warehouse.value
    if value(f"SELECT count(*) FROM clean.{name}") or any(
        finding.severity == "error" or finding.check in _SAID_ALREADY for finding in found
    ):
        return
    rows = value("SELECT count(*) FROM raw.records WHERE input = ?", [name])
    expected = declared.kind != "nightly" or rows > 0
    if name == "actuals":
        begun = context.today > context.settings.season.start
        expected = begun and not value("SELECT count(*) FROM clean.earlier_actuals")
    severity: Severity = "warning" if expected else "info"
    message = Message("inputs.nothing_read", input=input_words(name), rows=rows)
    yield Finding(severity, "no_rows", message, file=str(source.file))
