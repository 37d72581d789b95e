"""Turning the text of cells into the declared types."""

import re
from dataclasses import replace
from typing import Any

import polars as pl

from canefront.columns.declare import Column
from canefront.columns.field_inputs import Lenient
from canefront.columns.frames import TYPES
from canefront.errors import Finding
from canefront.messages import Message, to_json
from canefront.readers.cells import numbers
from canefront.readers.cells.coordinates import read_coordinate
from canefront.readers.cells.date_columns import Zones, date_order, read_dates
from canefront.readers.cells.vocabulary import BLANKS, NO_ID, YES_NO, meaning_of, read_season
from canefront.readers.grid import MERGED, STORED, UNCALCULATED, cell_text, each_distinct, plain
from canefront.readers.loaded import by_row
from canefront.readers.words import folded, look_up, mended
from canefront.settings.sources import Source

_SPREADSHEET_ERROR = r"^#(.+[!?]|#+)$"
DECIMAL_ID = r"^\d+[.,]\d*[1-9]\d*$"
_CELL = pl.col("cell")


def read_cells(
    rows: pl.DataFrame,
    columns: list[Column],
    source: Source,
    others: list[str],
    zones: Zones = (None, None),
) -> tuple[pl.DataFrame, list[Finding]]:
    """Types each column of `rows`, and adds `fault`, the first reason why a row cannot be used.

    `others` are the file's unused columns, which may show its order of dates.
    """
    written = rows
    rows = rows.with_columns(_prepared(rows[c.name], c, source) for c in columns)
    file_mark = _file_mark(rows, [c for c in columns if c.kind in ("number", "integer")])
    order, findings = date_order(rows, columns, source, others)
    typed = rows.select("file", "row").with_columns(fault=pl.lit(None, pl.String))
    for column in columns:
        cells = rows.select("file", cell=column.name)
        if column.kind in ("date", "timestamp"):
            timed = column.name == "date" and "time" in rows.columns
            cells = cells.with_columns(order=order, time=rows["time"] if timed else pl.lit(""))
            read = read_dates(cells, zones)
            if column.kind == "timestamp" and column.name in ("start", "end"):
                # Only the text tells a stop that ends at midnight from one that ends with that day.
                written_out = cells["cell"].str.contains(r"\d[:h]\d\d")
                typed = typed.with_columns(written_out.alias(f"_{column.name}_has_clock"))
        else:
            read = _read(cells, column, source, file_mark)
        if (broken := cells["cell"].str.contains(_SPREADSHEET_ERROR)).any():
            unsaved = pl.when(cells["cell"] == UNCALCULATED).then(pl.lit("uncalculated"))
            fault = unsaved.when(broken).then(pl.lit("spreadsheet_error")).otherwise("fault")
            read = read.with_columns(value=pl.when(~broken).then("value"), fault=fault)
        typed = typed.with_columns(read["value"].cast(TYPES[column.kind]).alias(column.name))
        if read["fault"].count():
            shown = written.select(
                "file",
                "row",
                cell=plain(pl.col(column.name)).str.head(60).str.replace_all(r"\p{Cc}", " "),
            )
            messages, found = _complaints(shown.with_columns(read["fault"]), column)
            # A field with no position may have a polygon.
            guessed = isinstance(column, Lenient) and column.name not in source.columns
            if guessed or column.unit == "degrees":
                found = [replace(finding, severity="warning") for finding in found]
            else:
                typed = typed.with_columns(pl.col("fault").fill_null(messages))
            findings += found
    return typed, findings


def _prepared(cells: pl.Series, column: Column, source: Source) -> pl.Series:
    """Translates cells by the `values` of mill.toml, and makes nulls of the words for a blank."""
    if given := source.values.get(column.name):
        exact = {word: cell_text(meaning) or "" for word, meaning in given.items()}
        alike = {folded(word): meaning for word, meaning in exact.items() if folded(word)}

        def translated(text: str) -> str | None:
            word = text.lstrip(STORED + MERGED)
            found = exact.get(
                word, look_up(folded(word), alike) if re.search(r"[^\d.,-]", word) else None
            )
            return text if found is None else found or None

        cells = each_distinct(cells, translated, pl.String())
    blanks = NO_ID if column.kind == "id" else BLANKS - {*map(str.lower, column.values)}
    cell = pl.col(cells.name)
    return (
        cells.to_frame()
        .select(pl.when(~cell.str.to_lowercase().is_in(list(blanks))).then(cell))
        .to_series()
    )


def _file_mark(rows: pl.DataFrame, amounts: list[Column]) -> pl.Series:
    in_doubt = (
        rows[c.name].str.contains(rf"^[^{STORED}]*\d[.,]\d{{3}}(\D|$)").any() for c in amounts
    )
    if not any(in_doubt):
        return pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    # Coordinates are often pasted in from a program with other habits.
    used = [numbers.tidy(pl.col(c.name), c) for c in amounts if c.unit != "degrees"]
    marks = pl.coalesce(numbers.mark_shown(used, by_file=own) for own in (True, False))
    return rows.with_columns(mark=marks)["mark"]


def _read(
    cells: pl.DataFrame, column: Column, source: Source, file_mark: pl.Series
) -> pl.DataFrame:
    texts = cells.select(plain(_CELL)).to_series()
    if column.kind == "id":
        return _ids(texts)
    if column.name == "season":
        return _or_fault(texts, _seasons(texts), "not_whole")
    if column.unit == "degrees" and column.kind == "number":
        return _or_fault(
            texts, each_distinct(texts, read_coordinate, pl.Float64()), "not_a_coordinate"
        )
    if meaning := meaning_of(column):
        read = each_distinct(texts, meaning, pl.String())
        value = read.replace("", None)
        if column.kind == "boolean":
            value = value == "yes"
        fault = "not_whole" if column.kind == "integer" else "unknown_value"
        return _or_fault(texts, read, fault).with_columns(value=value)
    if column.kind == "text":
        return _or_fault(texts, each_distinct(texts, mended, pl.String()), "")
    return _amounts(cells, column, source, file_mark)


def _or_fault(texts: pl.Series, values: pl.Series, fault: str) -> pl.DataFrame:
    failed = pl.col("cell").is_not_null() & pl.col("value").is_null()
    frame = pl.DataFrame({"cell": texts, "value": values})
    return frame.select("value", fault=pl.when(failed).then(pl.lit(fault)))


def _ids(texts: pl.Series) -> pl.DataFrame:
    ids = each_distinct(texts, lambda text: " ".join(mended(text).split()), pl.String())
    ids = ids.str.replace(r'^="(.*)"$', "$1").str.replace(r"^'(\d)", "$1")
    # 7.0 is a 7 that passed through a column of numbers, unless there is also a 7.1.
    if not ids.str.contains(DECIMAL_ID).any():
        ids = ids.str.replace(r"^(\d+)[.,]0{1,2}$", "$1")
    rounded = pl.col("value").str.contains(r"^\d([.,]\d+)?[eE]\+\d+$")
    return ids.to_frame("value").with_columns(fault=pl.when(rounded).then(pl.lit("rounded_id")))


def _seasons(texts: pl.Series) -> pl.Series:
    # 2021 is the season 20/21 in a column that also has 1920 or 2122.
    fours = [int(text) for text in texts.drop_nulls().unique() if re.fullmatch(r"[0-9]{4}", text)]
    paired = any(four != 2021 and four % 100 == four // 100 + 1 for four in fours)
    return each_distinct(texts, lambda text: read_season(text, paired), pl.Int64())


def _amounts(cells: pl.DataFrame, column: Column, source: Source, mark: pl.Series) -> pl.DataFrame:
    value, fault = pl.col("value"), pl.col("fault")
    read = numbers.read_numbers(cells, column, source.decimal, mark).hstack(cells)
    if column.unit == "share":
        words = {"yes": 1.0, "no": 0.0, None: None}
        said = each_distinct(
            cells["cell"], lambda text: words[look_up(folded(text), YES_NO)], pl.Float64()
        )
        signed = _CELL.str.ends_with("%")
        # A column that holds 50 with no sign is in percent throughout, and its 1 is 1%.
        percent = signed | ((value >= 2) & ~signed).any().over("file")
        read = read.with_columns(
            value=pl.when(percent).then(value / 100).otherwise(value).fill_null(said)
        )
        fault = (
            pl.when(value.is_null())
            .then(fault)
            .when(~value.is_between(0, 1))
            .then(pl.lit("not_a_share"))
        )
    if column.kind == "integer":
        broken = (value != value.round()) | (value.abs() > 1e15)
        fault = pl.when(broken).then(pl.lit("not_whole")).otherwise(fault)
    fault = pl.when(_CELL.str.starts_with(MERGED)).then(pl.lit("merged_amount")).otherwise(fault)
    return read.select(value=pl.when(fault.is_null()).then(value), fault=fault)


def _complaints(faults: pl.DataFrame, column: Column) -> tuple[pl.Series, list[Finding]]:
    """The reason for leaving out each row, and a finding for the first few of each kind."""
    allowed = list(column.values) or ["yes", "no"]

    def say(row: dict[str, Any]) -> Message:
        about = {"name": column.name, "cell": row["cell"], "allowed": allowed}
        return Message(f"readers.cell.{row['fault']}", **about)

    bad, findings = faults.drop_nulls("fault"), []
    for (check,), rows in bad.group_by("fault", maintain_order=True):
        if check == "unknown_value":
            rows = rows.unique("cell", keep="first", maintain_order=True)
        findings += by_row(rows, "error", check, say)
    kinds = bad.select("fault", "cell").unique()
    reasons = pl.Series([to_json(say(row)) for row in kinds.iter_rows(named=True)], dtype=pl.String)
    said = faults.join(
        kinds.with_columns(reason=reasons), ["fault", "cell"], "left", maintain_order="left"
    )
    return said["reason"], findings
