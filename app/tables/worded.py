"""Columns of messages. NAME is published in English, and NAME_json lets the report translate it."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from canefront.columns.declare import Table
from canefront.columns.frames import conform, from_rows
from canefront.messages import from_json, to_json

MESSAGES = "_json"


def with_messages(rows: Iterable[Mapping[str, Any]], table: Table, *worded: str) -> pl.DataFrame:
    rows = list(rows)
    return from_rows(rows, table).with_columns(
        pl.Series(name + MESSAGES, [_stored(row[name]) for row in rows], pl.String)
        for name in worded
    )


def _stored(text: str | None) -> str | None:
    return None if text is None else to_json(text)


def conformed(frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Returns the table's declared columns and its NAME_json columns.

    Where a step gave only NAME_json, the English column NAME is filled in from it.
    """
    worded = [frame[name].cast(pl.String) for name in frame.columns if name.endswith(MESSAGES)]
    english = (
        pl.Series(name, [cell and from_json(cell) for cell in column], pl.String)
        for column in worded
        if (name := column.name.removesuffix(MESSAGES)) not in frame.columns
    )
    return conform(frame.with_columns(english), table).with_columns(worded)
