import json
from dataclasses import replace
from datetime import timedelta

import geopandas
import polars as pl
import pytest
from published_plan import publish_plan
from pytest import approx
from small_mill import START, add_input, field_rows, write_small_mill

from canefront.columns.frames import schema
from canefront.columns.published import PUBLISHED
from canefront.models.checker import check
from canefront.models.files import read_schedule
from canefront.models.instance import Instance
from canefront.models.plan import Lot, Result
from canefront.replanning.previous import PreviousPlan
from canefront.solving import solve_prepared
from canefront.tables.outputs import build_outputs, write_outputs


@pytest.fixture(params=["season", "bad_night"])
def plan(request):
    return request.getfixturevalue(request.param)


def outputs_of(prepared, lots):
    verdict = check(prepared.instance, lots)
    result = Result(tuple(lots), "feasible", verdict.objective, 0, "search", 1, 1)
    return build_outputs(prepared, result, verdict, "run")


def totals(frame, key, value="tonnes"):
    return dict(frame.group_by(key).agg(pl.col(value).sum()).filter(pl.col(value) > 0.01).rows())


def assert_declared_types(folder):
    for table in PUBLISHED:
        assert pl.read_parquet(folder / f"{table.name}.parquet").schema == schema(table)


def test_every_table_has_its_declared_types_and_the_run_id(plan):
    assert_declared_types(plan.folder)
    ids = pl.concat(frame["run_id"] for frame in plan.outputs.tables.values())
    assert ids.unique().to_list() == [plan.folder.name]


def test_a_plan_that_cuts_nothing_is_published_with_the_same_types(season, tmp_path):
    outputs = outputs_of(season.prepared, [])
    write_outputs(outputs, tmp_path)
    assert_declared_types(tmp_path)
    assert outputs.tables["schedule"].is_empty()
    assert outputs.tables["standover"]["tonnes"].sum() == approx(46_000)


@pytest.mark.parametrize(
    ("writer", "name"), [("write_kmz", "cutting_orders.kmz"), ("write_report", "report.html")]
)
def test_a_file_that_crews_can_do_without_does_not_fail_the_run(
    season, tmp_path, monkeypatch, writer, name
):
    monkeypatch.setattr(f"canefront.tables.outputs.{writer}", lambda *_: 1 / 0)
    write_outputs(season.outputs, tmp_path)
    assert_declared_types(tmp_path)
    assert (tmp_path / "cutting_orders.xlsx").exists()
    assert f"{name} could not be made" in (tmp_path / "report.html").read_text(encoding="utf-8")
    validation = pl.read_parquet(tmp_path / "validation.parquet")
    assert validation.filter(check="file not made").height == 1
    warnings = pl.read_parquet(tmp_path / "summary.parquet")["warnings"].item()
    assert warnings == validation.filter(severity="warning").height


def test_the_published_files_pass_the_checker_at_the_published_cost(plan):
    summary = json.loads((plan.folder / "summary.json").read_bytes())
    lots = read_schedule(plan.folder / "schedule.parquet")
    verdict = check(Instance.read(plan.folder / "instance.json"), lots)
    assert not verdict.breaches
    assert summary["objective"] == approx(verdict.objective, abs=0.01)
    assert sum(summary["costs"].values()) == approx(verdict.objective)
    assert {"mill.toml", "fields.csv"} <= set(summary["input_hashes"])
    assert summary["settings"]["fleet"]["trucks"] == 3
    assert json.loads(plan.summary["settings"][0]) == summary["settings"]


def test_the_tables_add_up_to_the_checkers_figures(plan):
    figures = plan.verdict.figures
    for column in (plan.balance["crush_t"], plan.front_use["tonnes"], plan.fields["planned_t"]):
        assert column.sum() == approx(figures["harvested_t"], abs=0.1)
    assert plan.balance["lost_crush_t"].sum() == approx(figures["lost_crush_t"], abs=0.01)
    assert plan.blocks["standover_t"].sum() == approx(figures["standover_t"], abs=0.01)
    assert plan.moves.filter(kind="move")["machine_km"].sum() == approx(figures["machine_km"])
    assert totals(plan.field_order, "block") == approx(totals(plan.schedule, "block"), abs=0.01)
    assert (plan.fields["planned_t"] <= plan.fields["tonnes"].fill_null(0) + 0.01).all()


def test_a_front_does_one_thing_at_a_time_within_its_period(plan):
    columns = ("front", "period", "start_time", "end_time")
    work = pl.concat(frame.select(columns) for frame in (plan.field_order, plan.moves))
    work = work.sort("front", "start_time", "end_time").join(
        plan.balance, on="period", suffix="_of_period", maintain_order="left"
    )
    start, end = pl.col("start_time"), pl.col("end_time")
    wrong = (start < end.shift().over("front")) | (end < start)
    wrong |= (start < pl.col("start_time_of_period")) | (end > pl.col("end_time_of_period"))
    assert work.filter(wrong).is_empty()


def test_fields_and_blocks_open_as_geoparquet(season):
    for name, hectares in (("fields", 24 * 25), ("blocks", 23 * 25)):
        layer = geopandas.read_parquet(season.folder / f"{name}.parquet")
        assert layer.to_crs("EPSG:31982").area.sum() / 1e4 == approx(hectares, rel=0.02)
    left_out = season.fields.filter(status="left out")
    assert left_out.select("field", "left_out", "block").rows() == [("C8", "seed cane", None)]


def test_a_started_field_is_cut_before_the_rest_of_its_block(bad_night):
    block = bad_night.fields.filter(field=bad_night.started)["block"][0]
    order = bad_night.field_order.filter(block=block).sort("start_time")
    assert order["field"][0] == bad_night.started


def test_hand_cut_fields_go_to_the_manual_front(tmp_path):
    fields = [
        row | {"block": row["farm"], "manual_share": int(row["field"][1] == "3")}
        for row in field_rows()
    ]
    fronts = [{"id": "M", "mode": "manual", "machines": 1}, {"id": "F", "machines": 2}]
    plan = publish_plan(write_small_mill(tmp_path, fields), overrides={"fronts": fronts})
    by_hand = totals(plan.field_order.filter(front="M"), "field")
    assert by_hand == approx(dict.fromkeys(("A3", "B3", "C3"), 2000), abs=0.1)
    assert plan.balance["manual_t"].sum() == approx(6000, abs=0.1)


def test_shortfalls_and_orders_come_with_their_reasons(bad_night):
    rainy = bad_night.limits.filter(kind="lost crush", period=str(START + timedelta(3)))
    assert rainy.select("amount", "binding_limit").rows() == [(850, "no hours")]
    assert bad_night.standover.height
    assert bad_night.standover["binding_limit"].null_count() == 0
    order = bad_night.order_results.row(0, named=True)
    assert (order["kind"], order["status"], order["row"]) == ("pin", "unmet", 2)
    assert order["reason"]


def test_changes_name_what_happened_to_each_block(tmp_path):
    fields = [row | {"block": f"{row['farm']}{n % 8 // 2}"} for n, row in enumerate(field_rows())]
    project = write_small_mill(tmp_path, fields)
    prepared = publish_plan(project, as_of=START).prepared

    def lots(*rows):
        return [Lot(f, str(START + timedelta(day)), day, b, t) for f, day, b, t in rows]

    same = [("F1", 0, "A0", 400), ("F1", 1, "A0", 400)]
    old = [("F1", 2, "A1", 400), ("F1", 3, "A2", 400), ("F1", 4, "A3", 400), ("F1", 5, "B0", 400)]
    old += [("F1", 6, "B1", 400), ("F1", 7, "B2", 100), ("F1", 8, "B2", 300)]
    new = [("F1", 3, "A1", 400), ("F1", 2, "A2", 400), ("F2", 4, "A3", 400), ("F1", 5, "C0", 400)]
    new += [("F1", 6, "B1", 300), ("F1", 7, "B2", 300), ("F1", 8, "B2", 100)]
    schedule = outputs_of(prepared, lots(*same, *old)).tables["schedule"]
    previous = PreviousPlan(prepared.instance, (), prepared.memory, schedule=schedule)
    changes = outputs_of(replace(prepared, previous=previous), lots(*same, *new)).tables["changes"]
    found = {
        row["block"]: (row["change"], (row["date"] - START).days) for row in changes.to_dicts()
    }
    assert found == {
        "A1": ("later", 2),
        "A2": ("earlier", 2),
        "A3": ("front", 4),
        "B0": ("dropped", 5),
        "C0": ("added", 5),
        "B1": ("tonnes", 6),
        "B2": ("pace", 7),
    }


def test_with_no_news_the_coming_days_orders_stay_the_same(tmp_path):
    project = write_small_mill(tmp_path)
    before = publish_plan(project, as_of=START)
    assert before.changes.is_empty()
    done = before.cutting_orders.filter(date=START).select("date", "front", "field", "tonnes")
    add_input(project, "actuals", done.to_dicts())
    after = publish_plan(project, as_of=START + timedelta(1))
    assert after.summary["previous_run_id"][0] == before.folder.name
    assert after.changes.filter(pl.col("date") < START + timedelta(8)).is_empty()
    key = pl.concat_str("date", "front", "field")
    shared = pl.col("date").is_between(START + timedelta(1), START + timedelta(6))
    old, new = (totals(plan.cutting_orders.filter(shared), key) for plan in (before, after))
    assert new == approx(old, abs=1)


@pytest.mark.parametrize("settled", [True, False])
def test_a_plan_that_has_not_settled_names_the_setting_to_raise(season, settled):
    result = replace(solve_prepared(season.prepared), settled=settled)
    validation = build_outputs(season.prepared, result, season.verdict, "run").tables["validation"]
    warned = validation.filter(check="not settled")["field"].to_list()
    assert warned == ([] if settled else ["solver.iterations"])


def test_a_front_finishes_one_farm_of_a_block_before_the_next(tmp_path):
    fields = [row | {"block": row["farm"]} for row in field_rows()]
    for number, row in enumerate(fields[:8]):
        row["farm"] = "AD"[number % 2]
    order = publish_plan(write_small_mill(tmp_path, fields)).field_order.filter(block="A")
    farms = order.sort("start_time").unique("field", keep="first", maintain_order=True)["farm"]
    assert farms.rle().len() == 2
