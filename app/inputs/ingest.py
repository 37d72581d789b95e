"""Loads the mill's files into the warehouse, and reads again only those that have changed."""

import errno
import hashlib
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import polars as pl

from canefront.code_digest import code_digest
from canefront.columns.inputs import INPUTS, Input
from canefront.context import RunContext, StageResult, stage
from canefront.errors import CanefrontError, Finding, entries_file
from canefront.inputs.archive import Archive, Delivery, described, hashes_of, name_of, sources_of
from canefront.inputs.cut_off import cut_off, is_text
from canefront.inputs.entered import grid_of
from canefront.inputs.history import recall_actuals
from canefront.inputs.unused import (
    empty_input_findings,
    passed_over_findings,
    unread_template_findings,
)
from canefront.messages import Message, from_json, to_json
from canefront.messages.codes import input_words, outcome_words
from canefront.readers.context import Context
from canefront.readers.database import fetched
from canefront.readers.files import label
from canefront.readers.loaded import PLACE, Loaded
from canefront.readers.read import read_input
from canefront.readers.snapshot import Copies
from canefront.runs.faults import AwayError, NotThereError
from canefront.runs.secrets import prefect_secret
from canefront.settings.load import FILE
from canefront.settings.sources import Source

_FINDING = dict.fromkeys(("severity", "check", "message", "remedy", "field"), pl.String()) | PLACE
_WORDED = ("message", "remedy", "field")
# The code that reads files. When any of it changes, unchanged files are read again.
_PACKAGES = ("columns", "geo", "inputs", "readers", "settings")
_LIBRARIES = (
    *("lxml", "numpy", "polars", "pyarrow", "pyogrio", "pyproj", "python-calamine", "scipy"),
    *("shapely", "tzdata", "xlrd"),
)


@dataclass(frozen=True, kw_only=True)
class Ingested(StageResult):
    # SHA-256 of mill.toml and each input, by its path from the project.
    hashes: dict[str, str]
    # The errors of each nightly input and of the history, which validation may yet set aside.
    news_errors: dict[str, list[Finding]]


@stage(
    makes="raw.loads, raw.files, raw.records, raw.left_out, raw.findings, raw.columns,"
    " history.received, clean.earlier_actuals, "
    + ", ".join(f"clean.{declared.name}" for declared in INPUTS)
)
def ingest(context: RunContext) -> Ingested:
    """Archives and reads every input.

    It notes each file's faults and goes on, so that they are all reported together.
    """
    sources, taken = _take(context)
    hashes = {FILE: context.snapshot.copy_of(FILE).sha256} | context.entries.hashes()
    findings, news_errors = list(context.entries.findings), {}
    every_file = {path for copies in taken.values() for path in copies.files}
    for declared in INPUTS:
        name, source = declared.name, sources.get(declared.name)
        copies = taken.get(name, Copies())
        read = hashes_of(copies, context.project_dir)
        hashes |= read
        reading = repr((code_digest(_PACKAGES, _LIBRARIES), source, Context.of(context.settings)))
        found = _load(context, declared, source, copies, reading)
        if name == "actuals":
            tonight = Delivery(source=described(source) if source else {}, files=read)
            again = partial(_read, context, declared)
            found += recall_actuals(context, tonight, again, reading)
        if source:
            found += passed_over_findings(context.project_dir, source, every_file)
            found += list(empty_input_findings(context, declared, source, found))
        found += unread_template_findings(context.project_dir, name, source, every_file)
        if declared.sets_faults_aside:
            news_errors[name] = [finding for finding in found if finding.severity == "error"]
            found = [finding for finding in found if finding.severity != "error"]
        findings += found
    return Ingested(hashes=hashes, news_errors=news_errors, findings=tuple(findings))


def _take(context: RunContext) -> tuple[dict[str, Source], dict[str, Copies]]:
    """Answers each query with a file, and gives each input's source and the copies of its files.

    All that came is archived, even if a query fails or a file is locked.
    """
    sources = sources_of(context.settings.inputs)
    failed: list[Exception] = []
    for name, source in sources.items():
        try:
            sources[name] = fetched(context.project_dir, name, source, prefect_secret)
        except (CanefrontError, ConnectionError) as error:
            failed.append(error)
    taken = {name: context.snapshot.take(source) for name, source in sources.items() if source.file}
    if context.publishes:
        Archive(context.project_dir).receive(context.snapshot, sources, taken)
    failed += [fault for copies in taken.values() for fault in copies.faults]
    if failed:
        raise failed[0]
    return sources, taken


def _load(
    context: RunContext,
    declared: Input,
    source: Source | None,
    copies: Copies,
    reading: str,
) -> list[Finding]:
    warehouse, name = context.warehouse, declared.name
    # By the names that the rows and the findings give the files.
    hashes = {label(context.project_dir, path): copy.sha256 for path, copy in copies.files.items()}
    file = entries_file(name)
    entered = {file: digest} if (digest := context.entries.hashes().get(file)) else {}
    fingerprint = hashlib.sha256(repr((reading, hashes | entered)).encode()).hexdigest()
    known = warehouse.value("SELECT fingerprint FROM raw.loads WHERE input = ?", [name])
    if hashes:
        state = Message("inputs.unchanged" if known == fingerprint else "inputs.reading")
        context.say(Message("inputs.progress", input=input_words(name), state=state))
    # With no files there is nothing to tell a missing folder from an empty one.
    if (source and not hashes) or known != fingerprint:
        if source and not hashes and declared.kind == "nightly" and _may_be_empty(context, source):
            source = None
        loaded = _read(context, declared, copies, source)
        _raise_if_passing(context, name, loaded)
        loaded = _less_cut_off(context, name, loaded, copies)
        _store(context, name, loaded, fingerprint, hashes | entered, is_first=known is None)
        if not loaded.findings:
            return []
    stored = (
        "SELECT * EXCLUDE (input, position) FROM raw.findings WHERE input = ? ORDER BY position"
    )
    rows = warehouse.frame(stored, [name]).to_dicts()
    for row in rows:
        row.update({key: from_json(row[key]) for key in _WORDED})
    return [Finding(**row) for row in rows]


def _raise_if_passing(context: RunContext, name: str, loaded: Loaded) -> None:
    """Raises for a locked file or a share that is away, since another try may succeed."""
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


def _less_cut_off(context: RunContext, name: str, loaded: Loaded, copies: Copies) -> Loaded:
    archive = Archive(context.project_dir)
    for path, copy in copies.files.items():
        file = label(context.project_dir, path)
        if not is_text(file):
            continue
        for fault in cut_off(
            archive, name, name_of(path, archive.project_dir), copy.path.read_bytes()
        ):
            others = loaded.findings
            if fault.severity == "error":
                loaded = loaded.leave_out(pl.col("file") == file, outcome_words("set aside"))
                others = tuple(finding for finding in others if finding.file != file)
            loaded = replace(loaded, findings=(*others, replace(fault, file=file)))
    return loaded


def _read(context: RunContext, declared: Input, copies: Copies, source: Any) -> Loaded:
    entered = grid_of(context.entries.of(declared.name))
    return read_input(copies, source, declared.table, Context.of(context.settings), entered)


def _may_be_empty(context: RunContext, source: Source) -> bool:
    """Whether the source names only folders that exist, or globs within them.

    A missing folder may be a share that is away, so it does not count as empty.
    """
    names = [source.file] if isinstance(source.file, str) else source.file
    paths = (context.project_dir / name for name in names)
    return all(path.is_dir() or ("*" in path.name and path.parent.is_dir()) for path in paths)


def _store(
    context: RunContext,
    name: str,
    loaded: Loaded,
    fingerprint: str,
    hashes: dict[str, str],
    is_first: bool = False,
) -> None:
    """Puts an input's rows in place of those stored before, of which its first load has none."""
    rows = [vars(f) | {key: to_json(getattr(f, key)) for key in _WORDED} for f in loaded.findings]
    findings = pl.DataFrame(rows, schema=_FINDING)
    read = pl.DataFrame(
        list(hashes.items()), dict.fromkeys(("file", "sha256"), pl.String), orient="row"
    )
    stored = loaded.left_out["reason"]
    english = {reason: str(from_json(reason)) for reason in stored.unique()}
    left_out = loaded.left_out.with_columns(reason=stored.replace(english), reason_json=stored)
    tables = {
        "raw.records": loaded.raw,
        "raw.left_out": left_out,
        "raw.findings": findings.with_row_index("position"),
        "raw.files": read,
        "raw.columns": loaded.columns,
        "raw.loads": pl.DataFrame({"fingerprint": [fingerprint]}),
    }
    context.warehouse.put(f"clean.{name}", loaded.clean)
    for table, frame in tables.items():
        if not is_first:
            context.warehouse.execute(f"DELETE FROM {table} WHERE input = ?", [name])
        if frame.height:
            context.warehouse.append(table, frame.with_columns(input=pl.lit(name)))
