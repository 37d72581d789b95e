"""The shape of a declaration. Readers, checks, templates and reference docs are built from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["id", "text", "integer", "number", "boolean", "date", "timestamp", "geometry"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    required: bool = False
    # Other headers that mean this column in users' files.
    aliases: tuple[str, ...] = ()
    # Each allowed value, with the other spellings that mean it.
    values: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The column dates something that has happened.
    past: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]


def aliases(listed: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in listed.split(","))


def run_table(name: str, meaning: str, *columns: Column) -> Table:
    """A table that each run publishes."""
    return Table(name, meaning, (Column("run_id", "id", "The run."), *columns))


def as_message(name: str) -> Column:
    """The twin of a column of English sentences, from which they can be put into any language."""
    return Column(f"{name}_json", "text", f"`{name}` as a message's id and arguments.")


def tonnes(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, "t")
