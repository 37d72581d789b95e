"""Further columns of a field, which a mill names so as to set limits on them."""

from dataclasses import replace

import polars as pl

from canefront.columns.declare import Column
from canefront.errors import Finding
from canefront.readers.cells.read import read_cells
from canefront.readers.grid import Grid
from canefront.readers.guessing.headers import find_header, no_such_header
from canefront.settings.sources import Source


def read_attributes(grid: Grid, source: Source) -> tuple[pl.Series, list[Finding]]:
    """Reads the mill's own extra columns into a JSON object for each row.

    A column is read as numbers if most of its cells are numbers, and otherwise as text.
    """
    found, findings = [], []
    for name, header in source.attributes.items():
        places = find_header(header, grid.headers, grid.cut_headers)
        if not places:
            findings.append(no_such_header(f"attributes.{name}", header, grid, grid.file))
            continue
        key = f"attributes.{name}"
        rows = grid.cells.select("file", "row", pl.col(f"c{places[0]}").alias(key))
        numbers, faults = read_cells(rows, [Column(key, "number", "", "%")], source, [])
        if numbers[key].count() > numbers["fault"].count():
            findings += [replace(fault, severity="warning") for fault in faults]
            found.append(numbers[key].alias(name))
        else:
            found.append(
                read_cells(rows, [Column(key, "text", "")], source, [])[0][key].alias(name)
            )
    if not found:
        return pl.repeat(None, grid.cells.height, dtype=pl.String, eager=True), findings
    return pl.DataFrame(found).to_struct().struct.json_encode(), findings
