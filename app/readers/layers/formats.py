"""Opening the polygon formats."""

import json
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from canefront.geo.project import WGS84, Shapes
from canefront.geo.repair import from_rings, from_wkb
from canefront.readers import files, limits
from canefront.readers.files import damaged, decode, decode_each, refusal
from canefront.readers.grid import Grid, cell_text, text_frame
from canefront.readers.layers.kml import Feature, placemarks
from canefront.readers.tables.sheets import parquet_grid, read_parquet
from canefront.settings.sources import PolygonSource

FILE_NAME = "file name"


@dataclass(frozen=True)
class Layer:
    file: str
    grid: Grid
    shapes: Shapes
    mended: NDArray[np.bool_]
    crs: str | None


def open_layers(path: Path, file: str, source: PolygonSource, depth: int = 0) -> list[Layer]:
    """The format is told from the content, so GDAL sees only shapefiles and GeoPackages."""
    with files.opening(path, file):
        start = files.first_bytes(path)
        if start.startswith(b"PK") and depth < 2:
            return _archive(path, file, source, depth)
        if start.startswith(b"PAR1"):
            return [_geoparquet(path, file)]
        if start.startswith((b"\x00\x00\x27\x0a", b"SQLite format 3")):
            return _through_gdal(path, file, source, is_shapefile=start[0] == 0)
        text = decode(path.read_bytes(), file, source.encoding).strip().rstrip("\x1a\x00")
        if text.startswith("<"):
            return [_from_features(placemarks(text, file), file, WGS84)]
        if text.startswith("{"):
            return [_geojson(text, file)]
    message = "This is not a shapefile, GeoPackage, GeoJSON, GeoParquet, KML or KMZ"
    raise refusal(file, "unreadable_file", message, "Export the fields in one of those formats.")


def _archive(path: Path, file: str, source: PolygonSource, depth: int) -> list[Layer]:
    """Members are unpacked under numbers, so that their names never become paths."""
    layers = []
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as scratch:
        limits.refuse_over(len(archive.infolist()), limits.FILES * 5, "files in an archive", file)
        stems: dict[str, int] = {}
        members = {}
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/"))
            suffix = name.suffix.lower()
            wanted = suffix in files.POLYGON_SUFFIXES + files.SIDECARS
            if not wanted or files.is_litter(name.name) or member.is_dir():
                continue
            number = stems.setdefault(str(name.with_suffix("")).lower(), len(stems))
            unpacked = Path(scratch, f"{number}{suffix}")
            try:
                with archive.open(member) as packed, unpacked.open("wb") as target:
                    shutil.copyfileobj(packed, target)
            except RuntimeError as error:
                raise damaged(file, "it has a password or an unknown compression") from error
            if suffix not in files.SIDECARS:
                members[name] = unpacked
        for name, unpacked in sorted(members.items()):
            inner = file if len(members) == 1 else f"{file}/{name}"
            layers += open_layers(unpacked, inner, source, depth + 1)
    if not layers:
        raise refusal(file, "no_polygons", "The archive holds no layer", "Check what was zipped.")
    return layers


def _through_gdal(path: Path, file: str, source: PolygonSource, is_shapefile: bool) -> list[Layer]:
    """Reads a copy, as GDAL gives meaning to marks such as ! in a path."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        copy = Path(scratch, "layer.shp" if is_shapefile else "layer.gpkg")
        shutil.copyfile(path, copy)
        beside = {sidecar.suffix.lower(): sidecar for sidecar in files.sidecars(path)}
        lacking = [end for end in (".dbf", ".shx") if end not in beside]
        if is_shapefile and lacking:
            message = f"The shapefile has no {' or '.join(lacking)} file beside it"
            raise refusal(file, "missing_file", message, "Copy all of its files together.")
        try:
            if is_shapefile:
                for end in (".dbf", ".shx"):
                    shutil.copyfile(beside[end], copy.with_suffix(end))
                # GDAL fails on a .prj with accents, and on a damaged one that `crs` would replace.
                wkt = decode(beside[".prj"].read_bytes(), file) if ".prj" in beside else ""
                return [replace(_gdal_layer(copy, None, file, source), crs=wkt.strip() or None)]
            names = _layer_names(copy, file, source)
            labels = [f"{file}/{name}" if len(names) > 1 else file for name in names]
            return [
                _gdal_layer(copy, n, each, source) for n, each in zip(names, labels, strict=True)
            ]
        except (DataSourceError, DataLayerError, UnicodeError) as error:
            raise damaged(file, str(error).replace(str(copy), file)) from None


def _layer_names(path: Path, file: str, source: PolygonSource) -> list[str]:
    kinds = dict(pyogrio.list_layers(path).tolist())
    areas = [n for n, kind in kinds.items() if kind and "Point" not in kind and "Line" not in kind]
    names = [source.layer] if isinstance(source.layer, str) else source.layer or areas
    if not names:
        raise refusal(
            file, "no_polygons", "No layer holds polygons", "Export the fields' outlines."
        )
    remedy = f"Set `layer` to one of these, or to a list: {', '.join(areas)}."
    if unknown := [name for name in names if name not in areas]:
        raise refusal(file, "missing_layer", f"There is no polygon layer {unknown[0]!r}", remedy)
    if source.layer is None and len(names) > 1:
        raise refusal(file, "ambiguous_layer", "Several layers hold polygons", remedy)
    return names


def _gdal_layer(path: Path, name: str | None, file: str, source: PolygonSource) -> Layer:
    # A .cpg is often wrong. Latin-1 passes the bytes through, to be decoded like any other text.
    encoding = "ISO-8859-1" if name is None else None
    about, _, wkb, values = pyogrio.raw.read(
        path, layer=name, encoding=encoding, max_features=limits.SHAPES + 1, datetime_as_string=True
    )
    limits.refuse_over(len(wkb), limits.SHAPES, "shapes", file)
    texts = [list(about["fields"]), *([*map(cell_text, column.tolist())] for column in values)]
    if encoding:
        odd = list({t for column in texts for t in column if t and not t.isascii() and t[0] < "Ā"})
        pieces = [text.encode("latin-1", "replace") for text in odd]
        read = (
            [decode(p, file, source.encoding) for p in pieces]
            if source.encoding
            else decode_each(pieces, file)
        )
        decoded = dict(zip(odd, read, strict=True))
        texts = [[decoded.get(text, text) for text in column] for column in texts]
    crs = about["crs"] if about["crs"] and "Undefined" not in about["crs"] else None
    cells = text_frame(file, range(1, len(wkb) + 1), texts[1:])
    return Layer(file, Grid(tuple(texts[0]), cells, cut_headers=name is None), *from_wkb(wkb), crs)


def _geoparquet(path: Path, file: str) -> Layer:
    table = read_parquet(path, file)
    limits.refuse_over(table.num_rows, limits.SHAPES, "shapes", file)
    try:
        geo = json.loads(table.schema.metadata[b"geo"])
        about = geo["columns"][geo["primary_column"]]
        geometry, kind = table[geo["primary_column"]].to_pylist(), about["encoding"].lower()
    except (KeyError, TypeError, ValueError):
        remedy = "Export it as GeoParquet, or name it as a table."
        raise refusal(file, "no_polygons", "This Parquet file has no geometry", remedy) from None
    grid = parquet_grid(table.drop_columns(list(geo["columns"])), file)
    crs = about.get("crs", WGS84)
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    if kind == "wkb":
        return Layer(file, grid, *from_wkb(geometry), crs)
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
    """GDAL would give a property one type throughout, and lose which cells were numbers."""
    try:
        whole = json.loads(text, strict=False)
        features = [whole] if whole.get("type") == "Feature" else whole["features"]
        crs = ((whole.get("crs") or {}).get("properties") or {}).get("name")
        return _from_features(_features(features), file, str(crs or WGS84))
    except (ValueError, RecursionError) as error:
        raise damaged(file, error) from None
    except (KeyError, TypeError, AttributeError):
        raise damaged(file, "it is not a GeoJSON FeatureCollection") from None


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
        case {"geometries": list(members)}:
            return [part for member in members for part in _polygons(member)]
    return []


def _from_features(features: Iterable[Feature], file: str, crs: str | None) -> Layer:
    records: list[dict[str, object]] = []
    built: list[tuple[shapely.Geometry | None, bool]] = []
    for attributes, polygons in features:
        records.append(attributes)
        built.append(from_rings(polygons))
        limits.refuse_over(len(records), limits.SHAPES, "shapes", file)
    headers = tuple(dict.fromkeys(name for record in records for name in record))
    limits.refuse_over(len(records) * len(headers), limits.CELLS, "cells", file)
    columns = [[cell_text(record.get(name)) for record in records] for name in headers]
    grid = Grid(headers, text_frame(file, range(1, len(records) + 1), columns))
    shapes = np.array([shape for shape, _ in built], object)
    return Layer(file, grid, shapes, np.array([mended for _, mended in built], bool), crs)
