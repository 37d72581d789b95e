"""What became of each published run: which is a day's official one, and which a night follows."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Literal

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.runs.runs import Published, new_run_id
from canefront.runs.single_file import staged_file

# A run for another day than the one on which it was made.
Replay = Literal["past", "future"] | None
TABLE = "runs.parquet"
_REPLAY_FILE = ".replay"
# Each use of `canefront publish`: the run, by the moment written as a run id.
_RELEASES = ".releases.json"


@dataclass(frozen=True)
class Run:
    folder: Path
    as_of: date
    created_time: datetime
    replay: str | None
    # When it last became current, written as a run id.
    live_since: str
    # Someone went back to an earlier run.
    withdrawn: bool = False


def replay_of(asked: date | None, today: date) -> Replay:
    """Tomorrow is no replay, since an evening run plans from it."""
    if asked is None or 0 <= (asked - today).days <= 1:
        return None
    return "past" if asked < today else "future"


def mark_replay(folder: Path, replay: Replay) -> None:
    if replay:
        (folder / _REPLAY_FILE).write_text(replay, encoding="utf-8")


def read_run(folder: Path) -> Run | None:
    """None if its summary is damaged."""
    marker = folder / _REPLAY_FILE
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        as_of = date.fromisoformat(summary["as_of"])
        created = datetime.fromisoformat(summary["created_time"])
        replay = marker.read_text(encoding="utf-8") if marker.exists() else None
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    return Run(folder, as_of, created, replay, folder.name)


def read_runs(project_dir: Path | str) -> list[Run]:
    """Oldest first."""
    published = Published(project_dir)
    runs = {run.folder.name: run for run in map(read_run, published.settled_runs()) if run}
    for moment, chosen in _releases(published).items():
        for name, run in runs.items():
            if name == chosen:
                runs[name] = replace(run, replay=None, live_since=moment, withdrawn=False)
            elif chosen < name < moment:
                runs[name] = replace(run, withdrawn=True)
    return list(runs.values())


def run_to_follow(project_dir: Path | str, latest: date, replay: Replay = None) -> Path | None:
    """The plan that the crews hold on the day `latest`, whatever has been replayed since."""
    current = Published(project_dir).current_run()
    if current is None or read_run(current) is None:
        return current
    runs = [
        run
        for run in read_runs(project_dir)
        if not run.withdrawn and run.as_of <= latest and (replay or run.replay != "future")
    ]

    def rank(run: Run) -> tuple[date, bool, str]:
        return run.as_of, not (replay or run.replay), run.live_since

    return max(runs, key=rank).folder if runs else current


def release(project_dir: Path | str, run_id: str) -> None:
    """Makes a held or an earlier run current. Hold the project's lock."""
    published = Published(project_dir)
    known = {run.name: run for run in (*published.held_runs(), *published.settled_runs())}
    if run_id not in known:
        message = Message("publishing.no_run", run_id=run_id, latest=sorted(known)[-5:] or "-")
        raise InputError(Finding("error", "run", message, file="published"))
    if not _is_whole(known[run_id]):
        message = Message("publishing.damaged_run", run_id=run_id)
        raise InputError(Finding("error", "run", message, file="published"))
    published.make_current(run_id)
    releases = _releases(published) | {new_run_id(): run_id}
    with staged_file(published.root / _RELEASES) as draft:
        draft.write_text(json.dumps(releases, indent=1), encoding="utf-8")


def write_runs_table(project_dir: Path | str) -> None:
    """Of the runs for a day, the last that went live is official; a replay only if no other is."""
    import polars as pl

    from canefront.runs.parquet import write_table

    runs = read_runs(project_dir)
    standing = (run for run in runs if not run.withdrawn and run.replay != "future")
    official = {
        run.as_of: run for run in sorted(standing, key=lambda r: (not r.replay, r.live_since))
    }
    columns = {"run_id": pl.String(), "as_of": pl.Date(), "created_time": pl.Datetime("us")}
    marks = dict.fromkeys(("official", "replay", "withdrawn"), pl.Boolean())
    rows = [
        (
            *(run.folder.name, run.as_of, run.created_time.replace(tzinfo=None)),
            *(official.get(run.as_of) is run, bool(run.replay), run.withdrawn),
        )
        for run in runs
    ]
    table = pl.DataFrame(rows, columns | marks, orient="row")
    write_table(Published(project_dir).root / TABLE, table)


def _is_whole(folder: Path) -> bool:
    import polars as pl

    try:
        for table in {folder / "schedule.parquet", *folder.glob("*.parquet")}:
            pl.read_parquet(table.read_bytes())
    except (FileNotFoundError, pl.exceptions.PolarsError):
        return False
    return read_run(folder) is not None


def _releases(published: Published) -> dict[str, str]:
    with suppress(FileNotFoundError, ValueError, TypeError):
        return dict(json.loads((published.root / _RELEASES).read_bytes()))
    return {}
