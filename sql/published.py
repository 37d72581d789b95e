"""Runs the .sql files of published/ on a plan, in memory."""

from collections.abc import Iterable, Mapping
from importlib.resources import files

import duckdb
import polars as pl


def derive_published(
    inputs: Mapping[str, pl.DataFrame], variables: Mapping[str, object], wanted: Iterable[str]
) -> dict[str, pl.DataFrame]:
    scripts = sorted(files(__package__).joinpath("published").iterdir(), key=lambda f: f.name)
    # One thread adds up in one order, so the same plan gives the same figures.
    with duckdb.connect(config={"threads": 1}) as db:
        for name, frame in inputs.items():
            db.from_arrow(frame.to_arrow()).create(name)
        for name, value in variables.items():
            db.execute(f"SET VARIABLE {name} = ?", [value])
        for script in scripts:
            db.execute(script.read_text(encoding="utf-8"))
        return {name: db.table(name).pl() for name in wanted}
