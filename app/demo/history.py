"""Five past seasons of the demo's harvests."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from canefront.demo.truth import true_sugar_kg_per_t
from canefront.forecast.records import DAYS_PER_MONTH

Row = dict[str, Any]

PAST_SEASONS = 5
# t/ha from plant cane to the sixth cut.
TCH_BY_CUT = (108, 94, 84, 76, 70, 65)
GROWTH_PER_MONTH = 0.035
# By how much a block's date of cutting differs from one season to the next.
DRIFT_DAYS = 30
# Standard deviations of sugar: between seasons, between visits to a block, and between fields.
SEASON_KG_PER_T, VISIT_KG_PER_T, FIELD_KG_PER_T = 3, 3, 4


def past_harvests(fields: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    weather = rng.normal(1, 0.05, PAST_SEASONS)
    sweetness = rng.normal(0, SEASON_KG_PER_T, PAST_SEASONS)
    stands = fields.unique("block", keep="first", maintain_order=True).iter_rows(named=True)
    visits = pl.DataFrame([visit for stand in stands for visit in _visits(stand, rng)])
    cane = fields.drop("cut").join(visits, "block", maintain_order="left_right")
    back = cane["back"].to_numpy()
    tch = (
        pl.col("potential")
        * pl.col("cut").replace_strict(dict(enumerate(TCH_BY_CUT, 1)))
        * (1 + GROWTH_PER_MONTH * (pl.col("age_months") - 12))
        * (weather[back] * rng.normal(1, 0.06, cane.height))
    )
    noise = sweetness[back] + cane["visit_kg_per_t"] + rng.normal(0, FIELD_KG_PER_T, cane.height)
    return cane.select(
        *("farm", "field", "variety", "area_ha", "date", "cut", "front"),
        pl.col("age_months").round(1),
        season=pl.col("date").dt.year(),
        tonnes=(tch * pl.col("area_ha")).round(2),
        sugar_kg_per_t=(true_sugar_kg_per_t() + noise).round(2),
    ).sort("season", "farm", "field")


def _visits(stand: Row, rng: np.random.Generator) -> Iterator[Row]:
    cut_on = stand["last_cut"] or stand["planted"]
    for back in range(PAST_SEASONS):
        before = _in_season(cut_on.year - 1, cut_on + timedelta(rng.normal(-365, DRIFT_DAYS)))
        # Before plant cane came a year of replanting, and before that the last crop's old ratoons.
        if cut := (stand["cut"] - back - 1) % (len(TCH_BY_CUT) + 1):
            yield {
                "block": stand["block"],
                "back": back,
                "date": cut_on,
                "cut": cut,
                "age_months": (cut_on - before).days / DAYS_PER_MONTH,
                "visit_kg_per_t": rng.normal(0, VISIT_KG_PER_T),
            }
        cut_on = before


def _in_season(year: int, day: date) -> date:
    """Reflects a day outside the season back into it, so that no cane piles up at its ends."""
    first, last = date(year, 4, 6), date(year, 11, 27)
    return min(max(day, first + (first - day)), last - (day - last))
