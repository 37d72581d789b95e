"""The real pipeline, killed, starved of disk, given bad input, and run twice at once."""

import itertools
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from doomed_run import plan_and_die, plan_when_released
from live_plan import fingerprint, whole_plan
from prefect import get_client
from small_mill import START, add_settings, field_rows, write_small_mill

from canefront.errors import InputError
from canefront.flows.plan import plan_flow
from canefront.runs import BusyError

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


@pytest.fixture
def project(tmp_path, prefect_server):
    project = write_small_mill(tmp_path / "mill")
    plan_flow(str(project), START)
    return project


@pytest.fixture(scope="module")
def processes():
    """Each is forked from one that has imported the pipeline, which takes longer than a run."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["canefront.flows.plan", "great_expectations"])
    return context


def runs(project):
    return sorted(run.name for run in (project / "published" / "runs").iterdir())


@posix
def test_kill_9_at_each_stage_leaves_a_whole_plan_and_the_next_run_works(project, processes):
    # A changed input gives the warehouse something to lose.
    write_small_mill(project, [row | {"tonnes": 2010} for row in field_rows()])
    marker, places = project.parent / "killed at", []
    for step in itertools.count():
        last, before = whole_plan(project), fingerprint(project)
        # Each run starts from what the one before left, and must get one step further.
        run = processes.Process(target=plan_and_die, args=(project, step, marker))
        run.start()
        run.join()
        if run.exitcode == 0:
            break
        assert run.exitcode == -signal.SIGKILL
        places.append(marker.read_text())
        if places[-1] in ("warehouse.duckdb", "publish"):
            assert whole_plan(project) > last
        else:
            assert whole_plan(project) == last
            assert before.items() <= fingerprint(project).items()
    stages = {"ingest", "validate inputs", "derive", "solve", "check", "build tables", "publish"}
    assert stages | {"runs", "current", "warehouse.duckdb"} <= set(places)
    assert len(runs(project)) == 4
    assert runs(project)[-1] == whole_plan(project)
    assert {path.name for path in project.rglob(".*")} <= {".run-id", ".replay", ".canefront.lock"}


def test_a_full_disk_is_named_and_changes_nothing(tmp_path, prefect_server):
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = 'mount -t tmpfs -o size=64m tmpfs "$0"'
    if not shutil.which("unshare") or subprocess.run([*private, mount, tmp_path]).returncode:
        pytest.skip("needs a private mount, to have a small disk to fill")
    done = subprocess.run(
        [*private, mount + ' && "$@" "$0"', tmp_path, sys.executable, HERE / "fill_the_disk.py"],
        env={**os.environ, "PYTHONPATH": os.pathsep.join([str(HERE.parent), *sys.path])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("The disk is full") == 4


def test_a_failed_validation_is_attached_to_the_run_and_changes_nothing(project):
    before = fingerprint(project)
    write_small_mill(project, [row | {"tonnes": -5} for row in field_rows()])
    state = plan_flow(str(project), START, return_state=True)
    with pytest.raises(InputError, match=r"fields\.csv"):
        state.result()
    assert fingerprint(project) == before
    with get_client(sync_client=True) as client:
        artifacts = client.read_artifacts()
    run_id = state.state_details.flow_run_id
    attached = {a.key: a.data for a in artifacts if a.key and a.flow_run_id == run_id}
    assert list(attached) == ["validation-results"]
    assert "fields.csv" in attached["validation-results"]
    write_small_mill(project)
    assert plan_flow(str(project), START)["run_id"] == whole_plan(project)


@posix
def test_a_second_run_is_refused_or_waits_and_then_follows_the_first(project, processes):
    solving, release = processes.Event(), processes.Event()
    first = processes.Process(target=plan_when_released, args=(project, solving, release))
    first.start()
    try:
        assert solving.wait(120)
        add_settings(project, "[publishing]\nwait_for_lock_s = 0")
        with pytest.raises(BusyError, match="Another run is working on this project"):
            plan_flow(str(project), START)
        write_small_mill(project)
    finally:
        release.set()
    second = plan_flow(str(project), START)
    first.join()
    assert first.exitcode == 0
    assert runs(project)[1:] == [second["previous_run_id"], whole_plan(project)]
    glob = str(project / "published/runs/*/schedule.parquet")
    seen = duckdb.execute("SELECT DISTINCT run_id FROM read_parquet(?) ORDER BY 1", [glob])
    assert [run_id for (run_id,) in seen.fetchall()] == runs(project)
