"""The project as the desk sees it now: its settings, its live plan, and the time."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path

import polars as pl

from canefront.columns.frames import schema
from canefront.columns.published import PUBLISHED
from canefront.desk.names import Names
from canefront.errors import CanefrontError
from canefront.parameters.horizon import mill_time, mill_today
from canefront.report.run import plan_span
from canefront.report.words import Words
from canefront.runs import PublishedRun, current_run
from canefront.settings.load import FILE, load_settings
from canefront.settings.project import Settings

_SCHEMAS = {table.name: schema(table) for table in PUBLISHED}


class RunTables(Mapping[str, pl.DataFrame]):
    """A run's tables in the reader's language, each read when it is first used.

    A table or a column that the run's release did not have is empty.
    """

    def __init__(self, run: PublishedRun | None, words: Words) -> None:
        self.run, self.words = run, words
        self._read: dict[str, pl.DataFrame] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._read:
            parts = [pl.DataFrame(schema=_SCHEMAS[name])]
            if self.run and self.run.has_table(name):
                parts.append(self.run.table(name))
            self._read[name] = self.words.translated(pl.concat(parts, how="diagonal_relaxed"))
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_SCHEMAS)

    def __len__(self) -> int:
        return len(_SCHEMAS)


@dataclass(frozen=True)
class Live:
    project: Path
    settings: Settings
    run: PublishedRun | None

    @cached_property
    def words(self) -> Words:
        return Words(self.settings.report)

    @cached_property
    def tables(self) -> RunTables:
        return RunTables(self.run, self.words)

    @cached_property
    def names(self) -> Names:
        return Names(self.tables["fields"], self.words)

    @property
    def fronts(self) -> list[str]:
        own = [front.id for front in self.settings.fronts]
        return list(dict.fromkeys([*own, *self.tables["fronts"]["front"]]))

    @property
    def _is_whole_season(self) -> bool:
        return "whole season" in self.tables["validation"]["check"]

    @property
    def follows_clock(self) -> bool:
        """True if the desk's present is the real time.

        For a replay, and out of season, the desk stays at the plan's start instead.
        """
        if self.run is None:
            return True
        in_season = self.run.as_of <= mill_today(self.settings) <= self.settings.season.end
        return in_season and not self.run.replay and not self._is_whole_season

    def now(self) -> datetime:
        if self.follows_clock:
            return mill_time(self.settings).replace(second=0, microsecond=0)
        return plan_span(self.tables)[0]

    def today(self) -> date:
        return self.settings.nightly.day_of(self.now())

    def as_of(self) -> date | None:
        """What to give as `--as-of`, so that a preview carries on from the live plan."""
        if self.run is None or self._is_whole_season:
            return None
        # A plain run finds the present by itself, but only if the mill has sent actuals.
        if self.follows_clock and self.tables["actuals"].height:
            return None
        now, today = self.now(), self.today()
        return today if now == self.settings.nightly.start_of(today) else now


class Watcher:
    """Gives the same `Live` until mill.toml changes or another run goes live."""

    def __init__(self, project: Path) -> None:
        self._lock = threading.Lock()
        self._written = (project / FILE).stat().st_mtime_ns if (project / FILE).exists() else 0
        self._live = Live(project, load_settings(project), None)

    def __call__(self) -> Live:
        with self._lock:
            project, settings = self._live.project, self._live.settings
            # After a slip in mill.toml the last good settings serve, and a preview names the slip.
            with suppress(CanefrontError, OSError):
                if (written := (project / FILE).stat().st_mtime_ns) != self._written:
                    self._written = written
                    settings = load_settings(project)
            run = current_run(project)
            if settings is not self._live.settings or run != self._live.run:
                self._live = Live(project, settings, run if run and run.is_dated() else None)
            return self._live
