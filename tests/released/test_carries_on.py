"""A project that an earlier release stored carries on unchanged.

Each archive here is named for the release that made it. `mill` is the small mill after a first plan
and two nights, with a ban, vinasse, and a file of actuals that holds only the latest day, so the
earlier days are in the warehouse alone. `next_night` is the run that this release published next.
The reports are left out, for their size.
"""

import json
import tarfile
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from canefront.flows.plan import plan_flow
from canefront.models.checker import check
from canefront.models.files import read_schedule
from canefront.models.instance import Instance

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))
CANE = ["field", "block", "estimate_t", "cut_t", "assumed_t", "tonnes"]


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda path: path.name)
def archive(request, prefect_server):
    return request.param


@pytest.fixture(scope="module")
def night(archive, tmp_path_factory):
    return plan_next_night(archive, tmp_path_factory.mktemp("released"))


def plan_next_night(archive, folder, orders=None):
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="tar")
    mill, then = folder / "mill", folder / "next_night"
    if orders:
        (mill / "orders.csv").write_text(orders)
    stored = {p: p.read_bytes() for p in (mill / "published/runs").rglob("*") if p.is_file()}
    plan_flow(str(mill), date.fromisoformat(read_json(then / "summary.json")["as_of"]))
    return SimpleNamespace(then=then, now=mill / "published/current", stored=stored)


def read_json(path):
    return json.loads(path.read_bytes())


def both(night, table):
    return [pl.read_parquet(folder / f"{table}.parquet") for folder in (night.then, night.now)]


def holds_all_of(new, old):
    """Later releases may add keys."""
    if isinstance(old, dict):
        return all(key in new and holds_all_of(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == (pytest.approx(old, abs=0.02) if isinstance(old, float) else old)


def test_the_same_cane_stands_and_only_the_banned_field_leaves_its_block(night):
    then, now = (fields[CANE] for fields in both(night, "fields"))
    parted = pl.when(field="C1").then(pl.lit("B0009.a")).otherwise("block")
    assert_frame_equal(then.with_columns(block=parted), now)
    assert [results["status"].item() for results in both(night, "order_results")] == ["met", "met"]


def test_with_the_ban_on_the_whole_block_the_blocks_and_rules_are_the_same(archive, tmp_path):
    # That release took a ban on field C1 to mean its whole block.
    night = plan_next_night(archive, tmp_path, "kind,block,end\nforbid,B0009,2026-06-14\n")
    assert_frame_equal(*(fields[CANE] for fields in both(night, "fields")))
    then, now = (read_json(folder / "instance.json") for folder in (night.then, night.now))
    assert [
        key for key in then if key != "commitments" and not holds_all_of(now[key], then[key])
    ] == []


def test_the_crews_keep_their_fixed_days(night):
    def fixed_days(orders):
        days = orders.filter((pl.col("date") - pl.col("date").min()).dt.total_days() < 7)
        return days.select("date", "front", "field", "tonnes").sort("date", "front", "field")

    assert_frame_equal(*map(fixed_days, both(night, "cutting_orders")), abs_tol=0.1)


def test_every_column_key_and_setting_is_still_published(night):
    for table in night.then.glob("*.parquet"):
        then, now = both(night, table.stem)
        assert {name: now.schema.get(name) for name in then.schema} == dict(then.schema)
    then, now = (read_json(folder / "summary.json") for folder in (night.then, night.now))
    assert set(then) <= set(now)
    assert holds_all_of(now["settings"], then["settings"])
    assert now["previous_run_id"] == then["previous_run_id"]


def test_stored_runs_are_untouched_and_their_instances_are_judged_as_before(night):
    assert {path: path.read_bytes() for path in night.stored} == night.stored
    lots = read_schedule(night.then / "schedule.parquet")
    verdict = check(Instance.read(night.then / "instance.json"), lots)
    assert not verdict.breaches
    assert verdict.objective == pytest.approx(read_json(night.then / "summary.json")["objective"])
