"""Hands the planner's entries to the readers, where they meet the same checks as other rows."""

from collections.abc import Sequence

from canefront.entries import ENTERABLE, Entry
from canefront.errors import entries_file
from canefront.readers.grid import Grid, text_frame, trimmed


def grid_of(entries: Sequence[Entry]) -> Grid | None:
    """The entries of one input as a table, in which each row has its entry's number."""
    if not entries:
        return None
    # A required column is always there, so that a blank in it is a fault of that row alone.
    headers = tuple(
        column.name
        for column in ENTERABLE[entries[0].input].table.columns
        if column.required or any(column.name in entry.cells for entry in entries)
    )
    columns = [[entry.cells.get(name) for entry in entries] for name in headers]
    numbers = (entry.number for entry in entries)
    return Grid(headers, trimmed(text_frame(entries_file(entries[0].input), numbers, columns)))
