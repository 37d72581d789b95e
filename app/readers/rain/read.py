"""Reading all the files of rain, whatever the layout of each."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from canefront.columns.rain import RAIN
from canefront.errors import Finding, InputError
from canefront.messages import Message, to_json
from canefront.messages.codes import outcome_words
from canefront.readers import ceilings
from canefront.readers.context import NO_CONTEXT, Context
from canefront.readers.files import opening
from canefront.readers.grid import Grid, merged
from canefront.readers.guessing.headers import mapping_faults
from canefront.readers.loaded import PLACE, Loaded
from canefront.readers.rain.days import ADDED, into_days
from canefront.readers.rain.doubts import doubts
from canefront.readers.rain.layout import Layouts
from canefront.readers.rain.readings import READINGS, readings_of
from canefront.readers.rain.stations import FIXED_HEADING, OWN, Station, station_of
from canefront.readers.rows import combined, nothing
from canefront.readers.snapshot import Origin, files_to_read
from canefront.readers.tables.sheets import open_table
from canefront.readers.words import folded
from canefront.settings.sources import TableSource

_HEAD_BYTES = 8000
_FORECAST_NAME = r"(?i)forecast|previs|pron[oó]stico"
_CLEAN = {**nothing(RAIN).clean.schema, **ADDED}


def read_rain(
    origin: Origin,
    source: TableSource | None,
    context: Context = NO_CONTEXT,
    entered: tuple[Grid, TableSource] | None = None,
) -> Loaded:
    """`clean` has a row for each reading, from which `day_totals` makes the days.

    A row of a file may hold several readings. Faults are returned as findings. A missing reading
    is left out, and never becomes 0. The planner's entries overrule the files' readings.
    """
    grids, findings = _grids(origin, source) if source else ({}, [])
    parts = [replace(nothing(RAIN, findings), clean=pl.DataFrame(schema=READINGS))]
    for station, own in grids.items():
        for grid in merged(own):
            grid = replace(grid, heading=own[0].heading)
            assert source is not None
            settings = _settings_for(station, grid, source)
            parts.append(readings_of(grid, Layouts(settings).of(grid), station, settings, context))
    if entered:
        grid, settings = entered
        station = station_of(grid, str(grid.file))
        rows = readings_of(grid, Layouts(settings).of(grid), station, settings, context)
        last_rank = max(part.clean["rank"].max() or 0 for part in parts)
        parts.append(rows.with_columns(rank=pl.col("rank") + last_rank + 1))
    loaded = combined(parts)
    readings, said = into_days(_named(loaded.clean))
    blank = readings.filter(pl.col("mm").is_null().all().over(*PLACE)).select(*PLACE).unique()
    readings = readings.drop_nulls("mm").select(*_CLEAN)
    left_out = [
        loaded.left_out,
        blank.with_columns(reason=pl.lit(to_json(outcome_words("has no reading")))),
    ]
    loaded = replace(loaded, clean=readings, left_out=pl.concat(left_out).sort(*PLACE))
    unread = _without_readings(loaded, grids, source) if source else []
    return loaded.note(*said, *doubts(readings), *unread)


def _grids(origin: Origin, source: TableSource) -> tuple[dict[Station, list[Grid]], list[Finding]]:
    # Only rain may name several headers for an amount, one for each gauge.
    columns = {name: header for name, header in source.columns.items() if name != "mm"}
    findings = mapping_faults(source.model_copy(update={"columns": columns}), RAIN)
    grids: dict[Station, list[Grid]] = {}
    rows = 0
    try:
        for file, path in [] if findings else files_to_read(origin, source):
            try:
                opened = [(station_of(grid, file), grid) for grid in _opened(path, file, source)]
            except InputError as error:
                findings += error.findings
                continue
            for station, grid in opened:
                grids.setdefault(station, []).append(grid)
                rows += grid.cells.height
            ceilings.refuse_over(rows, ceilings.ROWS, "rows", str(source.file))
    except InputError as error:
        return {}, findings + error.findings
    return grids, findings


def _opened(path: Path, file: str, source: TableSource) -> list[Grid]:
    with opening(path, file), path.open("rb") as stream:
        if re.search(FIXED_HEADING, stream.read(_HEAD_BYTES).decode("latin-1")):
            source = TableSource(file=file)
    return open_table(path, file, source, Layouts(source).score)


def _settings_for(station: Station, grid: Grid, source: TableSource) -> TableSource:
    """The settings with which to read one file of rain.

    Settings that describe the mill's own table do not apply to a download beside it.
    """
    headers = {*map(folded, grid.headers)}
    mapped = [
        h
        for given in source.columns.values()
        for h in ([given] if isinstance(given, str) else given)
    ]
    fits = all(folded(header) in headers for header in mapped if header)
    fixed = re.search(FIXED_HEADING, str(grid.heading))
    return (
        TableSource(file=source.file)
        if fixed or (station.service is not OWN and not fits)
        else source
    )


def _named(readings: pl.DataFrame) -> pl.DataFrame:
    """Gives each gauge one spelling, and makes blanks of the codes for no reading."""
    in_name = pl.col("file").str.extract(r"([^/]*)$").str.contains(_FORECAST_NAME)
    readings = readings.with_columns(
        pl.coalesce("gauge", pl.format("{} {}", "lat", "lon"), pl.lit("")),
        pl.col("forecast").fill_null(in_name),
        # Stations write -99, -999 or -9999.
        pl.when(pl.col("mm") > -99).then("mm"),
    )
    names = readings["gauge"].unique(maintain_order=True)
    spelt = {folded(name) or name: name for name in names}
    return readings.with_columns(pl.col("gauge").replace({n: spelt[folded(n) or n] for n in names}))


def _without_readings(
    loaded: Loaded, grids: dict[Station, list[Grid]], source: TableSource
) -> list[Finding]:
    files = [grid.file for own in grids.values() for grid in own if grid.file]
    if grids and not files:
        files = [str(source.file)]
    known = {*loaded.clean["file"].unique(), *(error.file for error in loaded.errors)}
    known |= {*loaded.left_out.filter(reason=to_json(Message("readers.reason.columns")))["file"]}
    message = Message("weather.no_readings")
    return [Finding("warning", "no_readings", message, file=f) for f in files if f not in known]
