"""The sugar of the cane that is already cut, and of each block on each day that is played."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from canefront.context import RunContext
from canefront.forecast.money import Valuation
from canefront.forecast.steps import valuation_of
from canefront.models.arrays import Floats

_CUT = """
WITH cuts AS (
    SELECT date, field, tonnes, sugar_kg_per_t AS measured FROM derived.actuals WHERE tonnes > 0
    UNION ALL
    SELECT as_of - 1, field, assumed_t, NULL FROM derived.fields, setup.horizon WHERE assumed_t > 0
)
SELECT cuts.*, f.* EXCLUDE (field, tonnes) FROM cuts LEFT JOIN derived.field_cane f USING (field)
ORDER BY ALL
"""


def cut_so_far(context: RunContext) -> tuple[float, float]:
    """Returns the tonnes of cane and of sugar cut so far. Unsampled loads take their forecast."""
    cuts = context.warehouse.frame(_CUT)
    kg_per_t = cuts["measured"].fill_null(pl.Series(_valuation(context).sugar_kg_per_t(cuts)))
    return float(cuts["tonnes"].sum()), float((cuts["tonnes"] * kg_per_t).sum()) / 1000


def by_day(context: RunContext, blocks: list[str], first_day: date, days: int) -> Floats:
    """Returns the kg/t by day and block. Sugar changes slowly, so it is worked out once a week."""
    weeks = range(days // 7 + 1)
    dates = pl.DataFrame({"date": [first_day + timedelta(7 * week + 3) for week in weeks]})
    cane = context.warehouse.frame("FROM derived.field_cane WHERE tonnes > 0")
    rows = cane.filter(pl.col("block").is_in(blocks)).join(
        dates.with_row_index("week"), how="cross"
    )
    rows = rows.with_columns(kg_per_t=_valuation(context).sugar_kg_per_t(rows))
    mean = (pl.col("kg_per_t") * pl.col("tonnes")).sum() / pl.col("tonnes").sum()
    kg_per_t, column = np.zeros((len(weeks), len(blocks))), {b: i for i, b in enumerate(blocks)}
    for week, block, value in rows.group_by("week", "block").agg(mean).iter_rows():
        kg_per_t[week, column[block]] = value
    return kg_per_t.repeat(7, axis=0)[:days]


def _valuation(context: RunContext) -> Valuation:
    forecast, own = (
        context.warehouse.frame(f"FROM derived.{name}") for name in ("sugar_forecast", "own_sugar")
    )
    return valuation_of(forecast, own, context.settings)
