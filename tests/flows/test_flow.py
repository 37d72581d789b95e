import polars as pl
import pytest
from nights import day, plan_night
from small_mill import add_input, write_small_mill

from canefront.cli.demo import command as demo
from canefront.cli.plan import run_plan
from canefront.errors import CanefrontError, InputError, NoPlanError
from canefront.flows.plan import plan_flow
from canefront.models.plan import Result
from canefront.pipeline.finish import check_plan
from canefront.pipeline.validation import validate_outputs
from canefront.tables.outputs import build_outputs


def contents(folder):
    kept = [folder / "warehouse.duckdb", *(folder / "published").rglob("*")]
    return {path: path.read_bytes() for path in kept if path.is_file()}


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
