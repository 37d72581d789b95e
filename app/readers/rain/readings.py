"""From a grid in any layout to one row for each reading."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from canefront.columns.declare import Table
from canefront.columns.field_inputs import Lenient
from canefront.columns.rain import RAIN
from canefront.errors import Finding
from canefront.messages import Message, to_json
from canefront.messages.codes import outcome_words
from canefront.readers.context import Context
from canefront.readers.grid import Grid, plain, raw_rows
from canefront.readers.loaded import COLUMNS, PLACE, Loaded
from canefront.readers.rain.layout import Layout
from canefront.readers.rain.moments import END_OF_DAY, with_moments
from canefront.readers.rain.stations import CEMADEN, POWER, Station
from canefront.readers.rows import nothing, read_rows
from canefront.readers.words import folded, unaccented
from canefront.settings.sources import TableSource

# What the adding up of days needs to know of a reading, besides the declared columns.
NOTES = {
    "running": pl.Boolean(),
    "stamps_end": pl.Boolean(),
    "longest_interval_s": pl.Int64(),
    # Of two readings of one moment, the higher rank holds. ANA gives 2 to those it has checked.
    "rank": pl.Int64(),
    # The unread column that tells this reading from others of its moment.
    "told_by": pl.String(),
}
READINGS = {**nothing(RAIN).clean.schema, **NOTES}
# The codes that observers write for a trace. Any other word is named, and its day is missing.
_TRACES = dict.fromkeys(("t", "tr"), 0)
_AMOUNTS = ("mm", "running_total_mm")
_OTHER_UNITS = (
    r"\b(points|tenths|hundredths|decimos|tips|pulsos|ml|(mm|in) ?/ ?(h|hr|s|min))\b"
    r"|0[.,]\d+ ?(mm|in)|(?<=\()m(?=\))|%"
)
_BRAZIL_LON = -45


def readings_of(
    grid: Grid, layout: Layout, station: Station, source: TableSource, context: Context
) -> Loaded:
    """Reads one table of rain into the columns of READINGS, with a row for each reading."""
    if fault := _unknown_unit(grid, layout, station, source):
        raw = raw_rows(grid)
        why = pl.lit(to_json(Message("readers.reason.columns")))
        return Loaded(raw, pl.DataFrame(schema=READINGS), raw.select(*PLACE, reason=why), (fault,))
    cells = with_moments(grid.cells, layout)
    old = cells.filter("too_old").select(
        *PLACE, reason=pl.lit(to_json(outcome_words("before 1950")))
    )
    cells = cells.filter(~pl.col("too_old"))
    table, amounts = _table(grid, layout)
    loaded = read_rows(
        Grid(grid.headers, cells.select(grid.cells.columns)),
        _source(grid, layout, station, source, amounts),
        table,
        str(source.file),
        replace(context, time_zone=_standard_zone(station, source, context)),
    )
    rows = _with_notes(loaded.clean, cells, grid, layout, station)
    parts = [_amount(rows, name, layout, place) for place, name in amounts.items()]
    readings = pl.concat([pl.DataFrame(schema=READINGS), *parts], how="diagonal_relaxed")
    readings = readings.select(pl.col(name).cast(kind) for name, kind in READINGS.items())
    findings = list(loaded.findings)
    if old.height:
        message = Message("weather.too_old", count=old.height)
        findings.append(Finding("info", "old_rain", message, file=old["file"][0]))
    if layout.gauges and "mm" not in source.columns:
        message = Message("weather.gauge_columns", names=[*layout.gauges.values()])
        findings.append(Finding("info", "gauge_columns", message, file=grid.file))
    unread = rows.select(*PLACE, reason=pl.lit(to_json(outcome_words("has no reading")))).head(
        0 if amounts else rows.height
    )
    return Loaded(
        _raw(grid, layout, loaded, old),
        _told_apart(readings, grid, layout),
        pl.concat([loaded.left_out, old, unread]),
        tuple(findings),
        _account(loaded.columns, grid, layout, amounts),
    )


def _unknown_unit(
    grid: Grid, layout: Layout, station: Station, source: TableSource
) -> Finding | None:
    """A header that states an amount's unit, and one that cannot be converted."""
    for header in (grid.headers[place] for place in layout.amounts):
        found = re.search(_OTHER_UNITS, unaccented(header))
        if found and not (station.unit or source.units):
            message = Message(
                "readers.unknown_unit", name="mm", unit=found[0], units=["mm", "cm", "in"]
            )
            return Finding("error", "unknown_unit", message, file=grid.file)
    return None


def _table(grid: Grid, layout: Layout) -> tuple[Table, dict[int, str]]:
    """RAIN with a column for each amount, and the name of each amount by its place."""
    if not (layout.gauges or layout.days):
        return RAIN, {place: _name_of(place, layout) for place in layout.amounts}
    names = {place: f"mm ({grid.headers[place]})" for place in layout.amounts}
    # One bad cell must not cost the other gauges or days of its row.
    amounts = {
        name: Lenient(name, "number", "", "mm", aliases=(grid.headers[place],))
        for place, name in names.items()
    }
    others = (column for column in RAIN.columns if column.name not in _AMOUNTS)
    return replace(RAIN, columns=(*others, *amounts.values())), names


def _name_of(place: int, layout: Layout) -> str:
    return next(name for name in _AMOUNTS if layout.named.get(name) == place)


def _source(
    grid: Grid, layout: Layout, station: Station, source: TableSource, amounts: dict[int, str]
) -> TableSource:
    """The mill's settings, with what the layout and the station add to them."""
    service, names = station.service, amounts.values()
    columns = dict.fromkeys(("year", "month"), "") | source.columns
    # The common reader finds the other columns itself, and warns if it has to choose.
    for name in ("date", "mm"):
        if name in layout.named and not _is_alias(grid.headers[layout.named[name]], name):
            columns.setdefault(name, grid.headers[layout.named[name]])
    if layout.gauges or layout.days:
        columns.pop("mm", None)
    unit = source.units.get("mm", station.unit)
    words = _TRACES | source.values.get("mm", {})
    has_comma = any(grid.cells[f"c{i}"].str.contains(",").any() for i in amounts)
    return source.model_copy(
        update={
            "columns": columns,
            "values": source.values | dict.fromkeys(names, words),
            "units": {name: u for name, u in source.units.items() if name != "mm"}
            | (dict.fromkeys(names, unit) if unit else {}),
            "time_zone": source.time_zone or ("UTC" if service.in_utc else None),
            "date_order": source.date_order or service.date_order,
            "decimal": "." if service is POWER and not has_comma else source.decimal,
        }
    )


def _is_alias(header: str, name: str) -> bool:
    [column] = (column for column in RAIN.columns if column.name == name)
    return folded(header).removesuffix("mm") in map(folded, (name, *column.aliases))


def _standard_zone(station: Station, source: TableSource, context: Context) -> str | None:
    """The mill's zone without summer time, in which an hour of readings would come twice."""
    if context.time_zone:
        winter = min(
            ZoneInfo(context.time_zone).utcoffset(datetime(2025, month, 1)) or timedelta()
            for month in (1, 7)
        )
        hours = winter / timedelta(hours=1)
        if hours % 1 or source.time_zone == context.time_zone:
            return context.time_zone
    else:
        # Time zones follow the longitude closely enough to date a shower.
        lon = station.lon or (context.mill and context.mill[1])
        if not lon and not station.service.in_utc:
            return None
        hours = max(-12, min(12, round((lon or _BRAZIL_LON) / 15)))
    return f"Etc/GMT{-int(hours):+d}"


def _with_notes(
    rows: pl.DataFrame, cells: pl.DataFrame, grid: Grid, layout: Layout, station: Station
) -> pl.DataFrame:
    def written(header: str) -> pl.Expr:
        places = [i for i, each in enumerate(grid.headers) if folded(each) == header]
        return plain(pl.col(f"c{places[0]}")) if places else pl.lit(None, pl.String)

    service, day = station.service, pl.col("date")
    clocks = [pl.col(f"c{layout.named[n]}") for n in ("date", "time") if n in layout.named]
    at_24 = pl.any_horizontal(False, *(c.str.contains(END_OF_DAY) for c in clocks)).fill_null(False)
    notes = cells.select(*PLACE, "days_early").hstack(
        cells.with_columns(
            at_24=at_24,
            rank=written("nivelconsistencia").cast(pl.Int64, strict=False).fill_null(0),
            label=written("nomeestacao" if service is CEMADEN else "\0"),
        ).select("at_24", "rank", "label")
    )
    rows = rows.join(notes, on=[*PLACE], how="left", maintain_order="left")
    day = day + pl.duration(days=-pl.col("days_early"), seconds=pl.col("at_24").cast(pl.Int64))
    # A heading's position cannot be that of several gauges.
    alone = pl.lit(not layout.gauges) & (pl.col("gauge").n_unique() == 1)
    return rows.with_columns(
        pl.col("lat").fill_null(pl.when(alone).then(pl.lit(station.lat, pl.Float64))),
        pl.col("lon").fill_null(pl.when(alone).then(pl.lit(station.lon, pl.Float64))),
        date=day,
        gauge=pl.coalesce(pl.format("{} ({})", "label", "gauge"), "gauge", pl.lit(station.name)),
        forecast=pl.lit(True) if service.is_model else pl.col("forecast"),
        stamps_end=pl.col("at_24").any().over("file") | service.stamps_end,
        longest_interval_s=pl.lit(service.longest_interval_s, pl.Int64),
    )


def _amount(rows: pl.DataFrame, name: str, layout: Layout, place: int) -> pl.DataFrame:
    """The readings of one column."""
    rows = rows.with_columns(mm=pl.col(name), running=name == "running_total_mm")
    if place in layout.gauges:
        rows = rows.with_columns(gauge=pl.lit(layout.gauges[place]))
    if place in layout.days:
        month = pl.col("date").dt.truncate("1mo")
        day = month + pl.duration(days=layout.days[place] - 1)
        rows = rows.filter(day.dt.month() == month.dt.month()).with_columns(date=day)
    return rows.select(name for name in READINGS if name in rows.columns)


def _told_apart(readings: pl.DataFrame, grid: Grid, layout: Layout) -> pl.DataFrame:
    """Finds the unread column that best tells apart the rows of one gauge and moment."""
    key = ["file", "gauge", "lat", "lon", "date", "forecast", "rank"]
    alike = readings.filter(pl.len().over(key) > 1).join(grid.cells, on=[*PLACE])
    used = {*layout.named.values(), *layout.amounts}
    spare = [i for i, header in enumerate(grid.headers) if header and i not in used]
    if alike.is_empty() or not spare:
        return readings
    # Of two columns that do so, a gauge's name or an hour has fewer values than a temperature.
    fits = {i: (alike.n_unique([*key, f"c{i}"]), -alike[f"c{i}"].n_unique()) for i in spare}
    best = max(fits, key=fits.__getitem__)
    if fits[best][0] == alike.n_unique(key):
        return readings
    return readings.with_columns(
        told_by=pl.when(pl.len().over(key) > 1).then(pl.lit(grid.headers[best]))
    )


def _raw(grid: Grid, layout: Layout, loaded: Loaded, old: pl.DataFrame) -> pl.DataFrame:
    """The raw rows, with only the columns that are read. The others would fill the warehouse."""
    places = sorted({*layout.named.values(), *layout.amounts})
    cells = grid.cells.select(*PLACE, **{f"c{new}": f"c{i}" for new, i in enumerate(places)})
    rows = pl.concat([loaded.raw.select(*PLACE), old.select(*PLACE)])
    return raw_rows(
        Grid(tuple(grid.headers[i] for i in places), cells.join(rows, on=[*PLACE], how="semi"))
    )


def _account(
    columns: pl.DataFrame, grid: Grid, layout: Layout, amounts: dict[int, str]
) -> pl.DataFrame:
    parts = {grid.headers[layout.named[n]]: n for n in ("year", "month") if n in layout.named}
    rows = [
        (file, header, "mm" if column in amounts.values() else column or parts.get(header), unit)
        for file, header, column, unit in columns.select(*COLUMNS).iter_rows()
    ]
    return pl.DataFrame(rows, COLUMNS, orient="row")
