"""What earlier runs ordered and budgeted, as tables to set beside what was cut."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.runs import DamagedRunError, PublishedRun
from canefront.runs.budget import FILE, budget_of, read_budgets
from canefront.runs.pinning import BUDGET_ROWS, budget_in
from canefront.runs.runs import Published
from canefront.sql.steps import step

_ORDERS = pl.Schema(
    {"date": pl.Date(), "front": pl.String(), "field": pl.String(), "ordered_t": pl.Float64()}
)


@step(reads="setup.horizon", makes="derived.past_orders")
def read_past_orders(context: RunContext) -> Iterator[Finding]:
    """Gathers the cutting orders of the days that have gone by.

    Each run hands on the orders that it knew of, so that deleting old runs loses none.
    """
    parts, run = [_ORDERS.to_frame()], context.followed
    as_of, moment = context.warehouse.rows("SELECT as_of, start_time FROM setup.horizon")[0]
    start, end = pl.col("start_time"), pl.col("end_time")
    # Of the day that is under way, only the hours before the new plan keep the old orders.
    share = ((moment - start).dt.total_seconds() / (end - start).dt.total_seconds()).clip(0, 1)
    ordered_t = pl.col("tonnes") * pl.when(pl.col("date") < as_of).then(1).otherwise(share)
    under_way = moment > context.settings.nightly.start_of(as_of)
    for table, tonnes in (("adherence", pl.col("ordered_t")), ("cutting_orders", ordered_t)):
        if run and context.settings.inputs.actuals and run.has_table(table):
            try:
                orders = run.table(table).with_columns(ordered_t=tonnes.fill_nan(0))
                parts.append(orders.select(_ORDERS.names()))
            except (DamagedRunError, pl.exceptions.ColumnNotFoundError) as error:
                message = Message("replanning.orders_lost", run_id=run.run_id, cause=str(error))
                yield Finding("warning", "past orders", message, file="published/runs")
    last_day = as_of - timedelta(0 if under_way else 1)
    gone_by = pl.col("date").is_between(context.settings.season.start, last_day)
    context.warehouse.put(
        "derived.past_orders", pl.concat(parts).filter(gone_by, pl.col("ordered_t") > 0)
    )


@step(reads="", makes="derived.pinned_budget")
def read_budget(context: RunContext) -> Iterator[Finding]:
    """Reads the season's pinned budget. One that cannot be read gives only a warning."""
    budget, run_id = BUDGET_ROWS.to_frame(), None
    try:
        run_id = budget_of(read_budgets(context.project_dir), context.settings.season.start)
        if run_id:
            budget = budget_in(PublishedRun(Published(context.project_dir).runs / run_id))
    except InputError as error:
        yield Finding("warning", "budget", error.findings[0].message, file=FILE)
    except (DamagedRunError, OSError):
        yield Finding("warning", "budget", Message("budget.lost", run_id=run_id), file=FILE)
    context.warehouse.put("derived.pinned_budget", budget)
