"""Works out the workable share of each day that the plan counts on, by gauge and ground."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial

import numpy as np
import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message
from canefront.models.arrays import Flags, Floats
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
_DAYS = """
SELECT day, day >= as_of AS ahead, ahead AND day < ordered_until AS ordered,
    sum(clock_h * (NOT (gone OR stopped))::INT) AS open_h
FROM derived.spells, setup.horizon
GROUP BY ALL
ORDER BY day
"""


def outlook_of(context: RunContext) -> Outlook | None:
    """Returns the run's `Outlook`, or None with no record of rain. It reads derived.drying."""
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
    reads="derived.drying, derived.rain_days, derived.register, derived.spells, setup.horizon",
    makes="derived.field_gauges, derived.ground_days, derived.weather_days",
)
def expect_ground(context: RunContext) -> Iterator[Finding]:
    """Makes the tables of each day's expected hours and workable ground.

    `ground_days.workable` is what the plan counts on. `ground_days.usual` is the mean of past years
    alone, and is null if there are none. In `weather_days`, `dry_share` is the day's usable share
    of hours, and `usual_share` scales the mill's demand.

    An ordered day is dry unless its rain is known, and the later days bear its usual loss.
    """
    warehouse, settings, outlook = context.warehouse, context.settings, outlook_of(context)
    fields = warehouse.frame("SELECT field, x_km, y_km FROM derived.register")
    places = fields.select("x_km", "y_km").fill_null(0).to_numpy()
    gauge = outlook.record.nearest(places) if outlook else np.zeros(fields.height, np.int64)
    warehouse.put("derived.field_gauges", fields.select("field", gauge=gauge))
    grounds, season = pl.DataFrame(schema=_GROUND_DAYS), warehouse.frame(_DAYS)
    usable = np.array([settings.season.usable_share[day.month] for day in season["day"]])
    ahead, dry_share = season["ahead"].to_numpy(), settings.rain.dry_usable_share
    days, ordered, open_h = season.filter("ahead").select("day", "ordered", "open_h")
    defer = partial(_deferred, ordered=ordered.to_numpy(), open_h=open_h.to_numpy())
    hours_share, usual_share = usable.copy(), np.ones(len(usable))
    if outlook and settings.rain.in_plan:
        if outlook.years:
            workable, usual = outlook.expected(), outlook.expected(use_known=False)
            share = usual[:, outlook.record.at_mill, ORDINARY]
        else:
            share = np.minimum(1, usable[ahead] / dry_share)
            workable = outlook.from_known(share)
            usual = np.full_like(workable, np.nan)
        dry, known = np.ones(len(days)), outlook.forecast
        grounds = _by_row(days, defer(workable, outlook.from_known(dry), known), usual)
        hours_share[ahead] = dry_share
        usual_share[ahead] = defer(np.where(known, 1, share), dry, known).round(4)
        yield from _gaps(context, outlook)
    else:
        worked = np.maximum(usable[ahead], dry_share)
        hours_share[ahead] = defer(usable[ahead], worked, np.zeros(len(days), bool))
    warehouse.put("derived.ground_days", grounds)
    weather = season.select("day").with_columns(dry_share=hours_share, usual_share=usual_share)
    warehouse.put("derived.weather_days", weather)


def _deferred(
    expected: Floats, worked: Floats, known: Flags, *, ordered: Flags, open_h: Floats
) -> Floats:
    """Gives the ordered days their `worked` share, and takes what they gain from the later days.

    So the season keeps its expected hours. The first axis is the day. A later day whose rain is
    `known` keeps its share.
    """
    later = ~ordered & ~known
    gained_h = np.tensordot(open_h * ordered, worked - expected, 1)
    later_h = np.tensordot(open_h * later, expected, 1)
    shares = expected.copy()
    shares[later] *= np.clip(1 - gained_h / np.maximum(later_h, 1e-9), 0, 1)
    shares[ordered] = worked[ordered]
    return shares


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
