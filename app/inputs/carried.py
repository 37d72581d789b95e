"""What the archive keeps besides files: what only a warehouse held, and the names used so far."""

from pathlib import Path

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.runs.parquet import write_table
from canefront.sql.warehouse import Warehouse

# The actuals that the warehouse held when the archive was begun. Without it, the warehouse is more
# than a cache.
ACTUALS = "archive/carried_actuals.parquet"
# Every field and front that a published plan has known.
NAMES = "archive/names.parquet"


def is_carried(project_dir: Path) -> bool:
    return (project_dir / ACTUALS).exists()


def carry_over(project_dir: Path, warehouse: Warehouse) -> None:
    """Copies to the archive what only an older warehouse holds, once. Hold the project's lock."""
    if not is_carried(project_dir):
        keep_names(project_dir, warehouse)
        write_table(project_dir / ACTUALS, warehouse.frame("FROM history.received"))


def carried_actuals(context: RunContext) -> pl.DataFrame:
    if is_carried(context.project_dir):
        return _read(context.project_dir, ACTUALS)
    return context.warehouse.frame("FROM history.received")


def recall_names(project_dir: Path, warehouse: Warehouse) -> None:
    if (project_dir / NAMES).exists():
        warehouse.put("history.names", _read(project_dir, NAMES))


def keep_names(project_dir: Path, warehouse: Warehouse) -> None:
    names = warehouse.frame("FROM history.names ORDER BY ALL")
    if not (project_dir / NAMES).exists() or not names.equals(_read(project_dir, NAMES)):
        write_table(project_dir / NAMES, names)


def _read(project_dir: Path, file: str) -> pl.DataFrame:
    try:
        return pl.read_parquet((project_dir / file).read_bytes())
    except pl.exceptions.PolarsError:
        message = Message("inputs.carried_damaged")
        raise InputError(Finding("error", "archive", message, file=file)) from None
