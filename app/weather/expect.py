"""The workable share of each day, by gauge and ground, that the plan counts on."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message
from canefront.models.arrays import Floats
from canefront.settings.load import FILE
from canefront.sql.steps import step
from canefront.weather.ground import GROUNDS, ORDINARY, Store
from canefront.weather.outlook import LEAD_DAYS, Outlook
from canefront.weather.record import Record

FEW_YEARS = 5
RECENT_DAYS = 3
_GROUND_DAYS = {"day": pl.Date, "gauge": pl.Int64, "ground": pl.String} | dict.fromkeys(
    ("workable", "usual"), pl.Float64
)
_WEATHER_DAYS = {"day": pl.Date, "dry_share": pl.Float64, "usual_share": pl.Float64}


def outlook_of(context: RunContext) -> Outlook | None:
    """None with no reading. Needs derived.drying."""
    warehouse, rain = context.warehouse, context.settings.rain
    days = warehouse.frame("FROM derived.rain_days")
    if days.is_empty():
        return None
    rates = dict(warehouse.rows("SELECT ground, mm_per_day FROM derived.drying"))
    store = Store(rain.threshold_mm, rain.store_mm, tuple(rates[ground] for ground in GROUNDS))
    as_of = warehouse.value("SELECT as_of FROM setup.horizon")
    length = (context.settings.season.end - as_of).days + 1
    return Outlook(Record.of(days), store, as_of, length, rain.forecast_days, rain.factor)


@step(
    reads="derived.drying, derived.rain_days, derived.register, setup.horizon",
    makes="derived.field_gauges, derived.ground_days, derived.weather_days",
)
def expect_ground(context: RunContext) -> Iterator[Finding]:
    """ground_days.usual is the mean of past years alone, and null with none.

    The mill asks for weather_days.usual_share of a dry day's cane, as it did for the usable share.
    """
    warehouse, settings, outlook = context.warehouse, context.settings, outlook_of(context)
    fields = warehouse.frame("SELECT field, x_km, y_km FROM derived.register")
    places = fields.select("x_km", "y_km").fill_null(0).to_numpy()
    gauge = outlook.record.nearest(places) if outlook else np.zeros(fields.height, np.int64)
    warehouse.put("derived.field_gauges", fields.select("field", gauge=gauge))
    grounds, weather = pl.DataFrame(schema=_GROUND_DAYS), pl.DataFrame(schema=_WEATHER_DAYS)
    if outlook and settings.rain.in_plan:
        days = pl.date_range(outlook.first_day, settings.season.end, eager=True)
        dry_share = settings.rain.dry_usable_share
        if outlook.years:
            workable, usual = outlook.expected(), outlook.expected(use_known=False)
            share = usual[:, outlook.record.at_mill, ORDINARY]
        else:
            usable = [settings.season.usable_share[day.month] for day in days]
            share = np.minimum(1, np.array(usable) / dry_share)
            workable = outlook.from_known(share)
            usual = np.full_like(workable, np.nan)
        grounds = _by_row(days, workable, usual)
        share = np.where(outlook.forecast, 1, share).round(4)
        weather = pl.DataFrame({"day": days, "dry_share": dry_share, "usual_share": share})
        yield from _gaps(context, outlook)
    warehouse.put("derived.ground_days", grounds)
    warehouse.put("derived.weather_days", weather)


def _by_row(days: pl.Series, workable: Floats, usual: Floats) -> pl.DataFrame:
    day, gauge, ground = np.indices(workable.shape).reshape(3, -1)
    columns = [days.gather(day), gauge, np.array(GROUNDS)[ground], workable.ravel(), usual.ravel()]
    return pl.DataFrame(dict(zip(_GROUND_DAYS, columns, strict=True))).fill_nan(None)


def _gaps(context: RunContext, outlook: Outlook) -> Iterator[Finding]:
    def found(check: str, message: Message) -> Finding:
        return Finding("warning", check, message, file=FILE, field="inputs.rain")

    if not outlook.years:
        yield found("rain history", Message("weather.no_past_year"))
    elif len(outlook.years) < FEW_YEARS:
        yield found("rain history", Message("weather.few_years", count=len(outlook.years)))
    recent = outlook.known_mm(0)[LEAD_DAYS - RECENT_DAYS :, 0]
    missing = [
        outlook.first_day - timedelta(RECENT_DAYS - int(n))
        for n in np.flatnonzero(np.isnan(recent))
    ]
    if missing and outlook.first_day > context.settings.season.start:
        yield found("recent rain", Message("weather.no_recent_reading", days=missing))
