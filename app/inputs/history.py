"""The actuals of files that have since been overwritten or taken away.

history.received has each distinct row that the archive's receipts held, with the last receipt that
held it. It is a cache: receipts that it lacks, such as a failed night's, are read from the archive.
Which rows count is decided each night, in derive/actuals.sql.
"""

import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory

import polars as pl

from canefront.columns.actuals import ACTUALS
from canefront.context import RunContext
from canefront.errors import Finding
from canefront.inputs.archive import Archive, Delivery, next_moment
from canefront.inputs.carried import carried_actuals
from canefront.inputs.cut_off import cut_off, is_text
from canefront.inputs.growing import Reading, Version, needed_readings
from canefront.messages import Message
from canefront.readers.loaded import Loaded
from canefront.readers.rows import nothing
from canefront.readers.snapshot import Copies
from canefront.settings.sources import TableSource

Reader = Callable[[Copies, TableSource], Loaded]
_CACHE = "earlier actuals"
# That a row is withdrawn is told for this many receipts.
_NEWS_FOR = 6
_MOST_DELETED = 0.05
_KEY = ["date", "front", "farm", "zone", "field"]


def recall_actuals(
    context: RunContext, tonight: Delivery, read: Reader, reading: str
) -> Iterator[Finding]:
    """Makes history.received, and clean.earlier_actuals of its rows that tonight's files lack.

    `reading` covers the code and the settings with which actuals are read.
    """
    warehouse, archive = context.warehouse, Archive(context.project_dir)
    rows = warehouse.frame("FROM clean.actuals")
    moments, key = archive.moments(), hashlib.sha256(reading.encode()).hexdigest()
    mark = warehouse.value("SELECT fingerprint FROM raw.loads WHERE input = ?", [_CACHE]) or ""
    known_key, _, known_until = mark.partition(" ")
    if known_key == key and known_until in moments:
        ledger = warehouse.frame("FROM history.received")
    else:
        ledger, known_until = carried_actuals(context), ""
    ledger = pl.concat([_stamped(rows.clear(), ""), ledger], how="diagonal_relaxed")

    unread = [(moment, archive.receipt(moment)) for moment in moments if moment > known_until]
    damaged = [f"receipts/{moment}.json" for moment, receipt in unread if receipt is None]
    deliveries = [(m, r.inputs["actuals"]) for m, r in unread if r and "actuals" in r.inputs]
    following = [*(delivery for _, delivery in deliveries), tonight][1:]
    # Files that were still there the next time are read then.
    versions = [
        Version(moment, delivery)
        for (moment, delivery), then in zip(deliveries, following, strict=True)
        if not delivery.files.items() <= then.files.items()
    ]
    latest = Version("", tonight)

    def read_version(version: Version) -> Reading:
        if version is latest:
            return Reading(_stored(context, rows))
        loaded, lost, retried = _read_again(archive, version, tonight, read)
        damaged.extend(lost)
        return Reading(loaded or replace(nothing(ACTUALS), clean=rows.clear()), retried)

    for version, then_rows in needed_readings(archive, [*versions, latest], read_version):
        ledger = _fold(ledger, then_rows, version.moment)

    last = archive.receipt(moments[-1]) if moments else None
    archived = last is not None and last.inputs.get("actuals") == tonight
    now = moments[-1] if archived else next_moment(moments)
    ledger = _fold(ledger, rows, now)
    warehouse.put("history.received", ledger)
    earlier = _dated(ledger.filter(pl.col("receipt") != now))
    lately = moments[-_NEWS_FOR] if len(moments) > _NEWS_FOR else ""
    warehouse.put("clean.earlier_actuals", earlier.with_columns(recent=pl.col("receipt") >= lately))
    warehouse.execute("DELETE FROM raw.loads WHERE input = ?", [_CACHE])
    if not damaged:
        warehouse.execute("INSERT INTO raw.loads VALUES (?, ?)", [_CACHE, f"{key} {now}"])
    for file in dict.fromkeys(damaged):
        yield Finding(
            "warning", "archive", Message("inputs.archive_damaged"), file=f"archive/{file}"
        )


def _stored(context: RunContext, rows: pl.DataFrame) -> Loaded:
    """Tonight's reading of the actuals as the warehouse holds it, without its findings."""

    def part(table: str, columns: str) -> pl.DataFrame:
        return context.warehouse.frame(f"SELECT {columns} FROM raw.{table} WHERE input = 'actuals'")

    return Loaded(
        raw=part("records", 'file, "row", cells, tonnes'),
        clean=rows,
        left_out=part("left_out", 'file, "row", reason_json AS reason'),
        columns=part("columns", 'file, header, "column", unit'),
    )


def _read_again(
    archive: Archive, version: Version, tonight: Delivery, read: Reader
) -> tuple[Loaded | None, list[str], bool]:
    """Reads the archived files of a version.

    Also gives those that the archive has lost, and whether tonight's settings had to be tried.
    """
    moment, delivery = version
    named, lost = [], []
    with TemporaryDirectory() as folder:
        for number, (file, digest) in enumerate(delivery.files.items()):
            data = archive.content(digest)
            if data is None:
                lost.append(archive.path_of(digest).relative_to(archive.root).as_posix())
                continue
            faults = cut_off(archive, "actuals", file, data, moment) if is_text(file) else ()
            if not any(fault.severity == "error" for fault in faults):
                copy = Path(folder, f"{number}{PurePath(file).suffix}")
                copy.write_bytes(data)
                named.append((_as_written(file, delivery, archive.project_dir), copy))
        if not named:
            return None, lost, False
        # Tonight's settings are tried too, as the night may have failed for want of them.
        readings = []
        for settings in filter(None, (delivery.source, tonight.source)):
            source = TableSource.model_validate(settings)
            loaded = read(Copies.of(source, named), source)
            readings.append(loaded)
            if not loaded.errors or delivery.source == tonight.source:
                break
    return max(readings, key=lambda each: each.clean.height), lost, len(readings) > 1


def _as_written(file: str, delivery: Delivery, project_dir: Path) -> str:
    """The name that rows give a receipt's file: its absolute path, if mill.toml names it so."""
    given = delivery.source.get("file", [])
    names = [given] if isinstance(given, str) else given
    if file.startswith("../") and all(Path(name).is_absolute() for name in names):
        return Path(os.path.normpath(project_dir.absolute() / file)).as_posix()
    return file


def _stamped(rows: pl.DataFrame, moment: str) -> pl.DataFrame:
    return rows.with_columns(
        receipt=pl.lit(moment),
        first_receipt=pl.lit(moment),
        # The receipt in which another row plainly took its place.
        corrected_in=pl.lit(None, pl.String),
        # Only a row carried over from an older warehouse comes with its field's id.
        known_id=pl.lit(None, pl.String),
    )


def _fold(ledger: pl.DataFrame, rows: pl.DataFrame, moment: str) -> pl.DataFrame:
    content = [name for name in rows.columns if name not in ("file", "row")]
    ledger = ledger.with_row_index("place")
    gone = ledger.join(rows, on=content, how="anti", nulls_equal=True, maintain_order="left")
    corrected = [
        place
        for file in set(gone["file"].unique()) & set(rows["file"].unique())
        for place in _corrected(ledger.filter(file=file), rows.filter(file=file))
    ]
    gone = gone.with_columns(
        corrected_in=pl.when(pl.col("place").is_in(corrected))
        .then(pl.lit(moment))
        .otherwise("corrected_in")
    )
    # Only a register's rows need it, to tell the opening balance from later totals.
    firsts = ledger.filter("to_date").group_by(content).agg(since=pl.min("first_receipt"))
    held = (
        _stamped(rows, moment)
        .join(firsts, on=content, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(first_receipt=pl.coalesce("since", "first_receipt"))
    )
    return pl.concat([gone.drop("place"), held.drop("since")], how="diagonal_relaxed")


def _corrected(versions: pl.DataFrame, rows: pl.DataFrame) -> list[int]:
    """The rows of a file's last version that its new one plainly deletes or moves.

    They are moved if each has a new row with its tonnes, and more rows stay.
    """
    if not rows["date"].count():
        return []
    before = versions.filter(
        pl.col("receipt") == pl.col("receipt").max(), pl.col("date") >= rows["date"].min()
    )
    gone = before.join(rows, on=_KEY, how="anti", nulls_equal=True)
    if gone.is_empty() or before.height <= 2 * gone.height:
        return []
    if _are_deleted(gone, before):
        return gone["place"].to_list()
    new = rows.join(before, on=_KEY, how="anti", nulls_equal=True)
    # Only a date beyond the file's last is plainly a slip. A field is cut on many days.
    misdated = pl.col("date") > rows["date"].max()
    for part, same in ((~misdated, ["date", "tonnes"]), (misdated, [*_KEY[1:], "tonnes"])):
        if Counter(gone.filter(part).select(same).rows()) - Counter(new.select(same).rows()):
            return []
    return gone["place"].to_list()


def _are_deleted(gone: pl.DataFrame, before: pl.DataFrame) -> bool:
    """Whether the rows that are gone were deleted on purpose: a few, from the middle of the file.

    A file that is cut off loses its end instead, and a rolling one its start.
    """
    inside = (pl.col("row") < before["row"].max()) & (pl.col("date") > before["date"].min())
    few = gone.height <= _MOST_DELETED * before.height
    return few and before["date"].n_unique() >= 3 and gone.filter(inside).height == gone.height


def _dated(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `received_eve`, the day before a row was last received, to date an undated total."""
    days = {
        moment: datetime.strptime(moment[:8], "%Y%m%d").date() - timedelta(1)
        for moment in rows["receipt"].unique()
        if moment
    }
    eve = pl.col("receipt").replace_strict(days, default=None, return_dtype=pl.Date)
    return rows.with_columns(received_eve=eve)
