"""Judges each quantity of an input by its declared range: first a file's median, then each row."""

import polars as pl

from canefront.columns.declare import Column, Table
from canefront.columns.field_inputs import Lenient
from canefront.columns.ranges import Range, range_of
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.cells.units import units_for
from canefront.readers.loaded import Loaded
from canefront.settings.sources import Source

# The median of fewer values says little about the column.
_FEWEST_VALUES = 3
_FILES_NAMED = 3


def within_ranges(loaded: Loaded, source: Source, table: Table) -> Loaded:
    for column in table.columns:
        if (usual := range_of(table, column)) and (headers := loaded.headers_of(column.name)):
            # The user has settled a stated unit, and an error has already named a wrong one.
            stated = {column.name, *headers} & source.units.keys()
            if not stated and not any(error.check == "wrong_unit" for error in loaded.errors):
                loaded = _judge_medians(loaded, column, usual)
            if usual.outside == "blank":
                loaded = _judge_rows(loaded, column.name, usual)
    return loaded


def _judge_medians(loaded: Loaded, column: Column, usual: Range) -> Loaded:
    """Warns of each file whose median puts the column's unit in doubt.

    A lenient column, on which no plan depends, is also blanked in those files.
    """
    value = pl.col(column.name)
    files = (
        loaded.clean.filter(value != 0)
        .group_by("file", maintain_order=True)
        .agg(median=value.median(), count=pl.len())
        .filter(pl.col("count") >= _FEWEST_VALUES, ~pl.col("median").is_between(*usual.median))
    )
    dropped = isinstance(column, Lenient)
    for file, median, _ in files.head(_FILES_NAMED).iter_rows():
        message = Message(
            "readers.odd_median.dropped" if dropped else "readers.odd_median.kept",
            header=loaded.headers_of(column.name)[0],
            name=column.name,
            median=round(median, 3),
            least=usual.median[0],
            most=usual.median[1],
        )
        remedy = _remedy(column, usual, median)
        loaded = loaded.note(Finding("warning", "implausible_column", message, remedy, file))
    if rest := files["file"].to_list()[_FILES_NAMED:]:
        message = Message("readers.more_files", count=len(rest), files=rest[:20])
        loaded = loaded.note(Finding("warning", "implausible_column", message))
    if not dropped:
        return loaded
    return loaded.with_columns(pl.when(~pl.col("file").is_in(files["file"].to_list())).then(value))


def _remedy(column: Column, usual: Range, median: float) -> Message:
    least, most = usual.median
    units = units_for(column.unit).values()
    fitting = [unit.name for unit in units if unit.size and least <= median * unit.size <= most]
    if not fitting:
        return Message("readers.odd_median.check_column", name=column.name)
    return Message("readers.odd_median.state_unit", name=column.name, unit=fitting[0])


def _judge_rows(loaded: Loaded, name: str, usual: Range) -> Loaded:
    value = pl.col(name)
    # Mills write 0 for a value that they do not know.
    outside = ~value.is_between(usual.least, usual.most) & (value != 0)
    bounds = {"name": name, "least": usual.least, "most": usual.most}
    loaded = loaded.report(
        outside,
        "warning",
        "implausible_value",
        lambda row: Message("readers.odd_value", value=row[name], **bounds),
    )
    return loaded.with_columns(pl.when(~outside).then(value))
