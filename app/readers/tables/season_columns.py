"""Past yields that have a column for each season, as in TCH_2024 and TCH_2025."""

import re
from dataclasses import replace

import polars as pl

from canefront.readers.grid import Grid
from canefront.readers.guessing.headers import Headers

_WITH_SEASON = re.compile(r"(.*\D)((?:19|20)\d\d)(?:[/_-]\d\d(?:\d\d)?)?")


def by_season(grid: Grid, known: Headers) -> list[Grid]:
    """A grid for each season, named as a sheet is. Any other layout is returned as it is."""
    if known.candidates(grid.headers).keys() & {"season", "harvest_date", "tch", "tonnes"}:
        return [grid]
    dated = [_WITH_SEASON.fullmatch(header) for header in grid.headers]
    grids = []
    for season in sorted({match[2] for match in dated if match}):
        places = [i for i, match in enumerate(dated) if not match or match[2] == season]
        headers = [
            match[1].strip(" _-") if (match := dated[i]) else grid.headers[i] for i in places
        ]
        if known.candidates(headers).keys() & {"tch", "tonnes"}:
            cells = grid.cells.select(
                pl.col("file") + f" [{season}]",
                "row",
                *(pl.col(f"c{old}").alias(f"c{new}") for new, old in enumerate(places)),
                pl.lit(season).alias(f"c{len(places)}"),
            )
            grids.append(replace(grid, headers=(*headers, "season"), cells=cells))
    return grids or [grid]
