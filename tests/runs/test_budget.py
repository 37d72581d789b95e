import shutil
from datetime import timedelta
from types import SimpleNamespace

import polars as pl
import pytest
from nights import told
from plan_tables import plan_tables
from published_plan import publish_plan
from small_mill import START, add_input, field_rows, write_small_mill

from canefront.errors import InputError
from canefront.pipeline.prepare import prepare
from canefront.runs import PublishedRun, current_run
from canefront.runs.budget import FILE, pinned_runs
from canefront.runs.pinning import budget_in, pin_budget
from canefront.settings.load import load_settings

pytestmark = pytest.mark.slow

KEEP_ONE = "[publishing]\nkeep_runs = 1"


def day(number):
    return START + timedelta(number)


@pytest.fixture(scope="module")
def season(tmp_path_factory):
    """A budget and two nights. F1 keeps to its orders at 90%, and F2 goes elsewhere on day 0."""
    project = write_small_mill(tmp_path_factory.mktemp("mill"), extra_toml=KEEP_ONE)
    add_input(project, "actuals", [{"date": day(-30), "front": "F1", "field": "A1", "tonnes": 0}])
    budget = publish_plan(project, as_of=START)
    said = pin_budget(project, load_settings(project))
    orders = budget.cutting_orders.filter(pl.col("date") < day(2), front="F1")
    ordered = budget.cutting_orders.filter(pl.col("date") < day(7))["block"].to_list()
    elsewhere = budget.fields.filter(~pl.col("block").is_in(ordered))["field"][0]
    rows = orders.select(
        "date", "front", "field", tonnes=pl.col("tonnes") * 0.9, atr=120
    ).to_dicts()
    stray = {"date": day(0), "front": "F2", "field": elsewhere, "tonnes": 1500, "finished": "yes"}
    add_input(project, "actuals", [*rows, stray])
    publish_plan(project, as_of=day(1))
    night = publish_plan(project, as_of=day(4))
    return SimpleNamespace(**locals())


def test_the_budget_outlives_retention_and_stays_as_it_was(season):
    runs = sorted(run.name for run in (season.project / "published" / "runs").iterdir())
    assert runs == [season.budget.folder.name, season.night.folder.name]
    progress = season.night.progress
    assert progress.select("week", "front").rows() == [
        (w, f) for w in range(1, 9) for f in ("F1", "F2")
    ]
    for unit in ("t", "ha", "sugar_t"):
        was = season.budget.progress[f"forecast_{unit}"].to_list()
        assert progress[f"budget_{unit}"].to_list() == pytest.approx(was)
    assert set(progress["budget_source"]) == {runs[0]}
    assert season.budget.progress["budget_t"].is_null().all()
    assert "48,000 t of cane on 600 ha" in season.said[0]


def test_the_forecast_is_what_is_cut_taken_as_cut_and_planned(season):
    fields, progress = season.night.fields, season.night.progress
    assert fields["assumed_t"].sum() > 0
    whole = fields.select(pl.sum_horizontal("cut_t", "assumed_t", "planned_t")).sum().item()
    assert progress["forecast_t"].sum() == pytest.approx(whole, abs=0.1)
    assert progress["forecast_ha"].sum() == pytest.approx(600, abs=0.1)
    f1, f2 = progress.filter(week=1).to_dicts()
    assert f1["actual_t"] == pytest.approx(0.9 * season.orders["tonnes"].sum())
    assert f1["actual_sugar_t"] == pytest.approx(0.12 * f1["actual_t"])
    assert (f2["actual_t"], f2["actual_ha"], f2["actual_sugar_t"]) == (1500, 25, None)


def test_orders_of_deleted_runs_are_still_set_beside_the_actuals(season):
    adherence = season.night.adherence
    assert adherence["date"].unique().sort().to_list() == [day(n) for n in range(4)]
    assert adherence.filter(pl.col("date") > day(1))["actual_t"].is_null().all()
    first = adherence.filter(date=day(0), front="F1")
    assert first["as_ordered_t"].sum() == pytest.approx(0.9 * first["ordered_t"].sum())
    assert adherence.filter(front="F2")["as_ordered_t"].sum() == 0


def test_yields_and_rates_are_set_beside_what_was_assumed(season):
    results = season.night.yield_results.select(
        "field", "estimate_tch", "actual_tch", "error_share"
    )
    assert results.rows() == [(season.elsewhere, 80, 60, -0.25)]
    rates = season.night.cutting_rates.row(1, named=True)
    full_t = 15 * season.night.blocks["harvest_tph"][0]
    assert (rates["front"], rates["days"], rates["as_ordered_share"]) == ("F2", 1, 0)
    assert rates["rate_share"] == pytest.approx(1500 / full_t, rel=1e-4)


def test_a_run_with_no_progress_table_gives_its_lots(season, tmp_path):
    season.budget.schedule.write_parquet(tmp_path / "schedule.parquet")
    assert budget_in(PublishedRun(tmp_path))["tonnes"].sum() == pytest.approx(48_000, abs=1)


def ahead_t(plan):
    past = plan.daily_progress.filter("past")
    return past["forecast_t"].sum() - past["budget_t"].sum()


def test_the_mill_is_compared_with_the_budget_of_the_days_gone_by(season):
    due_t = season.budget.day_plan.filter(pl.col("date") < day(4))["tonnes"].sum()
    done_t = season.night.fields.select(pl.sum("cut_t") + pl.sum("assumed_t")).item()
    assert ahead_t(season.night) == pytest.approx(done_t - due_t, abs=0.1)


def test_the_mill_is_level_with_a_budget_pinned_in_mid_week(season, tmp_path):
    project = shutil.copytree(season.project, tmp_path / "mill", symlinks=True)
    pin_budget(project, load_settings(project))
    assert ahead_t(publish_plan(project, as_of=day(4))) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("lacks", [["daily_progress"], ["daily_progress", "progress"]])
def test_the_budget_of_an_earlier_release_is_divided_into_days(season, tmp_path, lacks):
    folder = shutil.copytree(season.night.folder, tmp_path / "run")
    for table in lacks:
        (folder / f"{table}.parquet").unlink()
    budget, days = budget_in(PublishedRun(folder)), season.night.daily_progress
    # The first release took no cane as cut without actuals.
    assumed_t = season.night.fields["assumed_t"].sum() if "progress" in lacks else 0
    for until in (day(4), day(5), day(99)):
        before = pl.col("date") < until
        assert budget.filter(before)["tonnes"].sum() == pytest.approx(
            days.filter(before)["forecast_t"].sum() - assumed_t, abs=1
        )


def test_what_each_front_cut_is_unknown_where_the_actuals_name_none(tmp_path):
    project = write_small_mill(tmp_path)
    add_input(project, "actuals", [{"date": day(0), "field": "A1", "tonnes": 700}])
    week = publish_plan(project, as_of=day(1)).progress.filter(week=1)
    assert week["front", "actual_t"].rows() == [("F1", None), ("F2", None), (None, 700)]


def test_an_unknown_run_is_refused_and_the_budget_stays(season, tmp_path):
    with pytest.raises(InputError, match=season.night.folder.name):
        pin_budget(season.project, load_settings(season.project), "yesterday")
    assert pinned_runs(season.project) == {season.budget.folder.name}
    with pytest.raises(InputError, match="canefront plan"):
        pin_budget(tmp_path, load_settings(season.project))


@pytest.mark.parametrize("content", ["{", f'{{"{START}": "gone"}}'])
def test_a_damaged_budget_is_a_warning_and_stops_no_plan(tmp_path, content):
    (write_small_mill(tmp_path) / "published").mkdir()
    (tmp_path / FILE).write_text(content)
    assert [f.severity for f in prepare(tmp_path).findings if f.check == "budget"] == ["warning"]


def test_the_registers_budget_falls_when_each_field_is_cut(tmp_path):
    fields = [row | {"budget_t": 2200} for row in field_rows()]
    fields[0] |= {"land_use": "seed"}
    progress = plan_tables(write_small_mill(tmp_path, fields)).progress
    assert progress.filter(pl.col("week").is_null())["budget_t"].to_list() == [2200]
    weeks = progress.drop_nulls("week")
    assert weeks["budget_t"].to_list() == pytest.approx((1.1 * weeks["forecast_t"]).to_list())
    assert set(progress["budget_source"]) == {"register"}


def test_past_orders_that_cannot_be_read_are_not_lost_in_silence(season, tmp_path):
    project = shutil.copytree(season.project, tmp_path / "mill", symlinks=True)
    (current_run(project).folder / "adherence.parquet").write_bytes(b"half a fi")
    [warning] = told(prepare(project, as_of=day(5)), "past orders")
    assert "adherence.parquet" in warning.message
