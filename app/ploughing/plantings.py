"""The ways in which a mill can plant, and when each is planted and first cut."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from canefront.settings.project import Settings

# A season of this many days leaves no break to plant in.
ALL_YEAR_DAYS = 330
# The least time from a field's last cut to its planting.
PREPARING = timedelta(30)
# A mill that cuts all year takes 16 months from the last cut to the first, against 12 for a ratoon.
FALLOW_MONTHS = 4


@dataclass(frozen=True)
class Planting:
    name: str
    # By how many seasons the first cut comes later than the next ratoon would have.
    delay: float
    # The age at the first cut, or None for the mill's usual one.
    age_months: float | None = None
    # Days from planting to the start of the season that it is for, or None if it follows the cut.
    days_before: int | None = None
    cycles: tuple[str, ...] = ("early", "mid", "late")

    def day(self, cut_on: date, season_start: date) -> date:
        """The day of planting after this season's cut."""
        if self.days_before is None:
            return cut_on + timedelta(30 * FALLOW_MONTHS)
        return season_start + timedelta(365 - self.days_before)


# For a season that opens in April, these are planted in February and in October.
EIGHTEEN_MONTH = Planting("18-month", delay=1, age_months=16, days_before=50)
# Cane that is planted in October is too young to cut as the next season opens.
TWELVE_MONTH = Planting("12-month", delay=0, age_months=12, days_before=180, cycles=("mid", "late"))
ALL_YEAR = Planting("all-year", delay=FALLOW_MONTHS / 12)


def plantings_of(settings: Settings) -> tuple[Planting, ...]:
    """Returns the ways in which this mill can plant. The first suits any land."""
    days = (settings.season.end - settings.season.start).days
    if settings.windows.method == "age" or days >= ALL_YEAR_DAYS:
        return (ALL_YEAR,)
    return (EIGHTEEN_MONTH, TWELVE_MONTH)


def growth(from_months: float, to_months: float, settings: Settings) -> float:
    """Returns the factor by which a crop's tonnes grow from the first age to the second."""
    ages, rates = zip(*sorted(settings.sugar.growth_per_month.items()), strict=True)
    between = np.linspace(from_months, to_months, 50)
    return float(np.exp(np.trapezoid(np.interp(between, ages, rates), between)))
