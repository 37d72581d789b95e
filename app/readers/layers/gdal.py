"""The formats that GDAL opens: shapefile, GeoPackage, File Geodatabase and GML."""

import re
import shutil
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from canefront.geo.repair import from_wkb
from canefront.messages import Message
from canefront.readers import ceilings, files
from canefront.readers.files import damaged, decode, decode_each, refusal
from canefront.readers.grid import STORED, Grid, cell_text, text_frame
from canefront.readers.layers.layer import Layer
from canefront.readers.layers.outlines import with_outlines
from canefront.readers.words import either
from canefront.settings.sources import PolygonSource

# GML is read as text, so that 1.10 stays an id, and no schema is fetched from the network.
_GML = {"GML_FIELDTYPES": "ALWAYS_STRING", "GML_DOWNLOAD_SCHEMA": "NO"}


def gdal_layers(path: Path, file: str, source: PolygonSource, suffix: str) -> list[Layer]:
    """Reads a copy with this suffix, as GDAL gives meaning to marks such as ! in a path."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        copy = Path(scratch, f"layer{suffix}")
        if path.is_dir():
            shutil.copytree(path, copy, ignore=shutil.ignore_patterns("*.lock"))
        else:
            shutil.copyfile(path, copy)
        try:
            if suffix == ".shp":
                return [_shapefile(path, copy, file, source)]
            for log in files.sidecars(path):
                shutil.copyfile(log, f"{copy}-wal")
            pyogrio.set_gdal_config_options(_GML)
            names = _layer_names(copy, file, source)
            labels = [f"{file}/{name}" if len(names) > 1 else file for name in names]
            return [_layer(copy, n, each, source) for n, each in zip(names, labels, strict=True)]
        except (DataSourceError, DataLayerError, UnicodeError) as error:
            raise damaged(file, OSError(str(error).replace(str(copy), file))) from None


def _shapefile(path: Path, copy: Path, file: str, source: PolygonSource) -> Layer:
    beside = {sidecar.suffix.lower(): sidecar for sidecar in files.sidecars(path)}
    if lacking := [end for end in (".dbf", ".shx") if end not in beside]:
        raise refusal(file, "missing_file", Message("readers.no_sidecar", ends=either(lacking)))
    for end in (".dbf", ".shx"):
        shutil.copyfile(beside[end], copy.with_suffix(end))
    # GDAL fails on a .prj with accents, and on a damaged one that `crs` would replace.
    wkt = decode(beside[".prj"].read_bytes(), file) if ".prj" in beside else ""
    return replace(_layer(copy, None, file, source), crs=wkt.strip() or None)


def _layer_names(path: Path, file: str, source: PolygonSource) -> list[str]:
    kinds = {n: kind for n, kind in pyogrio.list_layers(path).tolist() if kind}
    drawn = [name for name, kind in kinds.items() if "Point" not in kind]
    areas = [name for name in drawn if "Line" not in kinds[name]] or drawn
    names = [source.layer] if isinstance(source.layer, str) else source.layer or areas
    if not names:
        raise refusal(file, "no_polygons", Message("readers.no_polygon_layer"))
    if unknown := [name for name in names if name not in drawn]:
        message = Message("readers.missing_layer", name=unknown[0], layers=areas)
        raise refusal(file, "missing_layer", message)
    if source.layer is None and len(names) > 1:
        raise refusal(file, "ambiguous_layer", Message("readers.ambiguous_layer", layers=areas))
    return names


def _layer(path: Path, name: str | None, file: str, source: PolygonSource) -> Layer:
    # A .cpg is often wrong. Latin-1 passes the bytes through, to be decoded like any other text.
    encoding = "ISO-8859-1" if name is None else None
    about, keys, wkb, values = pyogrio.raw.read(
        path,
        layer=name,
        encoding=encoding,
        max_features=ceilings.SHAPES + 1,
        datetime_as_string=True,
        return_fids=True,
    )
    ceilings.refuse_over(len(wkb), ceilings.SHAPES, "shapes", file)
    headers = list(about["fields"])
    # GDAL hides a table's key among the attributes, though it may be the field's id.
    key = pyogrio.read_info(path, layer=name)["fid_column"] if name else None
    if key and key not in headers:
        headers, values = [*headers, key], [*values, keys]
    texts = [headers, *([*map(cell_text, column.tolist())] for column in values)]
    if encoding:
        texts = _decoded(texts, file, source)
    if path.suffix == ".gml":
        number = re.compile(r"-?\d+\.\d+").fullmatch
        texts = [[STORED + t if t and number(t) else t for t in column] for column in texts]
    crs = about["crs"] if about["crs"] and "Undefined" not in about["crs"] else None
    grid = Grid(tuple(texts[0]), text_frame(file, range(1, len(wkb) + 1), texts[1:]), name is None)
    shapes, mended = from_wkb(wkb)
    return Layer(file, grid, with_outlines(shapes), mended, crs)


def _decoded(texts: list[list], file: str, source: PolygonSource) -> list[list]:
    odd = list({t for column in texts for t in column if t and not t.isascii() and t[0] < "Ā"})
    pieces = [text.encode("latin-1", "replace") for text in odd]
    read = (
        [decode(piece, file, source.encoding) for piece in pieces]
        if source.encoding
        else decode_each(pieces, file)
    )
    decoded = dict(zip(odd, read, strict=True))
    return [[decoded.get(text, text) for text in column] for column in texts]
