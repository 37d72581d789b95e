"""Writes docs/columns.md from the declaration of each input."""

import sys
from collections.abc import Iterator
from pathlib import Path

from canefront.columns.declare import Column, Table
from canefront.columns.field_inputs import POSITIONS
from canefront.columns.inputs import INPUTS
from canefront.columns.ranges import range_of

_PREAMBLE = """\
# Columns of the inputs

[Input files](inputs.md) says how a file is named and read. A column is found under its own name or
a common Portuguese, Spanish or English header, of which a few are shown; `columns` names any other.
Required columns are in bold.

A quantity has a plausible range for each row, and a usual range for the median of a file. A value
outside the first brings an error or a warning. A median outside the second brings a warning about
the unit.

`python -m canefront.project.columns_page docs/columns.md` writes this page.
"""
_EXAMPLES = 4


def markdown() -> str:
    parts = [_PREAMBLE]
    for declared in INPUTS:
        parts += _section(f"inputs.{declared.name}", declared.table, declared.kind != "layer")
        if declared.kind == "register":
            parts += _section(f"inputs.{declared.name}.positions", POSITIONS, True)
    return "\n".join(parts)


def _section(key: str, table: Table, listed: bool) -> Iterator[str]:
    yield f"## `[{key}]`\n\n{table.meaning.rstrip('.')}.\n"
    if listed:
        yield "| column | unit or type | meaning | also headed |\n|---|---|---|---|"
        yield from (_row(table, column) for column in table.columns)
        yield ""


def _row(table: Table, column: Column) -> str:
    name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
    meaning = column.meaning.rstrip(".") + "."
    if column.values:
        meaning += f" One of {', '.join(f'`{value}`' for value in column.values)}."
    if usual := range_of(table, column):
        meaning += f" From {usual.least:.10g} to {usual.most:.10g}"
        if usual.median != (usual.least, usual.most):
            meaning += ", usually {:.10g} to {:.10g}".format(*usual.median)
        meaning += "."
    step = max(1, len(column.aliases) // _EXAMPLES)
    headers = ", ".join(column.aliases[::step][:_EXAMPLES])
    return f"| {name} | {column.unit or column.kind} | {meaning} | {headers} |"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(markdown(), encoding="utf-8")
