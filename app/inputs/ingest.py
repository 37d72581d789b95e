"""Loads the mill's files into the warehouse, and reads again only those that have changed."""

import errno
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import polars as pl

from canefront.columns.frames import schema
from canefront.columns.inputs import INPUTS, Input
from canefront.context import RunContext, StageResult
from canefront.errors import Finding
from canefront.inputs.archive import Archive, Delivery, described, name_of, sha256_of, sources_of
from canefront.inputs.cut_off import cut_off, is_text
from canefront.inputs.history import recall_actuals
from canefront.messages import Message, from_json, to_json
from canefront.publishing.faults import AwayError, NotThereError
from canefront.readers.files import source_files
from canefront.readers.layers.positions import place_fields
from canefront.readers.layers.read import read_polygons
from canefront.readers.loaded import LEFT_OUT, PLACE, RAW, Loaded
from canefront.readers.rain import read_rain
from canefront.readers.tables.read import read_table
from canefront.settings.load import FILE
from canefront.settings.sources import PolygonSource, Source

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
    # The errors of each nightly input, which validation may yet set aside.
    news_errors: dict[str, list[Finding]]


def ingest(context: RunContext) -> Ingested:
    """Notes each file's faults and goes on, so that they are all reported together."""
    project, sources = context.project_dir, sources_of(context.settings.inputs)
    if context.publishes:
        Archive(project).receive(sources)
    hashes, findings, news_errors = {FILE: sha256_of(project / FILE)}, [], {}
    for declared in INPUTS:
        name, source = declared.name, sources.get(declared.name)
        paths = source_files(project, source) if source else []
        read = {name_of(path, project): sha256_of(path) for path in paths}
        hashes |= read
        reading = repr((reader_digest(), source, _reader_settings(context, declared)))
        found = _load(context, declared, source, read, reading)
        if name == "actuals":
            tonight = Delivery(source=described(source) if source else {}, files=read)
            again = partial(_read, context, declared)
            found += recall_actuals(context, tonight, again, reading)
        if declared.kind == "nightly":
            news_errors[name] = [finding for finding in found if finding.severity == "error"]
            found = [finding for finding in found if finding.severity != "error"]
        findings += found
    return Ingested(hashes=hashes, news_errors=news_errors, findings=tuple(findings))


def _load(
    context: RunContext,
    declared: Input,
    source: Source | None,
    hashes: dict[str, str],
    reading: str,
) -> list[Finding]:
    warehouse, name = context.warehouse, declared.name
    fingerprint = hashlib.sha256(repr((reading, hashes)).encode()).hexdigest()
    known = warehouse.value("SELECT fingerprint FROM raw.loads WHERE input = ?", [name])
    if hashes:
        state = Message("inputs.unchanged" if known == fingerprint else "inputs.reading")
        context.say(Message("inputs.progress", input=name, state=state))
    # With no files there is nothing to tell a missing folder from an empty one.
    if not hashes or known != fingerprint:
        if source and not hashes and declared.kind == "nightly" and _may_be_empty(context, source):
            source = None
        loaded = _read(context, declared, context.project_dir, source)
        _raise_if_passing(context, name, loaded)
        _store(context, name, _less_cut_off(context, name, loaded, hashes), fingerprint, hashes)
    stored = (
        "SELECT * EXCLUDE (input, position) FROM raw.findings WHERE input = ? ORDER BY position"
    )
    return [
        Finding(**row | {key: from_json(row[key]) for key in _WORDED})
        for row in warehouse.frame(stored, [name]).to_dicts()
    ]


def _raise_if_passing(context: RunContext, name: str, loaded: Loaded) -> None:
    """A locked file or a share that is away is no fault of the content, and worth another try."""
    for error in loaded.errors:
        if error.check == "locked_file":
            raise PermissionError(errno.EACCES, error.message, error.file)
        if error.check == "missing_file" and context.publishes and error.file:
            path = context.project_dir / error.file
            outside = not path.resolve().is_relative_to(context.project_dir.resolve())
            no_folder = not (path.suffix and path.parent.is_dir())
            if (outside or no_folder) and _has_come_before(context, name):
                raise AwayError(replace(error, remedy=Message("inputs.share_away")))
            if outside:
                raise NotThereError(error)


def _has_come_before(context: RunContext, name: str) -> bool:
    file = getattr(context.settings.inputs, name).file
    deliveries = (
        receipt.inputs.get(name) for receipt in Archive(context.project_dir).newest_first()
    )
    return any(d and d.files and d.source.get("file") == file for d in deliveries)


def _less_cut_off(context: RunContext, name: str, loaded: Loaded, files: Iterable[str]) -> Loaded:
    archive = Archive(context.project_dir)
    for file in filter(is_text, files):
        for fault in cut_off(archive, name, file, (context.project_dir / file).read_bytes()):
            others = loaded.findings
            if fault.severity == "error":
                loaded = loaded.leave_out(pl.col("file") == file, pl.lit("set aside"))
                others = tuple(finding for finding in others if finding.file != file)
            loaded = replace(loaded, findings=(*others, fault))
    return loaded


def _reader_settings(context: RunContext, declared: Input) -> object:
    mill = context.settings.mill
    place = (mill.latitude, mill.longitude, _max_distance_km(context))
    return place if declared.defines_fields else None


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


def _read(context: RunContext, declared: Input, folder: Path, source: Source | None) -> Loaded:
    mill, table = context.settings.mill, declared.table
    if isinstance(source, PolygonSource):
        return read_polygons(folder, source, mill.latitude, mill.longitude)
    if source is None:
        columns = {**PLACE, **schema(table), **_ADDED_BY_READERS.get(table.name, {})}
        loaded = Loaded(*(pl.DataFrame(schema=part) for part in (RAW, columns, LEFT_OUT)))  # type: ignore[arg-type]
    elif declared.name == "rain":
        return read_rain(folder, source)
    else:
        loaded = read_table(folder, source, table)
        if declared.kind == "register":
            return place_fields(loaded, mill.latitude, mill.longitude, _max_distance_km(context))
    if declared.name == "actuals" and "load_id" not in loaded.clean.columns:
        clean = loaded.clean.with_columns(load_id=pl.lit(None, pl.String), to_date=False)
        return replace(loaded, clean=clean)
    return loaded


def _may_be_empty(context: RunContext, source: Source) -> bool:
    """A folder that exists, or a glob within one. A missing folder may be a share that is away."""
    names = [source.file] if isinstance(source.file, str) else source.file
    paths = (context.project_dir / name for name in names)
    return all(path.is_dir() or ("*" in path.name and path.parent.is_dir()) for path in paths)


def _store(
    context: RunContext, name: str, loaded: Loaded, fingerprint: str, hashes: dict[str, str]
) -> None:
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
