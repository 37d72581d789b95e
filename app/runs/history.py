"""What became of each published run: which is a day's official one, and which a night follows."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Literal

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.runs.published_run import REPLAY_FILE, PublishedRun
from canefront.runs.runs import Published, current_run, new_run_id, published_runs
from canefront.runs.single_file import read_if_there, staged_file

# A run for another day than the one on which it was made.
Replay = Literal["past", "future"] | None
TABLE = "runs.parquet"
# Each use of `canefront publish`: the run, by the moment written as a run id.
_RELEASES = ".releases.json"


@dataclass(frozen=True)
class _Standing:
    """What has become of a run since it was published."""

    run: PublishedRun
    # A replay that someone has released by hand counts as a real night.
    replay: str | None
    # When it last became current, written as a run id.
    live_since: str
    # Someone went back to an earlier run.
    withdrawn: bool = False


def replay_of(asked: date | None, today: date) -> Replay:
    """Says whether a run for the day `asked` replays the past or the future, or neither.

    A run for tomorrow is no replay, since an evening run plans from tomorrow.
    """
    if asked is None or 0 <= (asked - today).days <= 1:
        return None
    return "past" if asked < today else "future"


def mark_replay(folder: Path, replay: Replay) -> None:
    if replay:
        (folder / REPLAY_FILE).write_text(replay, encoding="utf-8")


def _standings(project_dir: Path | str) -> list[_Standing]:
    """The standing of each published run, oldest first, less those with a damaged summary."""
    found = {
        run_id: _Standing(run, run.replay, live_since=run_id)
        for run_id, run in published_runs(project_dir).items()
        if run.is_dated()
    }
    for moment, chosen in _releases(Published(project_dir)).items():
        for run_id, standing in found.items():
            if run_id == chosen:
                found[run_id] = replace(standing, replay=None, live_since=moment, withdrawn=False)
            elif chosen < run_id < moment:
                found[run_id] = replace(standing, withdrawn=True)
    return list(found.values())


def run_to_follow(
    project_dir: Path | str, latest: date, replay: Replay = None
) -> PublishedRun | None:
    """The plan that the crews hold on the day `latest`, whatever has been replayed since."""
    current = current_run(project_dir)
    if current is None or not current.is_dated():
        return current
    candidates = [
        each
        for each in _standings(project_dir)
        if not each.withdrawn and each.run.as_of <= latest and (replay or each.replay != "future")
    ]

    def rank(each: _Standing) -> tuple[date, bool, str]:
        return each.run.as_of, not (replay or each.replay), each.live_since

    return max(candidates, key=rank).run if candidates else current


def live_before(project_dir: Path | str) -> PublishedRun | None:
    """The run whose orders the crews held until the current one went live."""
    current = current_run(project_dir)
    others = [each for each in _standings(project_dir) if each.run != current]
    return max(others, key=lambda each: each.live_since).run if others else None


def runs_to_spare(project_dir: Path | str, as_of: date, replay: Replay) -> list[str]:
    """The runs that must not be deleted as old when a replay is published.

    That is the plan which the crews hold, since the next real night carries on from it.
    """
    crews = run_to_follow(project_dir, date.max) if replay else None
    if crews and (replay == "future" or (crews.is_dated() and crews.as_of > as_of)):
        return [crews.run_id]
    return []


def release(project_dir: Path | str, run_id: str) -> None:
    """Makes a held, a waiting or an earlier run current. The caller holds the project's lock."""
    published = Published(project_dir)
    known = {run.name: run for run in (*published.runs_aside(), *published.settled_runs())}
    if run_id not in known:
        message = Message("publishing.no_run", run_id=run_id, latest=sorted(known)[-5:] or "-")
        raise InputError(Finding("error", "run", message, file="published"))
    if not PublishedRun(known[run_id]).is_whole():
        message = Message("publishing.damaged_run", run_id=run_id)
        raise InputError(Finding("error", "run", message, file="published"))
    published.make_current(run_id)
    releases = _releases(published) | {new_run_id(): run_id}
    with staged_file(published.root / _RELEASES) as draft:
        draft.write_text(json.dumps(releases, indent=1), encoding="utf-8")


def write_runs_table(project_dir: Path | str) -> None:
    """Writes published/runs.parquet, which lists the runs and marks each day's official one.

    That is the day's last run to go live. A replay is official only if the day has no other run.
    """
    import polars as pl

    from canefront.runs.parquet import write_table

    runs = _standings(project_dir)
    in_force = (each for each in runs if not each.withdrawn and each.replay != "future")
    ranked = sorted(in_force, key=lambda each: (not each.replay, each.live_since))
    official = {each.run.as_of: each for each in ranked}
    columns = {"run_id": pl.String(), "as_of": pl.Date(), "created_time": pl.Datetime("us")}
    marks = dict.fromkeys(("official", "replay", "withdrawn"), pl.Boolean())
    rows = [
        (
            *(each.run.run_id, each.run.as_of, each.run.created_time.replace(tzinfo=None)),
            *(official.get(each.run.as_of) is each, bool(each.replay), each.withdrawn),
        )
        for each in runs
    ]
    table = pl.DataFrame(rows, columns | marks, orient="row")
    write_table(Published(project_dir).root / TABLE, table)


def _releases(published: Published) -> dict[str, str]:
    with suppress(ValueError, TypeError):
        return dict(json.loads(read_if_there(published.root / _RELEASES) or b"{}"))
    return {}
