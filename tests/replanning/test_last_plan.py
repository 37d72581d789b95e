"""What is taken from the last plan: its blocks, its days and its fields."""

import shutil

import polars as pl
import pytest
from nights import by_field, day, told
from published_plan import publish_plan
from small_mill import field_rows, write_small_mill

from canefront.pipeline.prepare import prepare
from canefront.replanning.previous import read_previous
from canefront.runs import current_run


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    project = write_small_mill(tmp_path_factory.mktemp("mill"))
    return publish_plan(project, as_of=day(0), overrides={"replanning.daily_days": 0})


@pytest.mark.parametrize("damaged", ["schedule.parquet", "memory.json"])
def test_a_damaged_last_plan_keeps_its_blocks_or_says_that_it_cannot(published, tmp_path, damaged):
    project = shutil.copytree(published.project, tmp_path / "mill", symlinks=True)
    (current_run(project).folder / damaged).write_bytes(b"half a fi")
    # With these estimates, grouping anew gives other blocks.
    write_small_mill(project, [row | {"tonnes": 900} for row in field_rows()])
    prepared = prepare(project, as_of=day(1))
    assert told(prepared, "last plan")
    kept = by_field(prepared, "block") == by_field(published.prepared, "block")
    warned = bool(told(prepared, "blocks regrouped"))
    assert (kept, warned) == ((False, True) if damaged == "memory.json" else (True, False))


def test_a_week_is_carried_forward_by_the_days_that_were_published(published):
    orders = published.cutting_orders.group_by("date", "front", "block").agg(pl.sum("tonnes"))
    previous, _ = read_previous(current_run(published.project))
    cuts = pl.DataFrame(dict(cut) for cut in previous.cuts if cut.day <= orders["date"].max())
    carried = (
        cuts.group_by("day", "front", "block").agg(pl.sum("tonnes")).filter(pl.col("tonnes") > 0)
    )
    assert orders.height > 7
    assert {row[:3]: row[3] for row in carried.rows()} == pytest.approx(
        {row[:3]: row[3] for row in orders.rows()}, abs=0.1
    )


def test_fields_taken_as_cut_stay_so_while_no_actuals_come(published, tmp_path):
    project = shutil.copytree(published.project, tmp_path / "mill", symlinks=True)
    taken = publish_plan(project, as_of=day(6)).fields.filter(pl.col("assumed_t") > 1999)["field"]
    assert len(taken)
    left_t = by_field(prepare(project, as_of=day(7)), "tonnes")
    assert [left_t[field] for field in taken] == [0] * len(taken)
