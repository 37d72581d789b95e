"""Loads the mill's files into the warehouse, and reads again only those that have changed."""

import errno
import hashlib
import os
from dataclasses import asdict
from pathlib import Path

import polars as pl

from canefront import __version__
from canefront.columns.declare import Table
from canefront.columns.field_inputs import FIELDS, POLYGONS, YIELDS
from canefront.columns.frames import schema
from canefront.columns.plan_inputs import PLAN_INPUTS
from canefront.errors import Finding
from canefront.pipeline.work import Work
from canefront.readers.files import source_files
from canefront.readers.layers.positions import place_fields
from canefront.readers.layers.read import read_polygons
from canefront.readers.loaded import LEFT_OUT, PLACE, RAW, Loaded
from canefront.readers.tables.read import read_table
from canefront.settings.load import FILE
from canefront.settings.sources import PolygonSource, TableSource

INPUTS = (POLYGONS, FIELDS, YIELDS, *PLAN_INPUTS)
# A folder of these is empty until there is something to tell.
_NEWS = ("actuals", "estimates", "stops", "outages", "orders")
_PLACED = {"field_id": pl.String(), "geometry": pl.Binary()} | dict.fromkeys(
    ("x_km", "y_km", "lon", "lat"), pl.Float64()
)
_ADDED_BY_READERS = {
    "fields": _PLACED,
    "polygons": _PLACED | {"measured_ha": pl.Float64(), "shapes": pl.Int64()},
}
_FINDING = dict.fromkeys(("severity", "check", "message", "remedy", "field"), pl.String()) | PLACE


def ingest(work: Work) -> None:
    """Notes each file's faults and goes on, so that they are all reported together."""
    work.input_hashes = {FILE: sha256_of(work.project_dir / FILE)}
    for table in INPUTS:
        source = getattr(work.settings.inputs, table.name)
        paths = source_files(work.project_dir, source) if source else []
        hashes = {_name(path, work.project_dir): sha256_of(path) for path in paths}
        work.input_hashes |= hashes
        fingerprint = _fingerprint(work, table, source, hashes)
        known = "SELECT fingerprint FROM raw.loads WHERE input = ?"
        unchanged = work.warehouse.value(known, [table.name]) == fingerprint
        if hashes:
            work.say(f"  {table.name}: {'unchanged' if unchanged else 'reading'}")
        # With no files there is nothing to tell a missing folder from an empty one.
        if not (hashes and unchanged):
            _store(work, table.name, _read(work, table, source, paths), fingerprint, hashes)
        stored = (
            "SELECT * EXCLUDE (input, position) FROM raw.findings WHERE input = ? ORDER BY position"
        )
        work.note(Finding(**row) for row in work.warehouse.frame(stored, [table.name]).to_dicts())


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _name(path: Path, project_dir: Path) -> str:
    try:
        return Path(os.path.relpath(path, project_dir)).as_posix()
    except ValueError:  # On another Windows drive.
        return path.as_posix()


def _fingerprint(work: Work, table: Table, source: object, hashes: dict[str, str]) -> str:
    mill = work.settings.mill
    place = (mill.latitude, mill.longitude, _max_distance_km(work))
    parts = (__version__, table, source, hashes, place if table.name in _ADDED_BY_READERS else None)
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _max_distance_km(work: Work) -> float:
    polygons = work.settings.inputs.polygons
    return polygons.max_distance_km if polygons else work.settings.checks.max_haul_km


def _read(
    work: Work, table: Table, source: TableSource | PolygonSource | None, paths: list[Path]
) -> Loaded:
    mill = work.settings.mill
    if isinstance(source, PolygonSource):
        return read_polygons(work.project_dir, source, mill.latitude, mill.longitude)
    if source is None or (not paths and table.name in _NEWS and _may_be_empty(work, source)):
        columns = {**PLACE, **schema(table), **_ADDED_BY_READERS.get(table.name, {})}
        return Loaded(*(pl.DataFrame(schema=part) for part in (RAW, columns, LEFT_OUT)))  # type: ignore[arg-type]
    loaded = read_table(work.project_dir, source, table)
    if table is FIELDS:
        return place_fields(loaded, mill.latitude, mill.longitude, _max_distance_km(work))
    return loaded


def _may_be_empty(work: Work, source: TableSource) -> bool:
    """A folder that exists, or a glob within one. A missing folder may be a share that is away."""
    names = [source.file] if isinstance(source.file, str) else source.file
    paths = (work.project_dir / name for name in names)
    return all(path.is_dir() or ("*" in path.name and path.parent.is_dir()) for path in paths)


def _store(work: Work, name: str, loaded: Loaded, fingerprint: str, hashes: dict[str, str]) -> None:
    for finding in loaded.errors:
        # Not a fault of the file's content, so the stage is worth trying again.
        if finding.check == "locked_file":
            raise PermissionError(errno.EACCES, finding.message, finding.file)
    findings = pl.DataFrame([asdict(finding) for finding in loaded.findings], schema=_FINDING)
    files = pl.DataFrame(
        list(hashes.items()), dict.fromkeys(("file", "sha256"), pl.String), orient="row"
    )
    tables = {
        "raw.records": loaded.raw,
        "raw.left_out": loaded.left_out,
        "raw.findings": findings.with_row_index("position"),
        "raw.files": files,
        "raw.loads": pl.DataFrame({"fingerprint": [fingerprint]}),
    }
    work.warehouse.put(f"clean.{name}", loaded.clean)
    for table, frame in tables.items():
        work.warehouse.execute(f"DELETE FROM {table} WHERE input = ?", [name])
        if frame.height:
            work.warehouse.append(table, frame.with_columns(input=pl.lit(name)))
