"""Prices the wait of fields that are part cut, and warns of those that wait long.

Such a field grows back at two ages if the rest of it waits. The price opens no window.
"""

from collections.abc import Iterator
from datetime import date

import polars as pl

from canefront.adjustments import Adjustment, Source
from canefront.errors import Finding
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.prepared import CheckedPlan
from canefront.replanning.timing import days_of
from canefront.sql.steps import step

# A smaller cut, such as a firebreak, does not give a field two ages.
OPENED_SHARE = 0.1
# The wait is free for a week. After four weeks it costs as much as leaving the field standing.
FREE_DAYS, LONG_WAIT_DAYS = 7, 28
# The price stops growing at this multiple of standover, so that it cannot swamp other costs.
MOST_STANDOVERS = 2
# The price is charged on the whole field, whose regrowth suffers, but on no more than this multiple
# of the cane that still stands.
MOST_TIMES_LEFT = 4
NAMED_OPEN_FIELDS = 20

_IS_OPEN = (pl.col("cut_t") >= OPENED_SHARE * pl.col("estimate_t")) & (pl.col("tonnes") > 0)


def open_field_adjustments(
    fields: pl.DataFrame, bare: Instance, as_of: date
) -> Iterator[Adjustment]:
    """Prices the wait of each block that has part-cut fields, spread over its standing cane."""
    waiting_t = pl.min_horizontal("estimate_t", MOST_TIMES_LEFT * pl.col("tonnes"))
    by_block = fields.filter(_IS_OPEN).group_by("block").agg(waiting_t.sum().round(3))
    open_t, costs = dict(by_block.iter_rows()), bare.costs
    standovers = {}
    for period in bare.periods:
        days = days_of(period)
        late_days = (days[len(days) // 2] - as_of).days - FREE_DAYS
        standovers[period.id] = max(0, late_days) / (LONG_WAIT_DAYS - FREE_DAYS)
    for block in bare.blocks:
        if block.id not in open_t or not block.tonnes:
            continue
        per_t = costs.standover_per_t * open_t[block.id] / block.tonnes
        # No wait is worth losing crush for.
        per_t = min(per_t, costs.lost_crush_per_t / 2 / MOST_STANDOVERS)
        yield Adjustment(
            source=Source("open field"),
            block=block.id,
            price_per_t={
                name: round(per_t * min(times, MOST_STANDOVERS), 4)
                for name, times in standovers.items()
            },
            standover_per_t=round(per_t * MOST_STANDOVERS, 4),
        )


@step(reads="plan.mill_day, published.fields")
def warn_of_open_fields(plan: CheckedPlan) -> Iterator[Finding]:
    fields = plan.warehouse.frame(
        "SELECT field, estimate_t, cut_t, tonnes FROM published.fields"
        " WHERE start_time IS NULL OR plan.mill_day(start_time) - ?::DATE > ?"
        " ORDER BY tonnes DESC, field",
        [plan.prepared.as_of, LONG_WAIT_DAYS],
    ).filter(_IS_OPEN, pl.col("tonnes") >= plan.prepared.instance.fleet.truckload_t)
    if fields.height:
        message = Message(
            "orders.open_fields_wait",
            count=fields.height,
            tonnes=fields["tonnes"].sum(),
            days=LONG_WAIT_DAYS,
            fields=fields["field"].head(NAMED_OPEN_FIELDS).to_list(),
        )
        yield Finding("warning", "open fields", message)
