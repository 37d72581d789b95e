"""Numbers written as 1.299,99 or 1,299.99."""

import re

import polars as pl

from canefront.columns.declare import Column
from canefront.readers.grid import STORED

_EXPONENT = r"([eE][+-]?\d+)?"
_FORMS = {
    ".": rf"^[+-]?(([1-9]\d{{0,2}}(,\d{{3}})+|\d+)(\.\d*)?|\.\d+){_EXPONENT}$",
    ",": rf"^[+-]?(([1-9]\d{{0,2}}(\.\d{{3}})+|\d+)(,\d*)?|,\d+){_EXPONENT}$",
}


def tidy(cell: pl.Expr, column: Column) -> pl.Expr:
    """A number's text without its own unit or spaces between thousands, and with a plain minus."""
    unit = "%" if column.unit == "share" else column.unit
    text = cell.str.replace("[−–]", "-").str.strip_prefix("'")
    if unit:
        text = text.str.replace(rf"(?i)\s*{re.escape(unit)}$", "")
    # SAP writes the minus last, and accountants write brackets.
    text = text.str.replace(r"^(\d[\d.,\s]*?)\s*-$", "-$1").str.replace(r"^\((\d[\d.,]*)\)$", "-$1")
    grouped = text.str.contains(r"^[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d+)?$")
    return pl.when(grouped).then(text.str.replace_all(r"[\s'’]", "")).otherwise(text)


def shows(text: pl.Expr, mark: str) -> pl.Expr:
    """Whether a cell makes sense only with this decimal mark."""
    other = "," if mark == "." else "."
    return text.str.contains(_FORMS[mark]) & ~text.str.contains(_FORMS[other])


def mark_shown(texts: list[pl.Expr], *, by_file: bool) -> pl.Expr:
    """The decimal mark that these columns show, "?" if they show both, and null if neither."""
    if not texts:
        return pl.lit(None, pl.String)
    dot, comma = (pl.any_horizontal(shows(text, mark) for text in texts).any() for mark in ".,")
    if by_file:
        dot, comma = dot.over("file"), comma.over("file")
    return (
        pl.when(dot & comma)
        .then(pl.lit("?"))
        .when(dot)
        .then(pl.lit("."))
        .when(comma)
        .then(pl.lit(","))
    )


def read_numbers(
    cells: pl.DataFrame, column: Column, decimal: str | None, file_mark: pl.Series
) -> pl.DataFrame:
    """Parses each `cell` into a `value` or a `fault`.

    The decimal mark that the column shows outranks the one that the rest of its file shows.
    """
    text = pl.col("text")
    frame = cells.with_columns(text=tidy(pl.col("cell"), column))
    dot: pl.Expr = pl.when(text.str.contains(_FORMS["."])).then(text.str.replace_all(",", ""))
    comma: pl.Expr = pl.when(text.str.contains(_FORMS[","])).then(
        text.str.replace_all(".", "", literal=True).str.replace(",", ".")
    )
    frame = frame.with_columns(
        dot=dot.cast(pl.Float64, strict=False),
        comma=comma.cast(pl.Float64, strict=False),
        mark=pl.lit(decimal) if decimal else mark_shown([text], by_file=True).fill_null(file_mark),
    )
    dot, comma, mark = pl.col("dot"), pl.col("comma"), pl.col("mark")
    stored = pl.when(text.str.starts_with(STORED)).then(text.str.slice(1))
    # These never reach a thousand, so any mark in them is a decimal mark.
    if column.unit in ("share", "kg/t"):
        written = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    elif decimal:
        written = dot if decimal == "." else comma
    else:
        by_mark = pl.when(mark == ".").then(dot).when(mark == ",").then(comma)
        written = pl.when(dot != comma).then(by_mark).otherwise(pl.coalesce(dot, comma))
    value = pl.coalesce(stored.cast(pl.Float64, strict=False), written)
    frame = frame.with_columns(value=pl.when(value.is_finite()).then(value))
    fault = (
        pl.when(pl.col("cell").is_null() | pl.col("value").is_not_null())
        .then(None)
        .when(dot != comma)
        .then(pl.lit("ambiguous_number"))
        .otherwise(pl.lit("not_a_number"))
    )
    return frame.select("value", fault=fault)
