"""Gives a frame exactly the columns and types that its table declares."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from canefront.columns.declare import Kind, Table

TYPES: dict[Kind, pl.DataType] = {
    "id": pl.String(),
    "text": pl.String(),
    "integer": pl.Int64(),
    "number": pl.Float64(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
    "timestamp": pl.Datetime("us"),
    "geometry": pl.Binary(),
}


def schema(table: Table) -> pl.Schema:
    return pl.Schema({column.name: TYPES[column.kind] for column in table.columns})


def conform(frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    """The frame with just the table's columns, in their order and types. A missing one raises."""
    return frame.select(pl.col(name).cast(kind) for name, kind in schema(table).items())


def from_rows(rows: Iterable[Mapping[str, Any]], table: Table) -> pl.DataFrame:
    """A frame of the table's columns from mappings. Keys that a row lacks are null."""
    return pl.DataFrame(list(rows), schema=schema(table), orient="row")
