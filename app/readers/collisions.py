"""Rows of an input that are about the same thing, so that only one of them counts."""

import json
import re
from collections.abc import Iterator, Sequence

import polars as pl

from canefront.columns.declare import Table
from canefront.errors import Finding, Severity
from canefront.messages import Message
from canefront.readers.guessing.headers import find_header
from canefront.readers.ids import canonical
from canefront.readers.loaded import PLACE, Loaded, by_row
from canefront.settings.sources import Source

_PAIRS_COMPARED = 500
_HEADERS_NAMED = 3
_FILE_PAIRS_NAMED = 3
_CLOCK = re.compile(r"\s*\d\d?[:h]\d\d(:\d\d)?\s*")
_SAME_FILE = pl.col("file") == pl.col("other_file")


def collision_findings(
    loaded: Loaded, source: Source, table: Table, key: Sequence[str], adds_up: bool = False
) -> Iterator[Finding]:
    """Reports rows that have the same `key`, within one file or across files.

    With no `key`, rows collide if they are alike in all that is read. With `adds_up`, the rows of
    one file are added together, so only files can collide.
    """
    pairs = pairs_on(loaded.clean, table, key)
    within = pairs.filter(_SAME_FILE, not adds_up)
    if told_apart := told_apart_findings(loaded, source, within):
        yield from told_apart
    else:
        # A day's total that is corrected further down its file has a check that gives the tonnes.
        within = within.filter("alike") if table.name == "actuals" else within
        yield from by_row(within, "warning", "repeated_row", _same_subject)
    across = pairs.filter(~_SAME_FILE)
    yield from told_apart_findings(loaded, source, across.filter(~pl.col("alike")))
    yield from _disagreements(across.filter(~pl.col("alike")))


def pairs_on(rows: pl.DataFrame, table: Table, key: Sequence[str]) -> pl.DataFrame:
    """Pairs each row with the last earlier row that has its key, as `other_file` and `other_row`.

    `alike` says whether the two also agree in every other column.
    """
    read = [column.name for column in table.columns]
    for column in table.columns:
        if column.kind == "id":
            names = rows[column.name].drop_nulls().unique()
            rows = rows.with_columns(pl.col(column.name).replace({n: canonical(n) for n in names}))
    same = pl.struct(key or read)
    rows = rows.filter(same.is_duplicated()).sort(*PLACE)
    rows = rows.with_columns(subject=same.rank("dense"), content=pl.struct(read).rank("dense"))
    return rows.select(
        *PLACE,
        other_file=pl.col("file").shift().over("subject"),
        other_row=pl.col("row").shift().over("subject"),
        alike=pl.col("content") == pl.col("content").shift().over("subject"),
    ).drop_nulls("other_row")


def told_apart_findings(loaded: Loaded, source: Source, pairs: pl.DataFrame) -> list[Finding]:
    """Names the unread columns in which most of these pairs of rows differ."""
    if pairs.is_empty():
        return []
    unread = loaded.columns.filter(pl.col("column").is_null())["header"].unique().sort().to_list()
    ignored = {unread[i] for name in source.ignore for i in find_header(name, unread, False)}
    cells = loaded.raw.select(*PLACE, "cells")
    sample = (
        pairs.head(_PAIRS_COMPARED)
        .join(cells, on=list(PLACE))
        .join(cells, left_on=["other_file", "other_row"], right_on=list(PLACE))
    )
    rows = [tuple(map(json.loads, pair)) for pair in sample.select("cells", "cells_right").rows()]
    values = {}
    for header in (header for header in unread if header not in ignored):
        both = [(a[header], b[header]) for a, b in rows if header in a and header in b]
        if sum(one != other for one, other in both) > len(rows) / 2:
            values[header] = {value for pair in both for value in pair}
    if not values:
        return []
    # A column of a few words says more about the rows than a serial number does.
    headers = sorted(values, key=lambda header: len(values[header]))[:_HEADERS_NAMED]
    file, row, other_file, other_row, _ = pairs.row(0)
    message = Message(
        "readers.told_apart",
        rows=pairs.height,
        file=other_file,
        row=other_row,
        headers=[repr(header) for header in headers],
    )
    # Only an input of loads has a column for the time of day.
    hours = [h for h in values if all(_CLOCK.fullmatch(str(v)) for v in values[h] if v)]
    remedy = (
        Message("readers.name_time", header=hours[0]) if hours and "time" in loaded.clean else ""
    )
    return [Finding("warning", "unread_column", message, remedy, file, row)]


def _same_subject(pair: dict[str, object]) -> Message:
    if pair["alike"]:
        return Message("readers.repeated_row")
    return Message("readers.same_subject", row=pair["other_row"])


def _disagreements(pairs: pl.DataFrame) -> Iterator[Finding]:
    """Reports each pair of files that say different things about the same subject.

    Files whose names differ only in numbers are a series, in which corrections are usual, so they
    bring a note rather than a warning.
    """
    by_files = pairs.group_by("file", "other_file", maintain_order=True).agg(
        pl.first("row", "other_row"), pl.len()
    )
    found: dict[Severity, list[Finding]] = {"warning": [], "info": []}
    for file, other, row, other_row, count in by_files.iter_rows():
        in_series = re.sub(r"\d+", "", file) == re.sub(r"\d+", "", other)
        severity: Severity = "info" if in_series else "warning"
        message = Message("readers.files_disagree", file=other, row=other_row, rows=count)
        found[severity].append(Finding(severity, "files_disagree", message, "", file, row))
    for severity, findings in found.items():
        yield from findings[-_FILE_PAIRS_NAMED:]
        if files := [finding.file for finding in findings[:-_FILE_PAIRS_NAMED]]:
            message = Message("readers.more_files", count=len(files), files=files[:20])
            yield Finding(severity, "files_disagree", message)
