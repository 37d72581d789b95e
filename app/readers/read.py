"""Reading any input."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from canefront.columns.declare import Table
from canefront.columns.inputs import INPUTS
from canefront.readers.collisions import collision_findings
from canefront.readers.context import Context
from canefront.readers.grid import Grid
from canefront.readers.layers.positions import place_fields
from canefront.readers.layers.read import read_polygons
from canefront.readers.loaded import Loaded
from canefront.readers.plausibility import within_ranges
from canefront.readers.rain.days import ADDED
from canefront.readers.rain.read import read_rain
from canefront.readers.rows import combined, nothing
from canefront.readers.snapshot import Origin
from canefront.readers.tables.read import read_table
from canefront.settings.sources import PolygonSource, TableSource

_PLACED = {"field_id": pl.String(), "geometry": pl.Binary()} | dict.fromkeys(
    ("x_km", "y_km", "lon", "lat"), pl.Float64()
)
_TIMED = {"start": pl.Date(), "end": pl.Date()} | dict.fromkeys(
    ("start_time", "end_time"), pl.Datetime("us")
)
_ADDED: dict[str, Mapping[str, pl.DataType]] = {
    "fields": _PLACED,
    "polygons": _PLACED | {"measured_ha": pl.Float64(), "shapes": pl.Int64()},
    "rain": ADDED,
    "actuals": {"to_date": pl.Boolean(), "load_id": pl.String(), "weighed_at": pl.Datetime("us")},
    "stops": _TIMED,
    "outages": _TIMED,
}


def read_input(
    origin: Origin,
    source: TableSource | PolygonSource | None,
    table: Table,
    context: Context,
    entered: Grid | None = None,
) -> Loaded:
    """Reads one input, of any kind, into typed rows and findings.

    With no source there are no rows, but the same columns. `context` has the mill's position.
    `entered` holds the planner's entries, whose rows join those of the files.
    """
    if entered is None:
        return _read_files(origin, source, table, context)
    assert not isinstance(source, PolygonSource)
    # The settings of the mill's own files say nothing about how the entries are written.
    own = TableSource(file=str(entered.file), decimal=".", columns={h: h for h in entered.headers})
    if table.name == "rain":
        return read_rain(origin, source, context, (entered, own))
    rows = within_ranges(read_table(entered, own, table, context), own, table)
    rows = _with_collisions(rows, own, table, context)
    return combined([_read_files(origin, source, table, context), rows])


def _read_files(
    origin: Origin, source: TableSource | PolygonSource | None, table: Table, context: Context
) -> Loaded:
    if source is None:
        empty = nothing(table)
        schema = {**empty.clean.schema, **_ADDED.get(table.name, {})}
        return replace(empty, clean=pl.DataFrame(schema=schema))
    assert context.mill is not None
    if isinstance(source, PolygonSource):
        return within_ranges(read_polygons(origin, source, *context.mill, context), source, table)
    if table.name == "rain":
        return read_rain(origin, source, context)
    loaded = within_ranges(read_table(origin, source, table, context), source, table)
    if table.name == "fields":
        return place_fields(loaded, *context.mill, context.max_distance_km, context.has_polygons)
    return _with_collisions(loaded, source, table, context)


def _with_collisions(loaded: Loaded, source: TableSource, table: Table, context: Context) -> Loaded:
    """Adds findings about rows that have the same key.

    Past harvests and loads are exempt. They add up, and their own readers say where one seems to be
    repeated.
    """
    if table.name == "yields":
        return loaded
    rows, adds_up = loaded, False
    if table.name == "actuals":
        days = loaded.clean.filter(pl.col("load_id").is_null(), ~pl.col("to_date"))
        rows, adds_up = replace(loaded, clean=days), context.adds_repeated_actuals
    key = next((declared.key for declared in INPUTS if declared.name == table.name), ())
    return loaded.note(*collision_findings(rows, source, table, key, adds_up))
