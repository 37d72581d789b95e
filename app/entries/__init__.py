"""The planner's entries: rows of any input, kept in the project beside the mill's files."""

from canefront.entries.changes import ENTERABLE, Change
from canefront.entries.journal import Batch, Entries, Entry, read_entries, store

__all__ = ["ENTERABLE", "Batch", "Change", "Entries", "Entry", "read_entries", "store"]
