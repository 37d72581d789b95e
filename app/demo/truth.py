"""The sugar that the demo's cane really holds. No file of the demo shows these curves."""

import math

import polars as pl

# For each cycle: the day of the year on which sugar peaks, and its kg/t then.
PEAKS = {"PRECOCE": (243, 150), "MÉDIA": (254, 154), "TARDIA": (266, 155)}
# From the peak to the trough, half a year away.
SWING_KG_PER_T = 46
VARIETY_KG_PER_T = {"CTC9001": 2, "RB855156": 3, "SP80-3280": 2, "RB867515": -2, "CTC4": -1}


def true_sugar_kg_per_t(
    gap_closed: pl.Expr | float = 0, days_ahead: pl.Expr | float = 0
) -> pl.Expr:
    """From the columns date, age_months, cycle, variety and farm_kg_per_t.

    A field may differ from its cycle in two ways. It has closed the share `gap_closed` of the gap
    to its peak, or its whole curve comes `days_ahead` early.
    """
    peak_day, peak = (
        pl.col("cycle").replace_strict({cycle: pair[part] for cycle, pair in PEAKS.items()})
        for part in (0, 1)
    )
    day = pl.col("date").dt.ordinal_day() + days_ahead
    turn = 2 * math.pi * (day - peak_day) / 365
    return (
        peak
        - SWING_KG_PER_T * (1 - turn.cos()) / 2 * (1 - gap_closed)
        + pl.col("variety").replace_strict(VARIETY_KG_PER_T, default=0)
        + 4 * (1 - ((12 - pl.col("age_months")) / 3).exp())
        + pl.col("farm_kg_per_t")
    )
