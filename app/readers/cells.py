"""Turning the text of cells into the declared types."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import polars as pl

from canefront.columns.declare import Column
from canefront.columns.field_inputs import Lenient
from canefront.columns.frames import TYPES
from canefront.errors import Finding
from canefront.readers import numbers
from canefront.readers.dates import read_date
from canefront.readers.grid import MERGED, STORED, cell_text, plain
from canefront.readers.loaded import by_row
from canefront.readers.vocabulary import BLANKS, NO_ID, YES_NO, meaning_of, read_season
from canefront.readers.words import folded, look_up, mended
from canefront.settings.sources import Source

_CORRECT = (
    "Correct the cell, say what it means in `values.{name}`, "
    "or if the column is not {name}, set `columns.{name}`."
)
# What is wrong with a cell, and the remedy.
_FAULTS = {
    "not_a_number": ("is not a number", _CORRECT),
    "not_whole": ("is not a whole number", _CORRECT),
    "not_a_share": ("is not between 0 and 1, or 0% and 100%", _CORRECT),
    "not_a_date": ("is not a date", "Write it as 2026-07-31 or 31/07/2026, or check `date_order`."),
    "ambiguous_number": (
        "could have a decimal or a thousands mark",
        'Set `decimal` to "." or ",".',
    ),
    "ambiguous_date": (
        "could start with the day or the month, as the file has dates of both kinds",
        'Correct the odd ones, or set `date_order` to "dmy" or "mdy".',
    ),
    "unknown_value": (
        "is not a known value",
        'Say what it means, as in `values.{name} = {{ "{cell}" = "..." }}`: '
        'one of {allowed}, or "" for a blank.',
    ),
    "rounded_id": (
        "was rounded by a spreadsheet",
        "Format the column as text, and export it again.",
    ),
    "spreadsheet_error": ("is a spreadsheet's error", "Mend its formula, or clear the cell."),
    "merged_amount": ("is merged over several rows", "Give each row its own amount."),
}
_SPREADSHEET_ERROR = r"^#(.+[!?]|#+)$"
_CELL = pl.col("cell")


def read_cells(
    rows: pl.DataFrame, columns: list[Column], source: Source, others: list[str]
) -> tuple[pl.DataFrame, list[Finding]]:
    """Types each column of `rows`, and adds `fault`, the first reason why a row cannot be used.

    `others` are the file's unused columns, which may show its order of dates.
    """
    written = rows
    rows = rows.with_columns(_prepared(rows[c.name], c, source) for c in columns)
    file_mark = _file_mark(rows, [c for c in columns if c.kind in ("number", "integer")])
    order, findings = _date_order(rows, columns, source, others)
    typed = rows.select("file", "row").with_columns(fault=pl.lit(None, pl.String))
    for column in columns:
        cells = rows.select("file", cell=column.name)
        read = _read(cells, column, source, file_mark, order)
        if (broken := cells["cell"].str.contains(_SPREADSHEET_ERROR)).any():
            fault = pl.when(broken).then(pl.lit("spreadsheet_error")).otherwise("fault")
            read = read.with_columns(fault=fault)
        typed = typed.with_columns(read["value"].cast(TYPES[column.kind]).alias(column.name))
        if read["fault"].count():
            shown = written.select(
                "file",
                "row",
                cell=plain(pl.col(column.name)).str.head(60).str.replace_all(r"\p{Cc}", " "),
            )
            messages, found = _complaints(shown.with_columns(read["fault"]), column)
            if isinstance(column, Lenient) and column.name not in source.columns:
                found = [replace(finding, severity="warning") for finding in found]
            else:
                typed = typed.with_columns(pl.col("fault").fill_null(messages))
            findings += found
    return typed, findings


def _each(cells: pl.Series, read: Callable[[str], object], dtype: pl.DataType) -> pl.Series:
    """Reads each distinct text once."""
    texts = cells.drop_nulls().unique()
    values = pl.Series([read(text) for text in texts], dtype=dtype)
    if texts.is_empty():
        return pl.repeat(None, len(cells), dtype=dtype, eager=True).alias(cells.name)
    return cells.replace_strict(texts, values, default=None, return_dtype=dtype)


def _prepared(cells: pl.Series, column: Column, source: Source) -> pl.Series:
    """With mill.toml's own meanings put in, and the ways of writing a blank taken out."""
    if given := source.values.get(column.name):
        exact = {word: cell_text(meaning) or "" for word, meaning in given.items()}
        alike = {folded(word): meaning for word, meaning in exact.items() if folded(word)}

        def translated(text: str) -> str | None:
            word = text.lstrip(STORED + MERGED)
            found = exact.get(
                word, look_up(folded(word), alike) if re.search(r"[^\d.,-]", word) else None
            )
            return text if found is None else found or None

        cells = _each(cells, translated, pl.String())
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


def _date_order(
    rows: pl.DataFrame, columns: list[Column], source: Source, others: list[str]
) -> tuple[pl.Series, list[Finding]]:
    """For each row "dmy" or "mdy", or "?" where its file shows both."""
    names = [column.name for column in columns if column.kind in ("date", "timestamp")]
    if source.date_order or not names:
        return pl.repeat(source.date_order or "dmy", rows.height, eager=True), []
    high, low, end = r"(1[3-9]|2\d|3[01])", r"(0?[1-9]|1[0-2])", r"[/.-](\d\d|\d{4})\b"

    def has(pattern: str, among: list[str]) -> pl.Expr:
        return pl.any_horizontal(pl.col(among).str.contains(f"^{pattern}{end}")).fill_null(False)

    def shown(among: list[str], by: pl.Expr) -> pl.Expr:
        day = has(f"{high}[/.-]{low}", among).any().over(by)
        month = has(f"{low}[/.-]{high}", among).any().over(by)
        order = pl.when(day & month).then(pl.lit("?")).when(day).then(pl.lit("dmy"))
        return order.when(month).then(pl.lit("mdy"))

    file, everywhere = pl.col("file"), pl.col("file").is_null()
    rows = rows.with_columns(
        order=pl.coalesce(shown(names, file), shown(names + others, file), shown(names, everywhere))
    )
    guessed = rows.filter(pl.col("order").is_null() & has(f"{low}[/.-]{low}", names)).head(1)
    message = pl.lit("No date shows whether the day or the month comes first; the day is assumed")
    remedy = 'Set `date_order` to "dmy" or "mdy".'
    doubt = guessed.select("file", "row", message=message) if guessed.height else guessed
    return rows["order"].fill_null("dmy"), by_row(doubt, "warning", "ambiguous_date", remedy)


def _read(
    cells: pl.DataFrame, column: Column, source: Source, file_mark: pl.Series, order: pl.Series
) -> pl.DataFrame:
    texts = cells.select(plain(_CELL)).to_series()
    if column.kind in ("date", "timestamp"):
        return _dates(texts, order)
    if column.kind == "id":
        return _ids(texts)
    if column.name == "season":
        return _or_fault(texts, _seasons(texts), "not_whole")
    if meaning := meaning_of(column):
        read = _each(texts, meaning, pl.String())
        value = read.replace("", None)
        if column.kind == "boolean":
            value = value == "yes"
        fault = "not_whole" if column.kind == "integer" else "unknown_value"
        return _or_fault(texts, read, fault).with_columns(value=value)
    if column.kind == "text":
        return _or_fault(texts, _each(texts, mended, pl.String()), "")
    return _amounts(cells, column, source, file_mark)


def _or_fault(texts: pl.Series, values: pl.Series, fault: str) -> pl.DataFrame:
    failed = pl.col("cell").is_not_null() & pl.col("value").is_null()
    frame = pl.DataFrame({"cell": texts, "value": values})
    return frame.select("value", fault=pl.when(failed).then(pl.lit(fault)))


def _ids(texts: pl.Series) -> pl.DataFrame:
    ids = _each(texts, lambda text: " ".join(mended(text).split()), pl.String())
    ids = ids.str.replace(r'^="(.*)"$', "$1").str.replace(r"^'(\d)", "$1")
    # 7.0 is a 7 that passed through a column of numbers, unless there is also a 7.1.
    if not ids.str.contains(r"^\d+[.,]\d*[1-9]\d*$").any():
        ids = ids.str.replace(r"^(\d+)[.,]0{1,2}$", "$1")
    rounded = pl.col("value").str.contains(r"^\d([.,]\d+)?[eE]\+\d+$")
    return ids.to_frame("value").with_columns(fault=pl.when(rounded).then(pl.lit("rounded_id")))


def _seasons(texts: pl.Series) -> pl.Series:
    # 2021 is the season 20/21 in a column that also has 1920 or 2122.
    fours = [int(text) for text in texts.drop_nulls().unique() if re.fullmatch(r"[0-9]{4}", text)]
    paired = any(four != 2021 and four % 100 == four // 100 + 1 for four in fours)
    return _each(texts, lambda text: read_season(text, paired), pl.Int64())


def _dates(texts: pl.Series, order: pl.Series) -> pl.DataFrame:
    def read(key: str) -> datetime | None:
        way, text = key.split(" ", 1)
        readings = set()
        for each in ("dmy", "mdy") if way == "?" else (way,):
            with suppress(ValueError):
                readings.add(read_date(text, each))
        if len(readings) != 1:
            faults[key] = "ambiguous_date" if readings else "not_a_date"
            return None
        return readings.pop()

    faults: dict[str, str] = {}
    keys = order + " " + texts
    values = _each(keys, read, pl.Datetime("us"))
    return pl.DataFrame({"value": values, "fault": _each(keys, faults.get, pl.String())})


def _amounts(cells: pl.DataFrame, column: Column, source: Source, mark: pl.Series) -> pl.DataFrame:
    value, fault = pl.col("value"), pl.col("fault")
    read = numbers.read_numbers(cells, column, source.decimal, mark).hstack(cells)
    if column.unit == "share":
        words = {"yes": 1.0, "no": 0.0, None: None}
        said = _each(cells["cell"], lambda text: words[look_up(folded(text), YES_NO)], pl.Float64())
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
    said = pl.col("fault").replace({check: words for check, (words, _) in _FAULTS.items()})
    faults = faults.with_columns(message=pl.format("{} '{}' {}", pl.lit(column.name), _CELL, said))
    allowed = list(column.values) or ["yes", "no"]
    findings = []
    for (check,), rows in faults.drop_nulls("fault").group_by("fault", maintain_order=True):
        remedy = _FAULTS[check][1].format(
            name=column.name, cell=rows["cell"][0], allowed=", ".join(allowed)
        )
        if check == "unknown_value":
            rows = rows.unique("cell", keep="first", maintain_order=True)
        findings += by_row(rows, "error", check, remedy)
    return faults["message"], findings
