"""What is guessed of one input."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from canefront.columns.declare import Table
from canefront.errors import Finding
from canefront.readers.grid import Grid, plain
from canefront.readers.ids import canonical


@dataclass
class Guess:
    """One input, as it should stand in mill.toml."""

    table: Table
    settings: dict[str, Any]
    grids: list[Grid]
    columns: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    @property
    def files(self) -> list[str]:
        file = self.settings["file"]
        return [file] if isinstance(file, str) else file

    def values(self, header: str) -> set[str]:
        found = (
            grid.cells.select(plain(pl.col(f"c{grid.headers.index(header)}"))).to_series()
            for grid in self.grids
            if header in grid.headers
        )
        return {canonical(value) for cells in found for value in cells.drop_nulls().unique()}
