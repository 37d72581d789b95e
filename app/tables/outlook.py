"""Where the whole season ends up if the plan is kept: what is cut so far, and what is planned."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import polars as pl

from canefront.models.tonnes import NEGLIGIBLE_T


class SeasonOutlook(NamedTuple):
    # This includes the days that are taken as cut while their actuals are awaited.
    cut_t: float
    planned_t: float
    final_t: float
    standover_t: float
    sugar_t: float
    # The last day of cutting. None if nothing is cut or planned.
    finish_date: date | None


def season_outlook(table: Callable[[str], pl.DataFrame]) -> SeasonOutlook:
    """Adds up a run's outlook. `table` gives one of its published tables by name."""
    progress, planned_t = table("progress"), float(table("schedule")["tonnes"].sum())
    final_t = float(progress["forecast_t"].sum())
    cuts = pl.concat(table(name)["date", "tonnes"] for name in ("actuals", "dispatch"))
    tonnes = (
        max(0.0, final_t - planned_t),
        planned_t,
        final_t,
        table("standover")["tonnes"].sum(),
        progress["forecast_sugar_t"].sum(),
    )
    cut_t, planned_t, final_t, standover_t, sugar_t = (round(float(t), 3) for t in tonnes)
    last = cuts.filter(pl.col("tonnes") >= NEGLIGIBLE_T).select(pl.max("date")).item()
    return SeasonOutlook(cut_t, planned_t, final_t, standover_t, sugar_t, last)
