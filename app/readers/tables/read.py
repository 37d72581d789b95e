"""Reading any declared table from CSV, Excel or Parquet."""

from pathlib import Path

from canefront.columns.declare import Table
from canefront.errors import Finding, InputError
from canefront.readers import limits
from canefront.readers.files import data_files, label
from canefront.readers.grid import Grid, merged
from canefront.readers.headers import Headers, mapping_faults
from canefront.readers.loaded import Loaded
from canefront.readers.rows import combined, nothing, read_rows
from canefront.readers.tables.field_tables import finish_fields, finish_yields
from canefront.readers.tables.sheets import open_table
from canefront.settings.sources import TableSource


def read_table(project_dir: Path, source: TableSource, table: Table) -> Loaded:
    """Faults are returned as findings, so that those of every input can be shown together."""
    findings: list[Finding] = mapping_faults(source, table)
    grids: list[Grid] = []
    score = Headers(source, table).score
    rows = 0
    try:
        for path in [] if findings else data_files(project_dir, source):
            try:
                opened = open_table(path, label(project_dir, path), source, score)
            except InputError as error:
                findings += error.findings
                continue
            grids += opened
            rows += sum(grid.cells.height for grid in opened)
            limits.refuse_over(rows, limits.ROWS, "rows", str(source.file))
    except InputError as error:
        findings, grids = findings + error.findings, []
    parts = [read_rows(grid, source, table, str(source.file)) for grid in merged(grids)]
    loaded = combined([nothing(table, findings), *parts])
    if table.name == "fields":
        return finish_fields(loaded, source)
    return finish_yields(loaded) if table.name == "yields" else loaded
