"""What earlier runs promised: the season's budget, and the orders for days gone by."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.publishing import current_folder
from canefront.publishing.budget import FILE, budget_of, read_budgets
from canefront.sql.steps import step

_BUDGET = pl.Schema(
    {"date": pl.Date(), "front": pl.String()}
    | dict.fromkeys(("tonnes", "area_ha", "sugar_t"), pl.Float64())
    | {"run_id": pl.String()}
)
_ORDERS = pl.Schema(
    {"date": pl.Date(), "front": pl.String(), "field": pl.String(), "ordered_t": pl.Float64()}
)
UNREADABLE = (OSError, pl.exceptions.PolarsError)


@step(reads="", makes="derived.pinned_budget")
def read_budget(context: RunContext) -> Iterator[Finding]:
    """A budget that cannot be read stops no plan."""
    budget, run_id = _BUDGET.to_frame(), None
    try:
        run_id = budget_of(read_budgets(context.project_dir), context.settings.season.start)
        if run_id:
            budget = budget_in(context.project_dir / "published" / "runs" / run_id)
    except InputError as error:
        yield Finding("warning", "budget", error.findings[0].message, file=FILE)
    except UNREADABLE:
        yield Finding("warning", "budget", Message("budget.lost", run_id=run_id), file=FILE)
    context.warehouse.put("derived.pinned_budget", budget)


def budget_in(run: Path) -> pl.DataFrame:
    """The run's whole season, with what was cut before it. Early versions have only their lots."""
    if (run / "progress.parquet").exists():
        rows = (
            _read(run, "progress")
            .drop_nulls("start_date")
            .select(
                "front",
                "run_id",
                date="start_date",
                tonnes="forecast_t",
                area_ha="forecast_ha",
                sugar_t="forecast_sugar_t",
            )
        )
    else:
        start, end = pl.col("start_time"), pl.col("end_time")
        rows = _read(run, "schedule").with_columns(date=start + (end - start) / 2, sugar_t=None)
    return rows.select(_BUDGET.names()).cast(_BUDGET)


@step(reads="setup.horizon", makes="derived.past_orders")
def read_past_orders(context: RunContext) -> None:
    """Each run hands on the orders that it knew of, so that deleting old runs loses none."""
    parts = [_ORDERS.to_frame()]
    run = current_folder(context.project_dir)
    for table, tonnes in (("adherence", "ordered_t"), ("cutting_orders", "tonnes")):
        if run and context.settings.inputs.actuals:
            # A damaged run is reported when the last plan is read.
            with suppress(*UNREADABLE):
                parts.append(_read(run, table).select("date", "front", "field", ordered_t=tonnes))
    as_of = context.warehouse.value("SELECT as_of FROM setup.horizon")
    gone_by = pl.col("date").is_between(context.settings.season.start, as_of, closed="left")
    context.warehouse.put(
        "derived.past_orders", pl.concat(parts).filter(gone_by, pl.col("ordered_t") > 0)
    )


def _read(run: Path, table: str) -> pl.DataFrame:
    return pl.read_parquet((run / f"{table}.parquet").read_bytes())
