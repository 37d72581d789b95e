"""Turns the readings of rain into one amount for each gauge and day, with the gauge's place."""

from collections.abc import Iterator

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.geo.project import to_km
from canefront.messages import Message
from canefront.readers.rain.days import day_totals
from canefront.readers.words import folded
from canefront.settings.load import FILE
from canefront.settings.project import Settings
from canefront.sql.steps import step

FAR_KM = 150


@step(reads="linked.rain", makes="derived.rain_days")
def gauge_days(context: RunContext) -> Iterator[Finding]:
    rows = context.warehouse.frame('FROM linked.rain ORDER BY file, "row"')
    days = day_totals(rows)
    gauges = _placed(rows, context.settings)
    context.warehouse.put(
        "derived.rain_days", days.join(gauges.select("gauge", "x_km", "y_km"), on="gauge")
    )
    yield from _place_faults(gauges, context.settings)


def _placed(rows: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Returns each gauge with its position. A gauge that has none is taken to be at the mill."""
    stated = {folded(name): gauge for name, gauge in settings.rain.gauges.items()}
    gauges = rows.group_by("gauge", maintain_order=True).agg(
        pl.col("lat", "lon").drop_nulls().last(), pl.first("file"), pl.col("forecast").all()
    )
    given = [stated.get(folded(name)) for name in gauges["gauge"]]
    gauges = gauges.with_columns(
        lat=pl.Series([g and g.latitude for g in given], dtype=pl.Float64).fill_null(gauges["lat"]),
        lon=pl.Series([g and g.longitude for g in given], dtype=pl.Float64).fill_null(
            gauges["lon"]
        ),
    )
    mill = settings.mill
    x_km, y_km = to_km(gauges["lon"], gauges["lat"], mill.latitude, mill.longitude)
    gauges = gauges.with_columns(x_km=x_km, y_km=y_km)
    placed = pl.col("x_km").is_finite()
    return gauges.with_columns(
        pl.when(placed).then(pl.col("x_km", "y_km")).otherwise(0.0), placed=placed
    )


def _place_faults(gauges: pl.DataFrame, settings: Settings) -> Iterator[Finding]:
    unplaced = gauges.filter(~pl.col("placed"), ~pl.col("forecast"))
    if unplaced.height > 1:
        message = Message("weather.unplaced", names=[name for name in unplaced["gauge"] if name])
        yield Finding("warning", "gauge position", message, file=unplaced["file"][0])
    km = (pl.col("x_km") ** 2 + pl.col("y_km") ** 2).sqrt()
    for name, file, far in gauges.filter(km > FAR_KM).select("gauge", "file", km).iter_rows():
        message = Message("weather.far_gauge", name=name, km=far)
        yield Finding("warning", "gauge position", message, file=file)
    known = set(map(folded, gauges["gauge"]))
    for name in (name for name in settings.rain.gauges if folded(name) not in known):
        message = Message("weather.unknown_gauge", names=gauges["gauge"].to_list())
        yield Finding("warning", "gauge position", message, file=FILE, field=f"rain.gauges.{name}")
