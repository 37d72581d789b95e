"""Chooses firm blocks to keep standing through the wet months, near the cane that rain shuts."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from canefront.context import RunContext
from canefront.sql.steps import step

# A period is wet if ordinary ground usually has less than this share of its hours.
WET_BELOW = 0.85
# The reserve is itself cut in the last days of the wet spell, or of its window.
RELEASE_DAYS = 14
# The reserve takes at most this share of the suitable firm cane, so the rest can feed the mill.
MOST_SHARE = 0.5

_PERIODS = f"""
SELECT period, first_day, last_day, days, avg(usual) < {WET_BELOW} AS wet,
    any_value(min_t) / days AS day_t
FROM derived.periods
JOIN derived.days USING (period)
JOIN derived.ground_days USING (day)
JOIN derived.demand USING (period)
WHERE ground = 'ordinary' AND mode IS NULL
GROUP BY period, first_day, last_day, days
ORDER BY first_day
"""
_OPEN = """
SELECT block, period, ground, tonnes, x_km, y_km
FROM derived.preferences
JOIN derived.blocks b USING (block)
JOIN (SELECT block, ground FROM derived.block_grounds) USING (block)
WHERE tonnes > 0
"""


@step(
    reads="derived.block_grounds, derived.blocks, derived.days, derived.demand,"
    " derived.ground_days, derived.periods, derived.preferences",
    makes="derived.reserve",
)
def choose_reserve(context: RunContext) -> None:
    """Chooses the reserve for each wet spell, and the day until which each block is held."""
    warehouse, held = context.warehouse, dict[str, date]()
    periods = warehouse.frame(_PERIODS).with_columns(spell=pl.col("wet").rle_id())
    spells = periods.filter("wet").partition_by("spell")
    opens = warehouse.frame(_OPEN) if spells else pl.DataFrame()
    for spell in spells:
        first, days, day_t = spell.select(
            pl.min("first_day"), pl.sum("days"), pl.mean("day_t")
        ).row(0)
        blocks = (
            opens.join(spell, on="period")
            .group_by("block", "ground", "tonnes", "x_km", "y_km")
            .agg(pl.sum("days"), until=pl.max("last_day") - timedelta(RELEASE_DAYS - 1))
            .sort("block")
        )
        firm = blocks.filter(2 * pl.col("days") >= days, pl.col("until") > first, ground="firm")
        wanted_t = min(
            context.settings.rain.reserve_days * day_t, MOST_SHARE * float(firm["tonnes"].sum())
        )
        chosen = _nearest_to(blocks.filter(pl.col("ground") != "firm"), firm, wanted_t)
        held |= dict(firm[chosen].select("block", "until").iter_rows())
    schema = {"block": pl.String, "until": pl.Date}
    warehouse.put("derived.reserve", pl.DataFrame(list(held.items()), schema, orient="row"))


def _nearest_to(exposed: pl.DataFrame, firm: pl.DataFrame, wanted_t: float) -> list[int]:
    """Chooses firm blocks that hold `wanted_t`, as near as possible to the cane that rain shuts.

    It is a greedy p-median: each next block is the one that most shortens the way to a reserve.
    """
    here, there = (frame.select("x_km", "y_km").to_numpy() for frame in (exposed, firm))
    km = np.linalg.norm(here[:, None] - there, axis=2)
    nearest_km, chosen = np.full((exposed.height, 1), np.inf), list[int]()
    while exposed.height and firm["tonnes"].gather(chosen).sum() < wanted_t:
        tonne_km = exposed["tonnes"].to_numpy() @ np.minimum(km, nearest_km)
        tonne_km[chosen] = np.inf
        chosen.append(int(tonne_km.argmin()))
        nearest_km = np.minimum(nearest_km, km[:, chosen[-1:]])
    return chosen
