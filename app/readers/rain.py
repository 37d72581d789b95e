"""Reading rain: a mill's own tables, and INMET and NASA POWER files as they are downloaded."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from canefront.columns.declare import Column, Table
from canefront.columns.rain import RAIN
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.readers.context import NO_CONTEXT, Context
from canefront.readers.files import opening
from canefront.readers.grid import Grid, trimmed
from canefront.readers.guessing.headers import Headers
from canefront.readers.loaded import PLACE, SHOWN, Loaded
from canefront.readers.rows import combined, nothing, read_rows
from canefront.readers.snapshot import Copies, Origin, files_to_read
from canefront.readers.tables.read import read_table
from canefront.readers.tables.sheets import open_table
from canefront.readers.words import folded
from canefront.settings.sources import TableSource

# Above any day on record in a cane region, and under the codes 999 and 9999.
MOST_MM = 900
MM_PER_INCH = 25.4
_HEAD_BYTES = 8000
# Between a heading's name and its value, also once a spreadsheet has saved the file.
_GAP = r'[:;,"\t \xa0]'
_FORECAST_NAME = r"(?i)forecast|previs|pron[oó]stico"

_INMET = Table(
    "INMET",
    "Hourly readings, each stamped with the end of its hour in UTC",
    (
        Column("date", "date", "", required=True, aliases=("data", "data yyyy mm dd")),
        Column("hour", "text", "", required=True, aliases=("hora",)),
        Column("mm", "number", "", "mm", aliases=("precipitacao total horario",)),
    ),
)
_POWER = Table(
    "POWER",
    "Daily estimates, dated by day of the year, or by month and day",
    (
        Column("year", "integer", "", required=True),
        *(Column(name, "integer", "") for name in ("doy", "mo", "dy")),
        Column("mm", "number", "", aliases=("prectotcorr", "prectot")),
    ),
)


def read_rain(origin: Origin, source: TableSource, context: Context = NO_CONTEXT) -> Loaded:
    """Faults are returned as findings. A missing reading is left out, and never becomes 0."""
    parts, own = [nothing(RAIN)], []
    try:
        paths = files_to_read(origin, source)
    except InputError as error:
        return nothing(RAIN, error.findings)
    for file, path in paths:
        try:
            with opening(path, file), path.open("rb") as stream:
                head = stream.read(_HEAD_BYTES).decode("latin-1")
            if "-BEGIN HEADER-" in head:
                parts.append(_power(path, file, head))
            elif re.search(r"CODIGO \(WMO\):", head):
                parts.append(_inmet(path, file, head))
            else:
                own.append((file, path))
        except InputError as error:
            parts.append(nothing(RAIN, error.findings))
    if own:
        parts.append(read_table(Copies.of(source, own), source, RAIN, context))
    loaded = combined(parts)
    if paths and loaded.raw.is_empty() and not loaded.errors:
        message = Message("weather.no_readings")
        return loaded.note(Finding("warning", "no_readings", message, file=file))
    return _without_missing(loaded)


def _refusal(file: str, message: Message) -> InputError:
    return InputError(Finding("error", "rain_file", message, file=file))


def _stated(head: str, name: str, file: str) -> float:
    if not (found := re.search(rf"(?i){name}{_GAP}+(-?\d*[.,]?\d+)", head)):
        raise _refusal(file, Message("weather.no_position"))
    return float(found[1].replace(",", "."))


def _rows(path: Path, file: str, table: Table, source: TableSource) -> Loaded:
    """Only the declared columns, as the others would fill the warehouse."""
    headers = Headers(source, table)
    [grid] = open_table(path, file, source, headers.score)
    found = headers.candidates(grid.headers)
    if "mm" not in found:
        raise _refusal(file, Message("weather.no_rain_column"))
    places = sorted(places[0] for places in found.values())
    cells = grid.cells.select(*PLACE, **{f"c{new}": f"c{old}" for new, old in enumerate(places)})
    return read_rows(Grid(tuple(grid.headers[i] for i in places), trimmed(cells)), source, table)


def _as_rain(loaded: Loaded, days: pl.DataFrame, **station: object) -> Loaded:
    days = days.with_columns(**{name: pl.lit(value) for name, value in station.items()})
    schema = nothing(RAIN).clean.schema
    return replace(loaded, clean=days.select(pl.col(n).cast(kind) for n, kind in schema.items()))


def _inmet(path: Path, file: str, head: str) -> Loaded:
    lat, lon = _stated(head, "LATITUDE", file), _stated(head, "LONGITUDE", file)
    loaded = _rows(path, file, _INMET, TableSource(file=file, decimal=","))
    hour = pl.col("hour").str.extract(r"(\d\d?):?\d\d").cast(pl.Int64)
    # Brazil's time zones follow the longitude closely enough to date a shower.
    local = pl.col("date").cast(pl.Datetime) + pl.duration(hours=hour - 1 + round(lon / 15))
    hours = loaded.clean.with_columns(date=local.dt.date(), hour=hour).drop_nulls("date")
    read = pl.col("mm") >= 0
    days = (
        hours.unique(("date", "hour"), keep="last", maintain_order=True)
        .group_by("date", maintain_order=True)
        .agg(pl.first(*PLACE), mm=pl.when(read.sum() == 24).then(pl.sum("mm").round(1)))
    )
    # A day is one record, under the row of its first hour.
    kept = pl.concat([days["row"], loaded.left_out["row"]]).implode()
    loaded = replace(loaded, raw=loaded.raw.filter(pl.col("row").is_in(kept)))
    code = re.search(rf"CODIGO \(WMO\){_GAP}*(\w*)", head)
    name = f"INMET {code[1] if code else ''}"
    return _as_rain(loaded, days, gauge=name, lat=lat, lon=lon, forecast=False)


def _power(path: Path, file: str, head: str) -> Loaded:
    lat, lon = _stated(head, "Latitude", file), _stated(head, "Longitude", file)
    above = head.partition("-END HEADER-")[0]
    source = TableSource(file=file, decimal=".", header_row=len(re.findall(r"\r\n?|\n", above)) + 2)
    loaded = _rows(path, file, _POWER, source)
    unit = re.search(r"PRECTOT\w*\s.*\((\w+)/day\)", above)
    scale = {"mm": 1, "in": MM_PER_INCH, "inch": MM_PER_INCH, "inches": MM_PER_INCH}.get(
        folded(unit[1]) if unit else ""
    )
    by_ordinal = pl.format("{} {}", "year", "doy").str.to_date("%Y %j", strict=False)
    by_month = pl.format("{} {} {}", "year", "mo", "dy").str.to_date("%Y %m %d", strict=False)
    days = loaded.clean.with_columns(date=pl.coalesce(by_ordinal, by_month))
    if scale is None or days["date"].null_count() or days["date"].is_duplicated().any():
        raise _refusal(file, Message("weather.not_daily"))
    days = days.with_columns(pl.col("mm") * scale)
    # A model's grid cell rains more often and more lightly than a gauge, so gauges overrule it.
    return _as_rain(loaded, days, gauge=f"POWER {lat:g} {lon:g}", lat=lat, lon=lon, forecast=True)


def _without_missing(loaded: Loaded) -> Loaded:
    mm, findings = pl.col("mm"), list(loaded.findings)
    named = pl.col("file").str.extract(r"([^/]*)$").str.contains(_FORECAST_NAME)
    clean = loaded.clean.with_columns(pl.col("forecast").fill_null(named))
    usable = mm.is_between(0, MOST_MM).fill_null(False)
    # Stations write -99, -999 or -9999 for no reading.
    odd = clean.filter(~usable & (mm > -99)).head(SHOWN)
    findings += [
        Finding("warning", "implausible_rain", Message("weather.implausible", mm=value), "", *place)
        for value, *place in odd.select("mm", *PLACE).iter_rows()
    ]
    files = clean.group_by("file", maintain_order=True).agg(usable.sum())
    findings += [
        Finding("warning", "no_readings", Message("weather.no_readings"), file=file)
        for file, readings in files.iter_rows()
        if not readings
    ]
    loaded = replace(loaded, clean=clean, findings=tuple(findings))
    return loaded.leave_out(~usable, pl.lit("has no reading"))
