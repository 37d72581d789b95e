"""The demo's rain, from a Markov chain fitted to Campinas' 1980 to 2023, and its grounds."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

PAST_YEARS = 40
# By month: the chance of 1 mm or more after a dry day and after a wet one, and that day's mean.
WET_AFTER_DRY = (0.44, 0.40, 0.33, 0.16, 0.14, 0.10, 0.07, 0.08, 0.15, 0.26, 0.32, 0.40)
WET_AFTER_WET = (0.80, 0.76, 0.67, 0.55, 0.53, 0.49, 0.50, 0.49, 0.54, 0.61, 0.65, 0.74)
MEAN_MM = (11.4, 9.5, 9.1, 8.4, 9.2, 8.8, 8.2, 7.0, 8.4, 9.4, 9.7, 10.3)
GAMMA_SHAPE = 0.75


def grounds(farms: Sequence[str], seed: int) -> dict[str, str]:
    """A quarter of the farms are firm and a quarter soft, in the words of a mill's register."""
    names = np.random.default_rng([seed, 1]).permutation(sorted(set(farms)))
    return {str(farm): ("FIRME", "MOLE", "NORMAL", "NORMAL")[n % 4] for n, farm in enumerate(names)}


def make_rain(first: date, last: date, seed: int) -> pl.DataFrame:
    rng = np.random.default_rng([seed, 2])
    days = pl.date_range(first, last, eager=True)
    months = days.dt.month().to_numpy() - 1
    wet = [False]
    for month, draw in zip(months, rng.random(len(days)), strict=True):
        wet.append(draw < (WET_AFTER_WET if wet[-1] else WET_AFTER_DRY)[month])
    mm = 1 + rng.gamma(GAMMA_SHAPE, (np.array(MEAN_MM)[months] - 1) / GAMMA_SHAPE)
    return pl.DataFrame({"date": days, "mm": (mm * wet[1:]).round(1)})


def write_rain(path: Path, year: int, seed: int) -> None:
    """Writes the daily rain of past years, up to the end of the March before the season."""
    rain = make_rain(date(year - PAST_YEARS, 1, 1), date(year, 3, 31), seed)
    table = rain.rename({"date": "DATA", "mm": "CHUVA_MM"})
    table.write_csv(path, separator=";", decimal_comma=True, date_format="%d/%m/%Y")
