"""Writes a table that stands alone, outside the folder of any run."""

from pathlib import Path

import polars as pl

from canefront.runs.single_file import staged_file


def write_table(path: Path, table: pl.DataFrame) -> None:
    """Writes a Parquet file in one step, so that no reader sees a part of it."""
    with staged_file(path) as draft, draft.open("wb") as file:
        table.write_parquet(file)
