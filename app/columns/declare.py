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


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]
