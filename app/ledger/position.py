"""Where one run left the season. The last run and tonight's are read in the same way."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, NamedTuple, Self

import polars as pl

from canefront.columns.frames import conform, schema
from canefront.columns.published import PUBLISHED
from canefront.models.instance import Instance
from canefront.replanning.timing import clock, days_of

TABLES = (
    *("fields", "blocks", "balance", "actuals", "order_results", "quota_results", "sprayings"),
    *("seed_fields", "stoppages", "fleet_changes", "fronts", "rain_months"),
)
_DECLARED = {table.name: table for table in PUBLISHED if table.name in TABLES}


class Window(NamedTuple):
    """The days ahead on which a block may be cut."""

    first: date
    last: date
    days: int


@dataclass(frozen=True)
class Position:
    as_of: date
    instance: Instance
    # Each of TABLES with all of today's columns. What an earlier version did not publish is null.
    tables: dict[str, pl.DataFrame]
    # The tables that the run did not publish, which are empty here.
    lacks: frozenset[str]

    @classmethod
    def read(
        cls, as_of: date, instance: Instance, table: Callable[[str], pl.DataFrame | None]
    ) -> Self:
        found = {name: table(name) for name in TABLES}
        tables = {name: _completed(name, frame) for name, frame in found.items()}
        lacks = frozenset(name for name, frame in found.items() if frame is None)
        return cls(as_of, instance, tables, lacks)

    @property
    def start_time(self) -> datetime:
        return clock(self.instance.periods[0])[0]

    def total(self, table: str, column: str) -> float:
        return float(self.tables[table][column].sum())

    @cached_property
    def fields(self) -> dict[str, dict[str, Any]]:
        rows = self.tables["fields"].select(
            *("field", "farm", "owner", "block", "left_out", "variety", "growth_start_date"),
            *("tonnes_source", "area_ha", "burnt", "ripened"),
            pl.col("estimate_t", "cut_t", "assumed_t", "tonnes", "planned_t").fill_null(0),
            pl.col("seed_t").fill_null(0),
        )
        return {row["field"]: row for row in rows.iter_rows(named=True)}

    @cached_property
    def cut_by_field(self) -> dict[str, tuple[float, bool]]:
        """The tonnes cut in each field, and whether the field is finished."""
        if "actuals" in self.lacks:
            return {
                name: (row["cut_t"], row["cut_t"] > 0 and row["tonnes"] + row["assumed_t"] == 0)
                for name, row in self.fields.items()
            }
        totals = (
            self.tables["actuals"].group_by("field").agg(pl.sum("tonnes"), pl.col("finished").any())
        )
        return {name: (tonnes, finished) for name, tonnes, finished in totals.iter_rows()}

    def windows(self, since: date) -> dict[str, Window | None]:
        """The window of each field that has cane standing. None if it has no day left."""
        periods = {
            period.id: days
            for period in self.instance.periods
            if (days := [day for day in days_of(period) if day >= since])
        }
        blocks = {
            block.id: Window(min(d[0] for d in own), max(d[-1] for d in own), sum(map(len, own)))
            for block in self.instance.blocks
            if (own := [periods[name] for name in block.preference if name in periods])
        }
        return {name: blocks.get(f["block"]) for name, f in self.fields.items() if f["tonnes"] > 0}


def _completed(name: str, frame: pl.DataFrame | None) -> pl.DataFrame:
    declared = _DECLARED[name]
    if frame is None:
        return pl.DataFrame(schema=schema(declared))
    missing = (pl.lit(None).alias(column) for column in schema(declared) if column not in frame)
    return conform(frame.with_columns(missing), declared)
