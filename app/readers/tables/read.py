"""Reading any declared table from its files."""

from collections.abc import Sequence

import polars as pl

from canefront.columns.declare import Table
from canefront.columns.field_inputs import POSITIONS
from canefront.columns.inputs import INPUTS
from canefront.errors import Finding, InputError
from canefront.messages import Message, to_json
from canefront.readers import ceilings
from canefront.readers.context import NO_CONTEXT, Context
from canefront.readers.files import is_answer, names_in
from canefront.readers.grid import Grid, merged
from canefront.readers.guessing.headers import Headers, mapping_faults
from canefront.readers.loaded import Loaded
from canefront.readers.rows import UNWANTED, combined, nothing, read_rows
from canefront.readers.snapshot import Origin, files_to_read
from canefront.readers.tables import actuals
from canefront.readers.tables.amounts import MOST_FIELD_T, refuse_kilograms
from canefront.readers.tables.field_tables import finish_fields, finish_yields
from canefront.readers.tables.places import in_degrees, with_farm_positions
from canefront.readers.tables.season_columns import by_season
from canefront.readers.tables.sheets import open_table
from canefront.readers.tables.stop_times import finish_stops
from canefront.settings.sources import FieldSource, TableSource

_STANDING = {declared.name for declared in INPUTS if declared.kind == "standing"}


def read_table(
    origin: Origin | Grid, source: TableSource, table: Table, context: Context = NO_CONTEXT
) -> Loaded:
    """Reads a declared table from its files, or from a grid of entries.

    Faults are returned as findings, so that those of every input can be shown together.
    """
    grids, findings = ([origin], []) if isinstance(origin, Grid) else _grids(origin, source, table)
    if table.name == "yields":
        grids = [each for grid in grids for each in by_season(grid, Headers(source, table))]
    if table.name == "actuals":
        parts = [actuals.read_layout(grid, grids, source, table, context) for grid in grids]
        table = actuals.as_written(table, source, context)
    else:
        parts = [read_rows(grid, source, table, str(source.file), context) for grid in grids]
    loaded = _if_empty(combined([nothing(table, findings), *parts]), source, table)
    match table.name:
        case "fields":
            assert not isinstance(origin, Grid)
            loaded = finish_fields(loaded, source, context.has_polygons)
            return _placed(origin, loaded, source, context)
        case "yields":
            return finish_yields(loaded, source)
        case "actuals":
            return actuals.finish_actuals(loaded, source, context)
        case "stops" | "outages":
            return finish_stops(loaded, context)
        case "estimates":
            return refuse_kilograms(loaded, source, pl.lit(MOST_FIELD_T))
    return loaded


def _grids(origin: Origin, source: TableSource, table: Table) -> tuple[list[Grid], list[Finding]]:
    findings = mapping_faults(source, table)
    grids: list[Grid] = []
    known = [Headers(source, table)]
    if table.name == "actuals" and len(names_in(source)) > 1:
        known.append(Headers(source.model_copy(update={"columns": {}}), table))

    def score(headers: Sequence[str]) -> float:
        return max(each.score(headers) for each in known)

    rows = 0
    try:
        for file, path in [] if findings else files_to_read(origin, source):
            try:
                opened = open_table(path, file, source, score)
            except InputError as error:
                findings += error.findings
                continue
            grids += opened
            rows += sum(grid.cells.height for grid in opened)
            ceilings.refuse_over(rows, ceilings.ROWS, "rows", str(source.file))
    except InputError as error:
        return [], findings + error.findings
    return merged(grids), findings


def _if_empty(loaded: Loaded, source: TableSource, table: Table) -> Loaded:
    if loaded.clean.height or loaded.errors:
        return loaded
    file = str(source.file)
    if (loaded.left_out["reason"] == to_json(UNWANTED)).any():
        message = Message("readers.nothing_wanted")
        return loaded.note(
            Finding("error" if table.name == "fields" else "warning", "no_rows", message, file=file)
        )
    # On most nights there is no other news.
    if is_answer(file) and (table.name == "actuals" or table.name in _STANDING):
        message = Message("readers.no_actuals" if table.name == "actuals" else "readers.no_answer")
        return loaded.note(Finding("warning", "no_rows", message, file=file))
    return loaded


def _placed(origin: Origin, fields: Loaded, source: TableSource, context: Context) -> Loaded:
    if not isinstance(source, FieldSource):
        return in_degrees(fields, None, context)
    fields = in_degrees(fields, source.crs, context)
    if source.positions is None:
        return fields
    farms = read_table(origin, source.positions, POSITIONS, context)
    return with_farm_positions(fields, in_degrees(farms, source.crs, context))
