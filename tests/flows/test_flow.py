import hashlib
import logging
import os
import time
from collections import Counter

import httpx
import polars as pl
import pytest
from night_runs import be_strict, cut, send, status, write_mill
from nights import day, plan_night
from small_mill import add_input, write_small_mill

from canefront.cli.demo import command as demo
from canefront.cli.plan import run_plan
from canefront.errors import CanefrontError, InputError, NoPlanError
from canefront.flows.plan import plan_flow
from canefront.flows.temporary_server import finish_sending
from canefront.inputs.archive import Archive
from canefront.models.plan import Result
from canefront.pipeline import prepare
from canefront.readers import snapshot
from canefront.solving import check_plan
from canefront.tables.outputs import build_outputs
from canefront.validation import validate_outputs

pytestmark = pytest.mark.slow


def contents(folder):
    kept = [folder / "warehouse.duckdb", *(folder / "published").rglob("*")]
    return {
        path: path.read_bytes() for path in kept if path.is_file() and path.name != "status.json"
    }


def table(folder, name):
    return pl.read_parquet(folder / "published" / "current" / f"{name}.parquet")


def test_nights_follow_each_other_and_a_failed_one_changes_nothing(
    tmp_path, prefect_server, capsys
):
    run_plan(write_small_mill(tmp_path), day(0))
    assert "Lost crush      0 t" in capsys.readouterr().out
    first = table(tmp_path, "cutting_orders")
    before = contents(tmp_path)

    with pytest.raises(NoPlanError, match=str(day(2))):
        add_input(tmp_path, "stops", [{"start": day(2), "kind": "rain"}])
        plan_flow(str(tmp_path), day(1), model="1")
    with pytest.raises(InputError, match=r"stops\.csv, row 2"):
        add_input(tmp_path, "stops", [{"start": "soon", "kind": "rain"}])
        be_strict(tmp_path)
        plan_flow(str(tmp_path), day(1))
    assert contents(tmp_path) == before

    add_input(tmp_path, "stops", [{"start": day(300), "kind": "rain"}])
    summary = plan_flow(str(tmp_path), day(1), seed=5)
    assert (summary["seed"], summary["previous_run_id"]) == (5, first["run_id"][0])
    assert set(summary["input_hashes"]) == {
        "mill.toml",
        "fields.csv",
        "fields.geojson",
        "yields.csv",
        "stops.csv",
    }

    def orders(frame):
        shared = frame.filter(pl.col("date").is_between(day(1), day(6)))
        return (
            shared.select("date", "front", "field", pl.col("tonnes").round()).sort(pl.all()).rows()
        )

    assert orders(table(tmp_path, "cutting_orders")) == orders(first)


def test_prefects_log_has_the_warnings_and_no_traceback_for_bad_input(tmp_path, prefect_server):
    def logged(**options):
        state = plan_flow(str(tmp_path), day(10), return_state=True, **options)
        finish_sending()
        wanted = {"logs": {"flow_run_id": {"any_": [str(state.state_details.flow_run_id)]}}}
        logs = httpx.post(f"{prefect_server}/logs/filter", json=wanted, trust_env=False).json()
        return [log["message"] for log in logs if log["level"] >= logging.WARNING]

    send(write_mill(tmp_path), [cut(9, "Z9", 30)], "b.csv")
    assert any("Set aside: There is no field Z9" in line for line in logged(dry_run=True))
    (tmp_path / "fields.csv").unlink()
    failure = "\n".join(logged())
    assert "fields.csv" in failure
    assert "Traceback" not in failure


@pytest.mark.skipif(os.name == "nt", reason="on Windows the watchdog ends the process")
def test_a_run_that_hangs_is_stopped(tmp_path, prefect_server, monkeypatch):
    write_mill(tmp_path, "[nightly]\ntimeout_s = 0.5")
    monkeypatch.setattr(prepare, "ingest", lambda context: time.sleep(600))
    with pytest.raises(CanefrontError, match="raise timeout_s"):
        plan_flow(str(tmp_path), day(10), model=1, time_limit_s=0.5)
    assert status(tmp_path)["last_attempt"]["outcome"] == "failed"


def test_a_plan_that_breaks_a_rule_or_tables_that_lose_cane_are_not_published(tmp_path):
    night = plan_night(write_small_mill(tmp_path), 0)

    def result(lots):
        return Result(tuple(lots), "feasible", 1, 0, "search", 0, 0)

    with pytest.raises(NoPlanError, match="breaks a rule"):
        check_plan(
            night.prepared, result(lot._replace(tonnes=3 * lot.tonnes) for lot in night.lots)
        )
    verdict = check_plan(night.prepared, result(night.lots))
    tables = build_outputs(night.prepared, result(night.lots), verdict, "run").tables
    validate_outputs(tables, night.prepared.instance, night.lots)
    tables["field_order"] = tables["field_order"].sort("tonnes")[:-1]
    with pytest.raises(CanefrontError, match=r"field_order\.tonnes adds up"):
        validate_outputs(tables, night.prepared.instance, night.lots)


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "mill.toml").write_text("mine", encoding="utf-8")
    for target in (tmp_path, tmp_path / "mill.toml"):
        with pytest.raises(InputError, match="new or empty folder"):
            demo(target)
    assert [path.name for path in tmp_path.iterdir()] == ["mill.toml"]


def test_a_night_hashes_each_input_once_and_checks_its_archived_copy_once(
    tmp_path, prefect_server, monkeypatch
):
    hashed, checked = Counter(), Counter()
    sha256_of, content = snapshot.sha256_of, Archive.content

    def count_hash(path):
        hashed[path.name] += 1
        return sha256_of(path)

    def count_check(archive, digest):
        checked[digest] += 1
        return content(archive, digest)

    monkeypatch.setattr(snapshot, "sha256_of", count_hash)
    monkeypatch.setattr(Archive, "content", count_check)
    run_plan(write_small_mill(tmp_path), day(0))
    assert {"mill.toml", "fields.csv", "fields.geojson", "yields.csv"} <= set(hashed)
    assert set(hashed.values()) == {1}
    digests = [hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in hashed]
    assert checked == Counter(digests)
