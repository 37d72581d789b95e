"""Chooses the days at which a week or a month is split into shorter periods.

A split makes the dates of an order or a quota mean those very days. The work of a solve grows with
the number of periods, so a large mill with many such dates splits only at the nearest. The others
are planned by whole periods until they come near.
"""

from datetime import date

import polars as pl

from canefront.context import RunContext
from canefront.sql.steps import step

# Dates always split within this many days, and on all the days for which crews get orders.
NEAR_DAYS = 14
# Beyond those days, the dates that split times the mill's fields may come to this much. That is
# every day of a season for 1,000 fields, and 10 dates for 25,000.
FAR_DATES_TIMES_FIELDS = 250_000
# Quotas have the first claim, and may split at this many dates whatever the mill's size. That is
# enough for contracts that run by the fortnight.
LEAST_QUOTA_DATES = 24

_NEAR_UNTIL = """
SELECT greatest(daily_until, as_of + greatest(?, report_days)::INT)
FROM setup.horizon, setup.settings
"""


@step(
    reads="derived.order_breaks, derived.quota_breaks, derived.register, setup.horizon,"
    " setup.settings",
    makes="derived.breaks",
)
def choose_breaks(context: RunContext) -> None:
    warehouse = context.warehouse
    near_until: date = warehouse.value(_NEAR_UNTIL, [NEAR_DAYS])
    room = FAR_DATES_TIMES_FIELDS // max(
        1, warehouse.value("SELECT count(*) FROM derived.register")
    )
    ordered = warehouse.rows("SELECT day, always_splits FROM derived.order_breaks")
    of_quotas = {day for (day,) in warehouse.rows("FROM derived.quota_breaks")}
    of_orders = {day for day, _ in ordered}
    chosen = {day for day in of_quotas | of_orders if day <= near_until}
    chosen |= {day for day, always_splits in ordered if always_splits}
    far = sorted(of_quotas - chosen)[: max(room, LEAST_QUOTA_DATES)]
    far += sorted(of_orders - chosen - set(far))[: max(0, room - len(far))]
    days = pl.Series("day", sorted(chosen.union(far)), pl.Date)
    warehouse.put("derived.breaks", days.to_frame())
