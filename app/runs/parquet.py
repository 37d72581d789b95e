"""Single tables. Polars is given no path, since it takes marks such as [ in one for a glob."""

from pathlib import Path

import polars as pl

from canefront.runs.single_file import staged_file


def read_table(run: Path, name: str) -> pl.DataFrame:
    return pl.read_parquet((run / f"{name}.parquet").read_bytes())


def write_table(path: Path, table: pl.DataFrame) -> None:
    """Whole or not at all."""
    with staged_file(path) as draft, draft.open("wb") as file:
        table.write_parquet(file)
