"""Loads the mill's files into the warehouse, and reads again only those that have changed."""

import errno
import hashlib
import os
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import polars as pl

from canefront.columns.frames import schema
from canefront.columns.inputs import INPUTS, Input
from canefront.context import RunContext, StageResult
from canefront.errors import Finding
from canefront.messages import from_json, to_json
from canefront.readers.files import source_files
from canefront.readers.layers.positions import place_fields
from canefront.readers.layers.read import read_polygons
from canefront.readers.loaded import LEFT_OUT, PLACE, RAW, Loaded
from canefront.readers.tables.read import read_table
from canefront.settings.load import FILE
from canefront.settings.sources import PolygonSource, TableSource

_PLACED = {"field_id": pl.String(), "geometry": pl.Binary()} | dict.fromkeys(
    ("x_km", "y_km", "lon", "lat"), pl.Float64()
)
_ADDED_BY_READERS = {
    "fields": _PLACED,
    "polygons": _PLACED | {"measured_ha": pl.Float64(), "shapes": pl.Int64()},
}
_FINDING = dict.fromkeys(("severity", "check", "message", "remedy", "field"), pl.String()) | PLACE
_WORDED = ("message", "remedy", "field")
_LIBRARIES = ("polars", "pyogrio", "pyproj", "python-calamine", "shapely")


@dataclass(frozen=True, kw_only=True)
class Ingested(StageResult):
    # SHA-256 of mill.toml and each input, by its path from the project.
    hashes: dict[str, str]


def ingest(context: RunContext) -> Ingested:
    """Notes each file's faults and goes on, so that they are all reported together."""
    project, warehouse = context.project_dir, context.warehouse
    all_hashes, findings = {FILE: sha256_of(project / FILE)}, []
    for declared in INPUTS:
        name = declared.name
        source = getattr(context.settings.inputs, name)
        paths = source_files(project, source) if source else []
        hashes = {_name(path, project): sha256_of(path) for path in paths}
        all_hashes |= hashes
        fingerprint = _fingerprint(context, declared, source, hashes)
        known = "SELECT fingerprint FROM raw.loads WHERE input = ?"
        unchanged = warehouse.value(known, [name]) == fingerprint
        if hashes:
            context.say(f"  {name}: {'unchanged' if unchanged else 'reading'}")
        # With no files there is nothing to tell a missing folder from an empty one.
        if not (hashes and unchanged):
            _store(context, name, _read(context, declared, source, paths), fingerprint, hashes)
        stored = (
            "SELECT * EXCLUDE (input, position) FROM raw.findings WHERE input = ? ORDER BY position"
        )
        findings += [
            Finding(**row | {key: from_json(row[key]) for key in _WORDED})
            for row in warehouse.frame(stored, [name]).to_dicts()
        ]
    return Ingested(hashes=all_hashes, findings=tuple(findings))


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _name(path: Path, project_dir: Path) -> str:
    try:
        return Path(os.path.relpath(path, project_dir)).as_posix()
    except ValueError:  # On another Windows drive.
        return path.as_posix()


def _fingerprint(
    context: RunContext, declared: Input, source: object, hashes: dict[str, str]
) -> str:
    mill = context.settings.mill
    place = (mill.latitude, mill.longitude, _max_distance_km(context))
    parts = (reader_digest(), source, hashes, place if declared.defines_fields else None)
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def reader_digest() -> str:
    """Of the code that reads files, so that a mended reader reads unchanged files again."""
    digest = hashlib.sha256(repr([version(library) for library in _LIBRARIES]).encode())
    for package in ("columns", "geo", "inputs", "readers"):
        for source in sorted(Path(str(files(f"canefront.{package}"))).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()


def _max_distance_km(context: RunContext) -> float:
    polygons = context.settings.inputs.polygons
    return polygons.max_distance_km if polygons else context.settings.checks.max_haul_km


def _read(
    context: RunContext,
    declared: Input,
    source: TableSource | PolygonSource | None,
    paths: list[Path],
) -> Loaded:
    mill, table = context.settings.mill, declared.table
    if isinstance(source, PolygonSource):
        return read_polygons(context.project_dir, source, mill.latitude, mill.longitude)
    if source is None or (
        not paths and declared.kind == "nightly" and _may_be_empty(context, source)
    ):
        columns = {**PLACE, **schema(table), **_ADDED_BY_READERS.get(table.name, {})}
        return Loaded(*(pl.DataFrame(schema=part) for part in (RAW, columns, LEFT_OUT)))  # type: ignore[arg-type]
    loaded = read_table(context.project_dir, source, table)
    if declared.kind == "register":
        return place_fields(loaded, mill.latitude, mill.longitude, _max_distance_km(context))
    return loaded


def _may_be_empty(context: RunContext, source: TableSource) -> bool:
    """A folder that exists, or a glob within one. A missing folder may be a share that is away."""
    names = [source.file] if isinstance(source.file, str) else source.file
    paths = (context.project_dir / name for name in names)
    return all(path.is_dir() or ("*" in path.name and path.parent.is_dir()) for path in paths)


def _store(
    context: RunContext, name: str, loaded: Loaded, fingerprint: str, hashes: dict[str, str]
) -> None:
    for finding in loaded.errors:
        # Not a fault of the file's content, so the stage is worth trying again.
        if finding.check == "locked_file":
            raise PermissionError(errno.EACCES, finding.message, finding.file)
    rows = [vars(f) | {key: to_json(getattr(f, key)) for key in _WORDED} for f in loaded.findings]
    findings = pl.DataFrame(rows, schema=_FINDING)
    read = pl.DataFrame(
        list(hashes.items()), dict.fromkeys(("file", "sha256"), pl.String), orient="row"
    )
    tables = {
        "raw.records": loaded.raw,
        "raw.left_out": loaded.left_out,
        "raw.findings": findings.with_row_index("position"),
        "raw.files": read,
        "raw.loads": pl.DataFrame({"fingerprint": [fingerprint]}),
    }
    context.warehouse.put(f"clean.{name}", loaded.clean)
    for table, frame in tables.items():
        context.warehouse.execute(f"DELETE FROM {table} WHERE input = ?", [name])
        if frame.height:
            context.warehouse.append(table, frame.with_columns(input=pl.lit(name)))
