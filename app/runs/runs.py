"""Publishes a run: it is written aside, moved into published/runs, and then made current."""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from canefront.runs.budget import pinned_runs
from canefront.runs.faults import rename
from canefront.runs.published_run import PublishedRun
from canefront.runs.single_file import flush
from canefront.runs.switch import PREVIOUS, is_link, remove, switch
from canefront.settings.publishing import PublishingSettings

# In each run's folder. It marks the folder as ours, and names the run in a copy.
RUN_ID_FILE = ".run-id"
# In the work folder: the run that is being moved in.
_PENDING = "pending"
_REPORT = "report.html"
_HELD_RUNS_KEPT = 10


def new_run_id() -> str:
    """The time in UTC, to the microsecond, so that ids sort by age."""
    return datetime.now(UTC).strftime("%Y%m%dT%H%M%SZ-%f")


def current_run(project_dir: Path | str) -> PublishedRun | None:
    """The run that `published/current` shows now. A night follows `run_to_follow` instead."""
    folder = Published(project_dir).current_folder()
    return PublishedRun(folder) if folder else None


def published_runs(project_dir: Path | str) -> dict[str, PublishedRun]:
    """The runs in published/runs by their ids, oldest first."""
    return {folder.name: PublishedRun(folder) for folder in Published(project_dir).settled_runs()}


@contextmanager
def staged_run(
    project_dir: Path | str, run_id: str, settings: PublishingSettings, spared: Collection[str] = ()
) -> Iterator[Path]:
    """Gives an empty folder, which is published as a run if the block succeeds.

    The caller must hold `project_lock`. Old runs are then deleted, except the budgets and the runs
    in `spared`.
    """
    published = Published(project_dir)
    with published.drafting() as draft:
        yield draft
        published.commit(draft, run_id)
        # An old run that a reader holds open goes another night.
        with suppress(OSError):
            published.prune(settings, {*spared, *pinned_runs(project_dir)})


@contextmanager
def held_run(project_dir: Path | str, run_id: str) -> Iterator[Path]:
    """Gives an empty folder, which is kept in published/held if the block succeeds.

    It is outside published/runs, so that a query over all the runs does not read it.
    """
    published = Published(project_dir)
    with published.keeping_aside(published.held, run_id, _HELD_RUNS_KEPT) as draft:
        yield draft


def waiting_run(project_dir: Path | str) -> PublishedRun | None:
    """The run that waits for the planner's approval, if one does."""
    published = Published(project_dir)
    # An approval that was cut short may have left its run in both places.
    runs = [run for run in _runs_in(published.waiting) if not (published.runs / run.name).is_dir()]
    return PublishedRun(runs[-1]) if runs else None


def _runs_in(folder: Path) -> list[Path]:
    return sorted(marker.parent for marker in folder.glob(f"*/{RUN_ID_FILE}"))


def _seal(draft: Path, run_id: str) -> None:
    (draft / RUN_ID_FILE).write_text(run_id, encoding="utf-8")
    for path in (*draft.rglob("*"), draft):
        flush(path)


def _text(path: Path) -> str | None:
    return path.read_text(encoding="utf-8") if path.is_file() else None


class Published:
    def __init__(self, project_dir: Path | str) -> None:
        self.root = Path(project_dir) / "published"
        self.current = self.root / "current"
        self.runs = self.root / "runs"
        # Outside `runs`, so that no glob over the runs meets a draft.
        self.work = self.root / ".work"
        self.held = self.root / "held"
        self.waiting = self.root / "waiting"

    @contextmanager
    def drafting(self) -> Iterator[Path]:
        self.recover()
        draft = self.work / "draft"
        try:
            draft.mkdir(parents=True)
            yield draft
        finally:
            with suppress(OSError):
                self.recover()

    @contextmanager
    def keeping_aside(self, folder: Path, run_id: str, kept: int) -> Iterator[Path]:
        """Gives an empty folder for a run that is not to go live yet. Only the newest are kept."""
        with self.drafting() as draft:
            yield draft
            _seal(draft, run_id)
            folder.mkdir(exist_ok=True)
            rename(draft, folder / run_id)
            self._discard(_runs_in(folder)[:-kept])

    def _discard(self, runs: list[Path]) -> None:
        with suppress(OSError):
            for run in runs:
                run.replace(self.work / run.name)

    def runs_aside(self) -> list[Path]:
        """The runs that are held back, and the one that waits for approval."""
        return [*_runs_in(self.held), *_runs_in(self.waiting)]

    def settled_runs(self) -> list[Path]:
        pending = _text(self.work / _PENDING)
        found = (marker.parent for marker in self.runs.glob(f"*/{RUN_ID_FILE}"))
        return sorted(run for run in found if run.name != pending)

    def current_folder(self) -> Path | None:
        if run_id := _text(self.current / RUN_ID_FILE):
            run = self.runs / run_id
            return run if run.is_dir() else self.current
        # A switch was cut short, the project was moved from under its junction, or a backup left
        # the link out.
        return max(self.settled_runs(), default=None)

    def commit(self, draft: Path, run_id: str) -> None:
        if (self.runs / run_id).exists():
            return  # A retry of a task that had got this far.
        _seal(draft, run_id)
        (self.work / _PENDING).write_text(run_id, encoding="utf-8")
        flush(self.work / _PENDING)
        self.runs.mkdir(exist_ok=True)
        rename(draft, self.runs / run_id)
        flush(self.runs)
        switch(self.current, self.runs / run_id, self.work)
        flush(self.root)
        # A newer plan has taken the place of any that was still waiting.
        self._discard([run for run in _runs_in(self.waiting) if run.name <= run_id])

    def make_current(self, run_id: str) -> None:
        """Points `current` at a run that is published, held or waiting.

        A held or waiting run is copied in, so that it is not lost if the switch is cut short.
        """
        aside = (self.waiting if (self.waiting / run_id).is_dir() else self.held) / run_id
        with self.drafting() as draft:
            if (self.runs / run_id).is_dir():
                switch(self.current, self.runs / run_id, self.work)
                flush(self.root)
            else:
                shutil.copytree(aside, draft, dirs_exist_ok=True)
                self.commit(draft, run_id)
            with suppress(OSError):
                aside.replace(self.work / "released")

    def prune(self, settings: PublishingSettings, spared: Collection[str]) -> None:
        live = self.current_folder()
        earlier = [run for run in self.settled_runs() if run != live and run.name not in spared]

        def beyond(keep: int) -> list[Path]:
            return earlier[::-1][keep - 1 :] if keep else []

        for run in beyond(settings.keep_reports):
            (run / _REPORT).unlink(missing_ok=True)
        for run in beyond(settings.keep_runs):
            # Out of the glob first, so that no reader meets a part of a run.
            run.replace(self.work / run.name)

    def _switched_to(self) -> str | None:
        """The id of the run that `current` names. A link names its run even if it leads nowhere."""
        if is_link(self.current):
            return self.current.readlink().name
        return _text(self.current / RUN_ID_FILE)

    def recover(self) -> None:
        """Undoes whatever a run left unfinished. It may itself be cut short at any point."""
        if not self.work.exists():
            return
        previous = self.work / PREVIOUS
        if os.path.lexists(previous) and not os.path.lexists(self.current):
            rename(previous, self.current)
        pending = _text(self.work / _PENDING)
        if pending and pending != self._switched_to() and (self.runs / pending).is_dir():
            rename(self.runs / pending, self.work / pending)
        for path in self.work.iterdir():
            remove(path)
        self.work.rmdir()
