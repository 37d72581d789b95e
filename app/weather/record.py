"""Each gauge's rain by day, and the same days of the calendar in past years."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl

from canefront.models.arrays import Floats, Ints

# A year with readings on a smaller share of the days asked for is not used.
LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class Record:
    gauges: tuple[str, ...]
    # By gauge: km east and north of the mill, and whether it has readings, not only estimates.
    place_km: Floats
    measured: tuple[bool, ...]
    first_day: date
    # By day and gauge. NaN where no gauge has a reading.
    mm: Floats

    @classmethod
    def of(cls, days: pl.DataFrame) -> Self:
        """Builds the record from rows of gauge, x_km, y_km, day, mm and forecast.

        A gap is filled from the nearest gauge that has a reading, or else the nearest estimate.
        """
        gauges = days.group_by("gauge").agg(pl.first("x_km", "y_km"), ~pl.col("forecast").all())
        gauges = gauges.sort("gauge")
        place_km = gauges.select("x_km", "y_km").to_numpy()
        first_day = days.select(pl.min("day")).item()
        day, gauge, estimated = days.select(
            (pl.col("day") - first_day).dt.total_days(),
            pl.col("gauge").rank("dense") - 1,
            pl.col("forecast").cast(pl.Int64),
        )
        given = np.full((2, day.to_numpy().max() + 1, gauges.height), np.nan)
        given[estimated.to_numpy(), day.to_numpy(), gauge.to_numpy()] = days["mm"].to_numpy()
        mm = given[0].copy()
        for own, place in enumerate(place_km):
            others = np.argsort(np.hypot(*(place_km - place).T), kind="stable")
            for source in (kind[:, other] for kind in given for other in (own, *others)):
                np.copyto(mm[:, own], source, where=np.isnan(mm[:, own]))
        return cls(tuple(gauges["gauge"]), place_km, tuple(gauges["forecast"]), first_day, mm)

    def nearest(self, place_km: Floats) -> Ints:
        """The gauge that serves each place. Estimates serve only where nothing is measured."""
        km = np.linalg.norm(place_km[:, None] - self.place_km, axis=2)
        usable = np.array(self.measured) | (not any(self.measured))
        return np.where(usable, km, np.inf).argmin(axis=1)

    @property
    def at_mill(self) -> int:
        return int(self.nearest(np.zeros((1, 2)))[0])

    def between(self, first: date, days: int) -> Floats:
        rows = (first - self.first_day).days + np.arange(days)
        inside = (rows >= 0) & (rows < len(self.mm))
        return np.where(inside[:, None], self.mm[np.where(inside, rows, 0)], np.nan)

    def years_back(self, first: date, days: int) -> list[int]:
        """Lists the past years that cover these days well enough, as years ago, oldest first."""
        return [
            back
            for back in range(first.year - self.first_day.year + 1, 0, -1)
            if np.isfinite(self.between(_earlier(first, back), days)).mean() >= LEAST_COVERAGE
        ]

    def past(self, first: date, days: int, years_back: list[int]) -> Floats:
        """Returns the rain of these days in past years, by day, year and gauge.

        It has no gaps. A missing day takes the same day of the next year that has a reading.
        """
        mm = np.stack([self.between(_earlier(first, back), days) for back in years_back], axis=1)
        read = mm.copy()
        for shift in range(1, len(years_back)):
            np.copyto(mm, np.roll(read, -shift, axis=1), where=np.isnan(mm))
        # Where no year has the day, a run of days of the same length nearby stands for it.
        known = np.flatnonzero(np.isfinite(mm[:, 0, 0]))
        gaps = np.flatnonzero(np.isnan(mm[:, 0, 0]))
        mirrored = np.abs(2 * known[np.abs(known - gaps[:, None]).argmin(axis=1)] - gaps)
        mm[gaps] = mm[known[np.abs(known - mirrored[:, None]).argmin(axis=1)]]
        return mm


def _earlier(day: date, years: int) -> date:
    return date(day.year - years, day.month, 1) + timedelta(day.day - 1)
