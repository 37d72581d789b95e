"""How workable the ground will be, from the known rain and then from that of past years."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from canefront.models.arrays import Flags, Floats
from canefront.weather.ground import Store
from canefront.weather.record import Record

# Days before the plan whose rain may still be in the ground.
LEAD_DAYS = 30
# An expectation pools the days this near in the calendar, or it would follow single storms.
POOLED_DAYS = 15


@dataclass(frozen=True)
class Outlook:
    record: Record
    store: Store
    first_day: date
    # The number of days to the end of the season.
    days: int
    forecast_days: int
    factor: float = 1

    @cached_property
    def years_back(self) -> list[int]:
        return self.record.years_back(self.first_day, self.days)

    @property
    def years(self) -> list[int]:
        return [self.first_day.year - back for back in self.years_back]

    def known_mm(self, days: int) -> Floats:
        """Returns the measured or forecast rain by day and gauge, with NaN where there is none.

        It starts `LEAD_DAYS` before the plan.
        """
        mm = self.record.between(self.first_day - timedelta(LEAD_DAYS), LEAD_DAYS + days)
        mm[LEAD_DAYS + self.forecast_days :] = np.nan
        return mm

    @property
    def forecast(self) -> Flags:
        """For each day of the plan, whether it has a reading or a forecast."""
        return np.isfinite(self.known_mm(self.days)[LEAD_DAYS:, 0])

    def seasons(self, days: int) -> tuple[Floats, Floats]:
        """Returns the rain by day, past year and gauge, and the workable shares that follow.

        The shares have one more axis, for the ground. Known rain replaces that of every past year.
        """
        mm = self._with_known(self._past(days, 0))
        return mm[LEAD_DAYS:], self.store.workable(mm)[LEAD_DAYS:]

    def expected(self, use_known: bool = True) -> Floats:
        """The mean workable share by day, gauge and ground. Needs a past year."""
        past = self._past(self.days, POOLED_DAYS)
        total = np.zeros((self.days, len(self.record.gauges), len(self.store.drying_mm)))
        for shift in range(2 * POOLED_DAYS + 1):
            mm = past[shift : shift + LEAD_DAYS + self.days]
            shares = self.store.workable(self._with_known(mm) if use_known else mm)
            total += shares[LEAD_DAYS:].mean(axis=1)
        return total / (2 * POOLED_DAYS + 1)

    def from_known(self, usual: Floats) -> Floats:
        """Returns the workable shares for a mill with no past year of rain.

        Only known rain wets the ground. A day with no reading gets at most its `usual` share.
        """
        shares = self.store.workable(np.nan_to_num(self.known_mm(self.days)))[LEAD_DAYS:]
        return np.minimum(shares, np.where(self.forecast, 1, usual)[:, None, None])

    def _past(self, days: int, margin: int) -> Floats:
        first = self.first_day - timedelta(LEAD_DAYS + margin)
        return self.factor * self.record.past(first, LEAD_DAYS + days + 2 * margin, self.years_back)

    def _with_known(self, past: Floats) -> Floats:
        known = self.known_mm(len(past) - LEAD_DAYS)[:, None]
        return np.where(np.isnan(known), past, known)
