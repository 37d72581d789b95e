"""Finding the unit of each column, and converting from it."""

import re

import polars as pl

from canefront.columns.declare import Column
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.cells.units import (
    Unit,
    foreign_unit,
    in_brackets,
    is_unit,
    unit_in_header,
    unit_named,
    units_for,
)
from canefront.readers.grid import Grid, plain
from canefront.readers.guessing.headers import Chosen, spellings
from canefront.readers.selection import place_of
from canefront.readers.words import folded, words_of
from canefront.settings.sources import Source

_SUFFIX = r"\d\s*(\p{L}[\p{L}/ ²]*2?)\.?$"
# No cane has under 30 kg of sugar a tonne, or over 30%.
_MOST_SUGAR_PERCENT = 30


def stated_units(
    rows: pl.DataFrame, notes: pl.DataFrame, grid: Grid, chosen: Chosen, source: Source, of: Column
) -> tuple[pl.Series, list[Finding]]:
    """The name of each row's unit, or null where nothing states one.

    `units` outranks the cell, a column of units, a row of units and the header, in that order.
    """
    place = chosen[of.name][0]
    header, cell = grid.headers[place], plain(pl.col(f"c{place}"))
    given = [unit for name, unit in source.units.items() if place_of(name, grid, chosen) == [place]]

    def names(texts: pl.Series) -> pl.Series:
        found = {text: unit_named(text, of.unit) for text in texts.drop_nulls().unique()}
        known = {text: unit.name for text, unit in found.items() if unit}
        return texts.replace_strict(known, default=None, return_dtype=pl.String)

    if given and not unit_named(given[0], of.unit):
        return pl.Series([None] * rows.height, dtype=pl.String), [_unknown(given[0], of, grid)]
    above = notes.select("file", text=cell)
    doubts = [] if given else _unconverted(header, above["text"].drop_nulls(), of, grid)
    above = above.with_columns(names(above["text"])).drop_nulls().unique("file", keep="first")
    in_header = unit_in_header(header, of.unit, spellings(of))
    sources = [
        names(pl.Series([given[0] if given else None] * rows.height, dtype=pl.String)),
        names(rows.select(cell.str.extract(_SUFFIX)).to_series()),
        *(names(rows[f"c{i}"]) for i in unit_columns(rows, grid, chosen, of)),
        rows["file"].replace_strict(dict(above.rows()), default=None, return_dtype=pl.String),
    ]
    frame = pl.DataFrame({str(rank): units for rank, units in enumerate(sources)})
    units = frame.select(pl.coalesce(pl.all(), pl.lit(in_header and in_header.name, pl.String)))
    found = units.to_series()
    if vague := [name for name in found.drop_nulls().unique() if not _unit(name, of).size]:
        example = f"{vague[0]} paulista"
        message = Message("readers.which_alqueire", header=header, name=of.name, example=example)
        return found, [Finding("error", "unknown_unit", message, file=grid.file)]
    return found, doubts


def _unconverted(header: str, notes: pl.Series, of: Column, grid: Grid) -> list[Finding]:
    """Refuses a unit that does not fit the column, and warns of an unknown word in its place.

    `notes` are the column's cells in rows that are no records, such as a row of units.
    """
    own_words = {word for name in (of.name, *of.aliases) for word in words_of(name)}
    written = [] if folded(header) in spellings(of) else [header]
    written += [
        f"({text.strip('()[]')})" for text in notes.unique() if is_unit(text) or text[0] in "(["
    ]
    for text in written:
        if unit := foreign_unit(text, of.unit):
            message = Message(
                "readers.foreign_unit", header=header, unit=unit, name=of.name, own=of.unit
            )
            return [Finding("error", "unknown_unit", message, file=grid.file)]
        word = in_brackets(text) or ""
        understood = any(each in own_words or unit_named(each, of.unit) for each in words_of(word))
        if (
            re.fullmatch(r"[^\W\d][^\s\d]*", word)
            and not understood
            and not unit_named(word, of.unit)
        ):
            message = Message(
                "readers.maybe_unit", header=header, unit=word, name=of.name, own=of.unit
            )
            return [Finding("warning", "unknown_unit", message, file=grid.file)]
    return []


def unit_columns(rows: pl.DataFrame, grid: Grid, chosen: Chosen, of: Column) -> list[int]:
    """The next column's place, if it holds this column's unit, as it does in SAP's exports."""
    after = chosen[of.name][0] + 1
    if after >= len(grid.headers) or of.unit not in ("t", "ha"):
        return []
    words = rows[f"c{after}"].drop_nulls().unique()
    fits = 0 < len(words) <= 4 and all(unit_named(word, of.unit) for word in words)
    return [after] if fits else []


def without_suffix(cells: pl.Series, of: Column) -> pl.Series:
    """Takes a unit off the end of each cell, so that "45300 kg" becomes "45300"."""
    for word in cells.str.extract(_SUFFIX).drop_nulls().unique():
        if unit_named(word, of.unit):
            cells = cells.str.replace(rf"(\d)\s*{re.escape(word)}\.?$", "$1")
    return cells


def converted(typed: pl.DataFrame, of: Column, units: pl.Series) -> tuple[pl.Series, list[str]]:
    """The column in its own unit, and the units in which it was written."""
    value = pl.col(of.name)
    unit = pl.col("unit")
    if of.unit in ("kg/t", "months"):
        typed = typed.with_columns(value.replace(0, None))
    if of.unit == "kg/t":
        in_percent = value.median().over("file") < _MOST_SUGAR_PERCENT
        unit = unit.fill_null(pl.when(in_percent).then(pl.lit("percent")))
    typed = typed.with_columns(unit=units).with_columns(unit=unit.fill_null(pl.lit(of.unit)))
    names = typed["unit"].unique(maintain_order=True).to_list()
    sizes = {name: _unit(name, of).size for name in names}
    if set(sizes.values()) <= {1}:
        return typed[of.name], names
    size = pl.col("unit").replace_strict(sizes, return_dtype=pl.Float64)
    return typed.select((value * size).round(9)).to_series(), names


def _unit(name: str, of: Column) -> Unit:
    return unit_named(name, of.unit) or Unit(name, 1)


def _unknown(name: str, of: Column, grid: Grid) -> Finding:
    names = list(dict.fromkeys(unit.name for unit in units_for(of.unit).values()))[:12]
    message = Message("readers.unknown_unit", name=of.name, unit=name, units=names)
    return Finding("error", "unknown_unit", message, file=grid.file)
