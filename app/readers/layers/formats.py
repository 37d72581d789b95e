"""Opening the polygon formats."""

import json
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

import numpy as np
import shapely

from canefront.geo.project import WGS84
from canefront.geo.repair import from_rings, from_wkb
from canefront.messages import Message
from canefront.readers import ceilings, files
from canefront.readers.files import damaged, decode, refusal
from canefront.readers.grid import Grid, cell_text, text_frame
from canefront.readers.layers.kml import Feature, placemarks
from canefront.readers.layers.layer import Layer
from canefront.readers.layers.outlines import outlines, with_outlines
from canefront.readers.tables.sheets import parquet_grid, read_parquet
from canefront.settings.sources import PolygonSource

_ROOT = re.compile(r"(?:<\?.*?\?>|<!--.*?-->|\s)*<(?:\w+:)?(\w+)", re.S)


def open_layers(path: Path, file: str, source: PolygonSource, depth: int = 0) -> list[Layer]:
    """Opens a file of polygons in any supported format.

    The format is told from the content, so GDAL sees only the formats that are meant for it.
    """
    with files.opening(path, file):
        if path.is_dir():
            return _through_gdal(path, file, source, ".gdb")
        start = files.first_bytes(path)
        if start.startswith(b"PK") and depth < 2:
            return _archive(path, file, source, depth)
        if start.startswith(b"PAR1"):
            return [_geoparquet(path, file)]
        if start.startswith((b"\x00\x00\x27\x0a", b"SQLite format 3")):
            return _through_gdal(path, file, source, ".gpkg" if start[0] else ".shp")
        text = decode(path.read_bytes(), file, source.encoding).strip().rstrip("\x1a\x00")
        root = _ROOT.match(text[:5000])
        if root and root[1].endswith("Collection") and "<OGRVRT" not in text:
            return _through_gdal(path, file, source, ".gml")
        if text.startswith("<"):
            return [_from_features(placemarks(text, file), file, WGS84)]
        if text.startswith("{"):
            return [_geojson(text, file)]
    raise refusal(file, "unreadable_file", Message("readers.no_layer"))


def _through_gdal(path: Path, file: str, source: PolygonSource, suffix: str) -> list[Layer]:
    # Imported here, so that a mill with no such file does not wait for GDAL and GeoPandas.
    from canefront.readers.layers.gdal import gdal_layers

    return gdal_layers(path, file, source, suffix)


def _archive(path: Path, file: str, source: PolygonSource, depth: int) -> list[Layer]:
    """Opens the layers in a zip. Members are unpacked under numbers, never their own names."""
    layers = []
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as scratch:
        ceilings.refuse_over(len(archive.infolist()), ceilings.FILES * 5, "members", file)
        stems: dict[str, int] = {}
        members = {}
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/"))
            suffix = name.suffix.lower()
            in_geodatabase = bool(re.fullmatch(r"a[0-9a-f]{8}\.gdb\w+", name.name))
            wanted = in_geodatabase or suffix in files.POLYGON_SUFFIXES + files.SIDECARS
            if not wanted or files.is_litter(name.name) or member.is_dir():
                continue
            stem = name.parent if in_geodatabase else name.with_suffix("")
            number = stems.setdefault(str(stem).lower(), len(stems))
            unpacked = Path(scratch, f"{number}{suffix}")
            if in_geodatabase:
                unpacked = Path(scratch, f"{number}.gdb", name.name)
                unpacked.parent.mkdir(exist_ok=True)
            try:
                with archive.open(member) as packed, unpacked.open("wb") as target:
                    shutil.copyfileobj(packed, target)
            except RuntimeError as error:
                raise damaged(file, Message("readers.cause.password")) from error
            if in_geodatabase:
                members[stem] = unpacked.parent
            elif suffix not in files.SIDECARS:
                members[name] = unpacked
        for name, unpacked in sorted(members.items()):
            inner = file if len(members) == 1 else f"{file}/{name}"
            layers += open_layers(unpacked, inner, source, depth + 1)
    if not layers:
        raise refusal(file, "no_polygons", Message("readers.empty_archive"))
    return layers


def _geoparquet(path: Path, file: str) -> Layer:
    table = read_parquet(path, file)
    ceilings.refuse_over(table.num_rows, ceilings.SHAPES, "shapes", file)
    try:
        geo = json.loads(table.schema.metadata[b"geo"])
        about = geo["columns"][geo["primary_column"]]
        geometry, kind = table[geo["primary_column"]].to_pylist(), about["encoding"].lower()
    except (KeyError, TypeError, ValueError):
        raise refusal(file, "no_polygons", Message("readers.no_geometry")) from None
    grid = parquet_grid(table.drop_columns(list(geo["columns"])), file)
    crs = about.get("crs", WGS84)
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    if kind == "wkb":
        drawn, mended = from_wkb(geometry)
        return Layer(file, grid, with_outlines(drawn), mended, crs)
    depth = {"polygon": 1, "multipolygon": 2}.get(kind)
    shapes = (
        [] if not (shape and depth) else shape if depth == 2 else [shape] for shape in geometry
    )
    rings = (
        [[[[*point.values()] for point in ring] for ring in part] for part in shape]
        for shape in shapes
    )
    layer = _from_features((({}, each) for each in rings), file, crs)
    return Layer(file, grid, layer.shapes, layer.mended, crs)


def _geojson(text: str, file: str) -> Layer:
    """Reads GeoJSON without GDAL, which would lose which of a property's cells were numbers."""
    try:
        whole = json.loads(text, strict=False)
        features = [whole] if whole.get("type") == "Feature" else whole["features"]
        crs = ((whole.get("crs") or {}).get("properties") or {}).get("name")
        return _from_features(_features(features), file, str(crs or WGS84))
    except (ValueError, RecursionError) as error:
        raise damaged(file, error) from None
    except (KeyError, TypeError, AttributeError):
        raise damaged(file, Message("readers.cause.no_features")) from None


def _features(features: list) -> Iterator[Feature]:
    for feature in features:
        feature = feature or {}
        own_id = {"id": feature["id"]} if "id" in feature else {}
        yield own_id | (feature.get("properties") or {}), _polygons(feature.get("geometry"))


def _polygons(geometry: object) -> list:
    match geometry:
        case {"type": "Polygon", "coordinates": list(rings)}:
            return [rings]
        case {"type": "MultiPolygon", "coordinates": list(parts)}:
            return [part for part in parts if isinstance(part, list)]
        case {"type": "LineString", "coordinates": list(points)}:
            return outlines([points])
        case {"type": "MultiLineString", "coordinates": list(lines)}:
            return outlines(lines)
        case {"geometries": list(members)}:
            return [part for member in members for part in _polygons(member)]
    return []


def _from_features(features: Iterable[Feature], file: str, crs: str | None) -> Layer:
    records: list[dict[str, object]] = []
    built: list[tuple[shapely.Geometry | None, bool]] = []
    for attributes, polygons in features:
        records.append(attributes)
        built.append(from_rings(polygons))
        ceilings.refuse_over(len(records), ceilings.SHAPES, "shapes", file)
    headers = tuple(dict.fromkeys(name for record in records for name in record))
    ceilings.refuse_over(len(records) * len(headers), ceilings.CELLS, "cells", file)
    columns = [[cell_text(record.get(name)) for record in records] for name in headers]
    grid = Grid(headers, text_frame(file, range(1, len(records) + 1), columns))
    shapes = np.array([shape for shape, _ in built], object)
    return Layer(file, grid, shapes, np.array([mended for _, mended in built], bool), crs)
