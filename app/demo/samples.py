"""The lab's survey of the demo's cane in the three weeks before the season opens."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from canefront.demo.truth import true_sugar_kg_per_t
from canefront.forecast.records import age_on

# Standard deviations of a field's hidden ripeness this season: between blocks, and within one.
BLOCK_SHARE, FIELD_SHARE = 0.15, 0.05
# The sugar that the cane really holds in this season.
THIS_SEASON = true_sugar_kg_per_t(gap_closed=pl.col("ripeness"))
# Clean, topped stalks read higher than loads do, and ten stalks are a noisy measure of a field.
OFFSET_KG_PER_T, NOISE_KG_PER_T = 9, 4
SAMPLED_SHARE = 0.4


def hidden_ripeness(fields: pl.DataFrame, seed: int) -> pl.Series:
    """The share of the gap to its peak that each field has closed, beyond what is usual."""
    rng = np.random.default_rng([seed, 30])
    block = fields["block"].rank("dense").to_numpy() - 1
    by_block = rng.normal(0, BLOCK_SHARE, block.max() + 1)
    return pl.Series(by_block[block] + rng.normal(0, FIELD_SHARE, fields.height))


def take_samples(
    fields: pl.DataFrame, last_day: date, seed: int, truth: pl.Expr = THIS_SEASON
) -> pl.DataFrame:
    """Samples some of the fields that are nine months old, and then the same fields again."""
    rng = np.random.default_rng([seed, last_day.toordinal()])
    cane = fields.with_columns(growing_since=pl.coalesce("last_cut", "planted"))
    chosen = cane.filter(
        rng.random(cane.height) < SAMPLED_SHARE, age_on(pl.lit(last_day)) >= 9, use="MOAGEM"
    )
    days = pl.DataFrame({"date": [last_day - timedelta(14), last_day]})
    rows = days.join(chosen, how="cross").with_columns(age_months=age_on(pl.col("date")))
    noise = rng.normal(OFFSET_KG_PER_T, NOISE_KG_PER_T, rows.height)
    return rows.select("farm", "field", "date", sugar_kg_per_t=(truth + noise).round(2)).sort(
        "date", "farm", "field"
    )
