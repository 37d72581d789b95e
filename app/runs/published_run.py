"""Reads the folder of one published run. No other module opens the files of a run.

Polars and the optimiser are imported late, so that `canefront status` starts quickly.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel

from canefront.runs.faults import is_share_away

if TYPE_CHECKING:
    import polars as pl

    from canefront.models.instance import Instance

M = TypeVar("M", bound=BaseModel)

SUMMARY_FILE = "summary.json"
INSTANCE_FILE = "instance.json"
MEMORY_FILE = "memory.json"
REPLAY_FILE = ".replay"
WAITING_FILE = ".waiting"


class DamagedRunError(Exception):
    """A file of the run is missing, or does not hold what was published."""


class _Season(BaseModel):
    season_start: date


class Waiting(BaseModel):
    """The conditions under which a run that waits for approval may still be approved."""

    # The last of the mill's days on which it is still that day's plan.
    good_until: date
    live_run_id: str | None


@dataclass(frozen=True)
class PublishedRun:
    """A run that was published or held. Each file is read only when it is asked for.

    A missing or damaged file raises DamagedRunError. A locked file or a share that is away raises
    its own OSError, since the run may be whole and another try may succeed.
    """

    folder: Path

    @property
    def run_id(self) -> str:
        return self.folder.name

    @cached_property
    def summary(self) -> dict[str, Any]:
        with _reading(SUMMARY_FILE):
            return dict(json.loads((self.folder / SUMMARY_FILE).read_bytes()))

    @property
    def as_of(self) -> date:
        """The first day of the run's plan."""
        with _reading(SUMMARY_FILE):
            return date.fromisoformat(self.summary["as_of"])

    @property
    def created_time(self) -> datetime:
        with _reading(SUMMARY_FILE):
            return datetime.fromisoformat(self.summary["created_time"])

    @property
    def season_start(self) -> date:
        return self.memory(_Season).season_start

    @property
    def replay(self) -> str | None:
        """The word "past" or "future" if the run was made for another day than its own."""
        marker = self.folder / REPLAY_FILE
        return marker.read_text("utf-8", errors="replace") if marker.exists() else None

    @property
    def waiting(self) -> Waiting:
        with _reading(WAITING_FILE):
            return Waiting.model_validate_json((self.folder / WAITING_FILE).read_bytes())

    def is_dated(self) -> bool:
        """True if the summary says which day the run is for, and when it was made."""
        try:
            return bool(self.as_of and self.created_time)
        except DamagedRunError:
            return False

    def is_whole(self) -> bool:
        """True if the run is dated and has a schedule, and each of its tables can be read."""
        try:
            for name in {"schedule", *(path.stem for path in self.folder.glob("*.parquet"))}:
                self.table(name)
        except DamagedRunError:
            return False
        return self.is_dated()

    def has_table(self, name: str) -> bool:
        """A run of an earlier version lacks the tables that were added since."""
        return (self.folder / f"{name}.parquet").exists()

    def table(self, name: str, *columns: str) -> "pl.DataFrame":
        """The whole table, or only the columns that are named."""
        import polars as pl

        file = f"{name}.parquet"
        with _reading(file, pl.exceptions.PolarsError):
            # Polars is given no path, since it takes marks such as [ in one for a glob.
            table = pl.read_parquet((self.folder / file).read_bytes())
            return table.select(columns) if columns else table

    def instance(self) -> "Instance":
        from canefront.models.instance import Instance

        with _reading(INSTANCE_FILE):
            return Instance.model_validate_json((self.folder / INSTANCE_FILE).read_bytes())

    def memory(self, kind: type[M]) -> M:
        """What the run left for the next night, as the model `kind`."""
        with _reading(MEMORY_FILE):
            return kind.model_validate_json((self.folder / MEMORY_FILE).read_bytes())

    def file(self, name: str) -> bytes | None:
        """One of the files for people, such as the report. None if the run no longer keeps it."""
        path = self.folder / name
        return path.read_bytes() if path.is_file() else None

    def files(self) -> Iterator[tuple[str, bytes]]:
        """The name and content of each file. The summary is last, so it can mark a whole copy."""
        paths = (path for path in self.folder.iterdir() if not path.name.startswith("."))
        for path in sorted(paths, key=lambda path: path.name == SUMMARY_FILE):
            yield path.name, path.read_bytes()


@contextmanager
def _reading(file: str, *faults: type[Exception]) -> Iterator[None]:
    damage: tuple[type[Exception], ...] = (FileNotFoundError, ValueError, KeyError, TypeError)
    try:
        yield
    except damage + faults as error:
        if is_share_away(error):
            raise
        cause = str(error).partition("\n")[0]
        raise DamagedRunError(f"{file}: {cause}") from error
