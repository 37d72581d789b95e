import errno
import itertools
import os
import shutil
import subprocess
import sys
import threading
from datetime import date
from pathlib import Path

import duckdb
import polars as pl
import pytest

from canefront.runs import (
    BusyError,
    StorageError,
    current_run,
    faults,
    new_run_id,
    project_lock,
    staged_file,
    staged_run,
    switch,
)
from canefront.runs.budget import write_budgets
from canefront.runs.runs import Published
from canefront.settings.publishing import PublishingSettings

TABLES = ("schedule", "moves")


def no_links(run, path):
    raise OSError(errno.EPERM, "This file system has no links")


def absolute_link(run, path):
    path.symlink_to(run.resolve(), target_is_directory=True)


@pytest.fixture(params=["native", "junction", "copy"])
def file_system(request, monkeypatch):
    """As it is here; as on NTFS, with absolute links and two renames; and with no links."""
    monkeypatch.setattr(faults, "RENAME_PAUSES_S", (0, 0))
    if request.param == "junction" and os.name == "posix":
        monkeypatch.setattr(switch, "link", absolute_link)
        monkeypatch.setattr(switch, "replaces_in_one_step", lambda new, current: False)
    if request.param == "copy":
        monkeypatch.setattr(switch, "link", no_links)
    return request.param


def publish(project, keep_runs=0):
    run_id = new_run_id()
    with staged_run(project, run_id, PublishingSettings(keep_runs=keep_runs)) as folder:
        for table in TABLES:
            (folder / table).write_text(run_id)
    return run_id


def run_in(folder):
    (run_id,) = {(folder / table).read_text() for table in TABLES}
    return run_id


def history(project):
    return sorted(run_in(run) for run in (project / "published/runs").iterdir())


def test_current_is_the_last_run_and_earlier_runs_stay(tmp_path, file_system):
    assert current_run(tmp_path) is None
    runs = [publish(tmp_path) for _ in range(3)]
    assert run_in(tmp_path / "published/current") == runs[-1]
    assert current_run(tmp_path).folder == tmp_path / "published/runs" / runs[-1]
    assert history(tmp_path) == runs
    assert sorted(p.name for p in (tmp_path / "published").iterdir()) == ["current", "runs"]


@pytest.mark.parametrize("keep", [1, 2, 9])
def test_retention_keeps_the_newest_runs_and_a_users_own_folder(tmp_path, file_system, keep):
    notes = tmp_path / "published/runs/0-notes"
    notes.mkdir(parents=True)
    runs = [publish(tmp_path, keep) for _ in range(4)]
    notes.rmdir()
    assert history(tmp_path) == runs[-keep:]


def test_one_glob_reads_every_run_and_no_draft(tmp_path):
    query = "SELECT run_id FROM read_parquet(?) ORDER BY 1"
    glob = [str(tmp_path / "published/runs/*/schedule.parquet")]
    for run_id in "abc":
        with staged_run(tmp_path, run_id, PublishingSettings()) as folder:
            pl.DataFrame({"run_id": [run_id]}).write_parquet(folder / "schedule.parquet")
            if run_id == "c":
                assert duckdb.execute(query, glob).fetchall() == [("a",), ("b",)]
    assert duckdb.execute(query, glob).fetchall() == [("a",), ("b",), ("c",)]


def publish_and_die(project, step):
    """Ends a child, with no clean-up, before its `step`-th change to the disk. True if it did."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, 9)
        return status == 9
    changes = {"open", "os.rename", "os.symlink", "os.mkdir", "os.remove", "os.rmdir"}
    steps = itertools.count()
    sys.addaudithook(lambda event, _: event in changes and next(steps) == step and os._exit(9))
    try:
        publish(project, keep_runs=2)
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_death_at_every_step_of_publishing_leaves_a_whole_plan(tmp_path, file_system):
    outcomes = set()
    for step in itertools.count():
        project = tmp_path / str(step)
        publish(project)
        last = publish(project)
        if not publish_and_die(project, step):
            break
        live = run_in(current_run(project).folder)
        assert live >= last
        if (project / "published/current").exists():
            assert run_in(project / "published/current") == live
            outcomes.add("old" if live == last else "new")
        else:
            assert live == last
            outcomes.add("absent")
        assert live in history(project)
        following = publish(project)
        assert run_in(project / "published/current") == following
        assert history(project)[-2:] == [live, following]
    assert outcomes == {"old", "new"} | (set() if file_system == "native" else {"absent"})


@pytest.mark.parametrize("refused", ["current", "next", "draft"])
def test_a_rename_that_windows_refuses_leaves_the_last_plan(
    tmp_path, file_system, monkeypatch, refused
):
    last = publish(tmp_path)
    replace = Path.replace

    def held_open(source, target):
        if refused == source.name or (refused == "current" and target.name == "current"):
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held_open)
    with pytest.raises(StorageError, match="Close any program"), project_lock(tmp_path):
        publish(tmp_path)
    assert [run_in(tmp_path / "published/current")] == history(tmp_path) == [last]


@pytest.mark.parametrize("symlinks", [True, False])
def test_a_project_restored_from_a_backup_goes_on(tmp_path, file_system, symlinks):
    last = publish(tmp_path / "old")
    project = shutil.copytree(tmp_path / "old", tmp_path / "new", symlinks=symlinks)
    shutil.rmtree(tmp_path / "old")
    assert run_in(current_run(project).folder) == last
    following = publish(project)
    assert run_in(project / "published/current") == following


def dead_link(run, path):
    path.symlink_to(run.resolve().parent / "on the server" / run.name, target_is_directory=True)


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_a_new_link_that_leads_nowhere_gives_way_to_a_copy(tmp_path, monkeypatch):
    monkeypatch.setattr(switch, "link", dead_link)
    runs = [publish(tmp_path) for _ in range(2)]
    assert history(tmp_path) == runs
    assert run_in(tmp_path / "published/current") == runs[-1]


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_recovery_keeps_a_run_whose_link_stopped_resolving(tmp_path):
    first, live = publish(tmp_path), publish(tmp_path)
    published = Published(tmp_path)
    # The run died after its switch, and the link no longer resolves.
    published.work.mkdir()
    (published.work / "pending").write_text(live)
    published.current.unlink()
    dead_link(published.runs / live, published.current)
    published.recover()
    assert history(tmp_path) == [first, live]
    assert run_in(current_run(tmp_path).folder) == live


def test_a_failed_write_leaves_a_single_file_as_it_was(tmp_path):
    target = tmp_path / "fleet.parquet"
    target.write_text("last")
    with pytest.raises(StorageError, match="disk is full"), staged_file(target) as draft:
        draft.write_text("ha")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["last"]


def test_the_lock_refuses_or_waits_and_ends_with_its_process(tmp_path, capsys):
    hold = (
        "import sys; from canefront.runs import project_lock\n"
        "with project_lock(sys.argv[1]): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        at_once = PublishingSettings(wait_for_lock_s=0)
        with pytest.raises(BusyError, match="Another run"), project_lock(tmp_path, at_once):
            pass
        threading.Timer(1, holder.kill).start()
        with project_lock(tmp_path), project_lock(tmp_path, at_once):
            assert holder.wait() != 0
    assert "Waiting" in capsys.readouterr().err


def test_old_runs_lose_only_their_reports_and_the_budget_loses_nothing(tmp_path):
    runs = []
    for _ in range(5):
        runs.append(new_run_id())
        with staged_run(
            tmp_path, runs[-1], PublishingSettings(keep_runs=3, keep_reports=2)
        ) as folder:
            for name in (*TABLES, "report.html"):
                (folder / name).write_text(runs[-1])
        write_budgets(tmp_path, {date(2026, 4, 1): runs[0]})
    assert history(tmp_path) == [runs[0], *runs[2:]]
    reports = sorted(path.parent.name for path in tmp_path.glob("published/runs/*/report.html"))
    assert reports == [runs[0], *runs[3:]]
