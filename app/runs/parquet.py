"""Writes a table that stands alone, outside the folder of any run."""

from pathlib import Path

import polars as pl

from canefront.runs.single_file import staged_file


def write_table(path: Path, table: pl.DataFrame) -> None:
    """Whole or not at all."""
    with staged_file(path) as draft, draft.open("wb") as file:
        table.write_parquet(file)
