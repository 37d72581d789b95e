"""Chooses each ground's drying rate: the mill's setting, a fit to its stops, or the usual one."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise

import numpy as np
import polars as pl

from canefront.columns.frames import from_rows
from canefront.columns.rain import DRYING
from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message
from canefront.models.arrays import Floats
from canefront.settings.load import FILE
from canefront.sql.steps import step
from canefront.weather.fit import Fit, fit_rate
from canefront.weather.ground import GROUNDS, ORDINARY, USUAL_DRYING_MM, Store
from canefront.weather.record import Record

# A longer time with no stop is taken as the off season, or as a gap in the record.
LONGEST_GAP_DAYS = 75

# The fit leaves out future stops, which are guesses, and stops of one front, farm or zone, which
# say nothing of the rest of the mill.
_STOPS = """
SELECT DISTINCT ground, start, least(coalesce("end", start), as_of - 1) AS "end", hours
FROM linked.stops, setup.horizon
WHERE kind = 'rain' AND coalesce(front, farm, zone) IS NULL AND start < as_of
"""


@step(reads="derived.rain_days, linked.stops, setup.horizon", makes="derived.drying")
def choose_drying(context: RunContext) -> Iterator[Finding]:
    warehouse, rain = context.warehouse, context.settings.rain
    days, rows = warehouse.frame("FROM derived.rain_days"), []
    if days.height:
        store = Store(rain.threshold_mm, rain.store_mm)
        fits = _fits(store, Record.of(days), warehouse.frame(_STOPS))
        # A ground with no fit of its own keeps its usual ratio to ordinary ground.
        lead = fits[ORDINARY]
        scale = lead.rate_mm / USUAL_DRYING_MM[ORDINARY] if lead and lead.better else None
        for ground, usual, fit in zip(GROUNDS, USUAL_DRYING_MM, fits, strict=True):
            options = {
                "setting": getattr(rain.drying_mm_per_day, ground),
                "fitted": fit.rate_mm if fit and fit.better else None,
                "scaled": usual * scale if scale and not fit else None,
                "usual": usual,
            }
            source, rate = next((name, rate) for name, rate in options.items() if rate)
            rows.append({"ground": ground, "mm_per_day": rate, "source": source})
            if fit:
                rows[-1] |= vars(fit) | {"fitted_mm_per_day": fit.rate_mm}
                yield _shown(ground, fit, rate)
    warehouse.put("derived.drying", from_rows(rows, DRYING).drop("run_id"))


def _fits(store: Store, record: Record, stops: pl.DataFrame) -> list[Fit | None]:
    """Fits each ground's drying rate, or gives None for a ground that cannot be fitted.

    Stops of the whole mill fit ordinary ground. Another ground is fitted only if some stops name
    it, and then the stops of the whole mill count for it too.
    """
    rain_mm = record.mm[:, record.at_mill]
    fits = []
    for ground, usual in zip(GROUNDS, USUAL_DRYING_MM, strict=True):
        own = stops.filter(pl.col("ground").is_null() | (pl.col("ground") == ground))
        named = ground == GROUNDS[ORDINARY] or own["ground"].count()
        lost = _lost(record, own, stops)
        fits.append(fit_rate(store, usual, rain_mm, lost) if named and own.height else None)
    return fits


def _lost(record: Record, own: pl.DataFrame, stops: pl.DataFrame) -> Floats:
    """Returns the share of each day of the record that was lost, or NaN where that is unknown.

    Between two stops the fronts are taken to have worked.
    """
    lost = np.full(len(record.mm), np.nan)

    def days(first: timedelta, last: timedelta) -> slice:
        return slice(max(0, first.days), max(0, last.days + 1))

    since = pl.col("start", "end") - record.first_day
    spans = stops.sort("start").select(since).rows()
    for (first, last), (start, end) in pairwise([*spans[:1], *spans]):
        lost[days(first if (start - last).days <= LONGEST_GAP_DAYS else start, end)] = 0
    for first, last, hours in own.select(since, pl.col("hours").fill_null(24)).iter_rows():
        lost[days(first, last)] += hours / 24
    return np.minimum(1, lost)


def _shown(ground: str, fit: Fit, used_mm: float) -> Finding:
    name = Message(f"weather.ground.{ground}")
    message = Message("weather.fit", ground=name, used_mm=used_mm, **vars(fit))
    return Finding(
        "info", "drying rate", message, file=FILE, field=f"rain.drying_mm_per_day.{ground}"
    )
