"""The orders for days gone by, to set beside what was cut."""

from contextlib import suppress

import polars as pl

from canefront.context import RunContext
from canefront.runs import current_folder
from canefront.runs.parquet import read_table
from canefront.sql.steps import step

_ORDERS = pl.Schema(
    {"date": pl.Date(), "front": pl.String(), "field": pl.String(), "ordered_t": pl.Float64()}
)
UNREADABLE = (OSError, pl.exceptions.PolarsError)


@step(reads="setup.horizon", makes="derived.past_orders")
def read_past_orders(context: RunContext) -> None:
    """Each run hands on the orders that it knew of, so that deleting old runs loses none."""
    parts = [_ORDERS.to_frame()]
    run = current_folder(context.project_dir)
    for table, tonnes in (("adherence", "ordered_t"), ("cutting_orders", "tonnes")):
        if run and context.settings.inputs.actuals:
            # A damaged run is reported when the last plan is read.
            with suppress(*UNREADABLE):
                parts.append(
                    read_table(run, table).select("date", "front", "field", ordered_t=tonnes)
                )
    as_of = context.warehouse.value("SELECT as_of FROM setup.horizon")
    gone_by = pl.col("date").is_between(context.settings.season.start, as_of, closed="left")
    context.warehouse.put(
        "derived.past_orders", pl.concat(parts).filter(gone_by, pl.col("ordered_t") > 0)
    )
