"""Looks at a project's published plan as BI would."""

import hashlib
import json

import polars as pl


def whole_plan(project):
    """The id of the current run, having read each of its tables and found them all of that run."""
    current = project / "published" / "current"
    run_id = json.loads((current / "summary.json").read_bytes())["run_id"]
    tables = {path.stem: pl.read_parquet(path.read_bytes()) for path in current.glob("*.parquet")}
    assert tables["schedule"]["tonnes"].sum() > 0
    assert {value for table in tables.values() for value in table["run_id"]} == {run_id}
    return run_id


def fingerprint(project):
    """Every byte of the warehouse and of the published plans."""
    published = project / "published"
    paths = [
        project / "warehouse.duckdb",
        *published.glob("current/*"),
        *published.glob("runs/*/*"),
    ]
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}
