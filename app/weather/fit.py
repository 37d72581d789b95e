"""Fits a ground's drying rate to the hours that the mill recorded as lost to rain."""

from dataclasses import dataclass, replace

import numpy as np

from canefront.models.arrays import Floats
from canefront.weather.ground import Store

RATES_MM = np.arange(2, 60.5, 0.5)
FEWEST_STOPS = 10
# Runs of this many days are held out in turn, so that a storm's days stay together.
RUN_DAYS, FOLDS = 14, 4


@dataclass(frozen=True)
class Fit:
    days: int
    recorded_days: float
    rate_mm: float
    fitted_days: float
    # Root mean square error of a day's lost hours: with the usual rate, and on held-out days.
    usual_error_h: float
    fitted_error_h: float

    @property
    def better(self) -> bool:
        return self.fitted_error_h < self.usual_error_h


def fit_rate(store: Store, usual_mm: float, rain_mm: Floats, lost: Floats) -> Fit | None:
    """Finds the drying rate that best explains the hours lost, by least squares.

    `lost` is the share of each day that was stopped. Both it and `rain_mm` are NaN where they are
    not known. Returns None if too few stops fall on days with a reading.
    """
    rates = (*RATES_MM.tolist(), usual_mm)
    trial = replace(store, drying_mm=rates)
    # A day counts only if its state is the same whether the missing days were dry or soaked.
    dry, soaked = (trial.workable(np.nan_to_num(rain_mm, nan=mm)) for mm in (0, store.capacity_mm))
    days = np.flatnonzero(np.isfinite(lost + rain_mm) & (dry[:, -1] == soaked[:, -1]))
    if (lost[days] > 0).sum() < FEWEST_STOPS:
        return None
    modelled = 1 - dry[days]
    squares = (24 * (modelled - lost[days, None])) ** 2
    fold = days // RUN_DAYS % FOLDS
    held_out = sum(
        squares[fold == k, squares[fold != k, :-1].sum(axis=0).argmin()].sum() for k in range(FOLDS)
    )
    best = squares[:, :-1].sum(axis=0).argmin()
    return Fit(
        days=len(days),
        recorded_days=float(lost[days].sum()),
        rate_mm=rates[best],
        fitted_days=float(modelled[:, best].sum()),
        usual_error_h=float(np.sqrt(squares[:, -1].mean())),
        fitted_error_h=float(np.sqrt(held_out / len(days))),
    )
