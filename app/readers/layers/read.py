"""Reading the layers that a source names into one shape for each field."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import polars as pl
import shapely

from canefront.columns.field_inputs import POLYGONS
from canefront.errors import Finding, InputError
from canefront.geo.project import Shapes
from canefront.messages import Message
from canefront.readers import ceilings
from canefront.readers.context import NO_CONTEXT, Context
from canefront.readers.grid import Grid, merged, plain
from canefront.readers.guessing.headers import Headers, mapping_faults
from canefront.readers.ids import with_field_id
from canefront.readers.layers.field_shapes import SCATTERED_KM, one_per_field, usable_shapes
from canefront.readers.layers.formats import open_layers
from canefront.readers.layers.kml import FOLDER
from canefront.readers.layers.layer import FILE_NAME, Layer
from canefront.readers.layers.positions import locate
from canefront.readers.loaded import PLACE, Loaded
from canefront.readers.rows import combined, nothing, read_rows
from canefront.readers.snapshot import Origin, files_to_read
from canefront.readers.tables.amounts import area_unit_findings
from canefront.readers.tables.field_tables import check_fields, with_estimates, within_limit
from canefront.settings.sources import PolygonSource


def read_polygons(
    origin: Origin,
    source: PolygonSource,
    mill_lat: float,
    mill_lon: float,
    context: Context = NO_CONTEXT,
) -> Loaded:
    """Adds field_id, geometry (WKB in WGS84), measured_ha, x_km, y_km, lon, lat and shapes.

    `area_ha` is the area that the layer states. Faults are returned as findings.
    """
    mill = (mill_lat, mill_lon)
    opened, findings = all_layers(origin, source)
    findings += _notes(opened)
    layers = []
    for layer in opened:
        try:
            shapes, notes = locate(layer, source, mill)
            layers.append(replace(layer, shapes=shapes))
            findings += notes
        except InputError as error:
            findings += error.findings

    grids = attribute_grids(layers)
    parts = [read_rows(grid, _with_name(grid, source), POLYGONS, context=context) for grid in grids]
    loaded = combined([nothing(POLYGONS, _fewer(findings)), *parts])
    loaded = _with_index(loaded, layers)
    shapes = np.concatenate([np.empty(0, object), *(layer.shapes for layer in layers)])
    mended = np.concatenate([np.empty(0, bool), *(layer.mended for layer in layers)])
    loaded, shapes_km = usable_shapes(loaded, shapes, mended, mill, source.max_distance_km)
    if "farm" not in source.columns:
        loaded = _across_farms(_farms_from_places(loaded, grids), shapes_km)
    loaded = with_estimates(replace(loaded, clean=with_field_id(loaded.clean)), source)
    loaded = check_fields(one_per_field(within_limit(loaded), shapes_km, mill), source)
    if loaded.clean.is_empty() and not loaded.errors:
        message = Message("readers.no_usable_polygon")
        return loaded.note(Finding("error", "no_polygons", message, file=str(source.file)))
    # A layer's own additions are no headers of the file.
    added = pl.col("header").is_in([FILE_NAME, FOLDER]) & pl.col("column").is_null()
    loaded = replace(loaded, columns=loaded.columns.filter(~added))
    return loaded.note(*area_unit_findings(loaded.clean, source))


def all_layers(origin: Origin, source: PolygonSource) -> tuple[list[Layer], list[Finding]]:
    findings = mapping_faults(source, POLYGONS)
    layers: list[Layer] = []
    count = 0
    try:
        for file, path in [] if findings else files_to_read(origin, source):
            try:
                opened = open_layers(path, file, source)
            except InputError as error:
                findings += error.findings
                continue
            layers += [layer for layer in opened if len(layer.shapes)]
            count += sum(len(layer.shapes) for layer in opened)
            ceilings.refuse_over(count, ceilings.SHAPES, "shapes", str(source.file))
    except InputError as error:
        return [], findings + error.findings
    return layers, findings


def attribute_grids(layers: Iterable[Layer]) -> list[Grid]:
    """The layers' attributes, with the name of each file as one more."""
    grids = []
    for grid in merged(layer.grid for layer in layers):
        stems = {file: PurePosixPath(file).stem for file in grid.cells["file"].unique()}
        cells = grid.cells.with_columns(
            pl.col("file").replace(stems).alias(f"c{len(grid.headers)}")
        )
        grids.append(replace(grid, headers=(*grid.headers, FILE_NAME), cells=cells))
    return grids


def _notes(layers: list[Layer]) -> list[Finding]:
    kinds = {
        "z_values": [shapely.has_z(each.shapes) for each in layers],
        "multipolygons": [shapely.get_num_geometries(each.shapes) > 1 for each in layers],
    }
    return [
        Finding("info", check, Message(f"readers.shapes.{check}", shapes=int(count)))
        for check, found in kinds.items()
        if (count := sum(map(np.count_nonzero, found)))
    ]


def _with_name(grid: Grid, source: PolygonSource) -> PolygonSource:
    """Takes the placemark's name as the field's id if no column gives one, as in hand-drawn KML."""
    if "Name" not in grid.headers or "field" in Headers(source, POLYGONS).candidates(grid.headers):
        return source
    return source.model_copy(update={"columns": source.columns | {"field": "Name"}})


def _fewer(findings: list[Finding]) -> list[Finding]:
    """Keeps three findings of each kind and counts the rest, as one setting can fault all files."""
    alike: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        alike.setdefault((finding.check, finding.remedy), []).append(finding)
    shown = []
    for same in alike.values():
        shown += same[:3]
        if rest := same[3:]:
            names = [finding.file or "" for finding in rest[:20]]
            message = Message("readers.more_files", count=len(rest), files=names)
            shown.append(Finding(rest[0].severity, rest[0].check, message))
    return shown


def _with_index(loaded: Loaded, layers: list[Layer]) -> Loaded:
    """Adds each row's place among the shapes of all layers."""
    starts = np.cumsum([0, *(len(layer.shapes) for layer in layers)]).tolist()
    start_of = {layer.file: start for layer, start in zip(layers, starts, strict=False)}
    start = pl.col("file").replace_strict(start_of, default=None, return_dtype=pl.Int64)
    return replace(loaded, clean=loaded.clean.with_columns(index=start + pl.col("row") - 1))


def _farms_from_places(loaded: Loaded, grids: list[Grid]) -> Loaded:
    """Takes the farm from the name of the file or KML folder, if that tells more fields apart."""
    clean = loaded.clean
    if clean["farm"].count():
        return loaded
    for header in (FILE_NAME, FOLDER):
        names = [
            grid.cells.select(*PLACE, farm=plain(pl.col(f"c{grid.headers.index(header)}")))
            for grid in grids
            if header in grid.headers
        ]
        named = clean.update(pl.concat(names), on=list(PLACE)) if names else clean
        if (
            named.select("farm", "zone", "field").n_unique()
            > clean.select("zone", "field").n_unique()
        ):
            message = Message("readers.farm_from_name", header=header)
            note = Finding("warning", "farm_from_name", message, file=clean["file"][0])
            return replace(loaded, clean=named).note(note)
    return loaded


def _across_farms(loaded: Loaded, shapes_km: Shapes) -> Loaded:
    """Joins nearby shapes with one id and different farms into one field, if ids hardly repeat."""
    farms = pl.struct("farm", "zone").n_unique().over("field")
    split = loaded.clean.filter(farms > 1)
    if not 0 < split["field"].n_unique() <= loaded.clean["field"].n_unique() / 50:
        return loaded
    near = []
    for field, parts in split.group_by("field").agg("index").iter_rows():
        west, south, east, north = shapely.total_bounds(shapes_km[parts])
        if np.hypot(east - west, north - south) <= SCATTERED_KM:
            near.append(field)
    joined = pl.col("field").is_in(near)
    first = joined & pl.col("field").is_first_distinct()
    loaded = loaded.report(first, "warning", "mixed_field", lambda _: Message("readers.two_farms"))
    place = [
        pl.when(joined)
        .then(pl.col(name).get(pl.col("measured_ha").arg_max()).over("field"))
        .otherwise(name)
        .alias(name)
        for name in ("farm", "zone")
    ]
    return replace(loaded, clean=loaded.clean.with_columns(place))
