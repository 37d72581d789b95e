import polars as pl
import pytest
from small_mill import START, field_rows, write_small_mill

from canefront.errors import InputError
from canefront.models.plan import Lot, Stop
from canefront.settings.load import load_settings
from canefront.studies.backtest import backtest
from canefront.studies.backtest_project import read_harvests
from canefront.studies.past_season import as_cut, as_planned


@pytest.fixture(scope="module")
def replan(tmp_path_factory):
    settings = load_settings(write_small_mill(tmp_path_factory.mktemp("mill")))

    def run(harvests, season=2026):
        result = backtest(harvests, season, settings, Stop(iterations=20_000))
        return {row["measure"]: row for row in result.rows}, " ".join(result.conclusion)

    return run


def test_varieties_that_the_mill_cut_out_of_their_time_show_a_gain(replan, harvests):
    slope = pl.when(pl.col("variety").str.starts_with("RB")).then(3).otherwise(-3)
    tilt = slope * (pl.col("date").dt.month() - 7.5)
    rows, _ = replan(harvests.with_columns(pl.col("sugar_kg_per_t") + tilt))
    sugar = rows["sugar_kg_per_t"]
    assert sugar["verdict"] == "gain"
    assert 0 < sugar["low"] < sugar["difference"] < sugar["high"]
    assert sugar["low"] < rows["forecast_sugar_kg_per_t"]["difference"] < sugar["high"]
    assert rows["cane"]["difference"] == pytest.approx(0, abs=1)
    assert rows["mean_age"]["difference"] == pytest.approx(0, abs=0.001)
    assert rows["moves"]["real"] > 50


def test_a_plan_is_not_rewarded_for_curves_that_the_season_did_not_follow(replan, harvests):
    sugar = pl.col("sugar_kg_per_t")
    noise = pl.when(season=2026).then(sugar.shuffle(seed=0)).otherwise(sugar)
    rows, said = replan(harvests.with_columns(sugar_kg_per_t=noise, front=None))
    assert rows["forecast_sugar_kg_per_t"]["difference"] > 0.2
    assert rows["sugar_kg_per_t"]["verdict"] == "no gain shown"
    assert "No gain can be shown" in said
    assert rows["moves"]["real"] is None


def test_what_a_solve_leaves_over_is_put_back_into_the_short_months(harvests):
    cut = as_cut(harvests.filter(season=2026))
    planned = as_planned(cut, (Lot("F1", "2026-07", 1, cut["block"][0], 100),))
    for key in ("period", "field"):
        real, plan = (s.group_by(key).agg(pl.sum("tonnes")).sort(key) for s in (cut, planned))
        assert plan["tonnes"].to_list() == pytest.approx(real["tonnes"].to_list())


def test_a_season_with_no_dated_harvests_is_refused_with_those_that_have(replan, harvests):
    with pytest.raises(InputError, match="2022, 2023, 2024, 2025, 2026"):
        replan(harvests, 2019)
    with pytest.raises(InputError, match="harvest_date"):
        replan(harvests.with_columns(date=pl.lit(None, pl.Date)))


def test_a_registers_open_fields_have_no_date_and_are_not_replanned(tmp_path):
    cut = {"producao_realizada": 1900, "atr": 130, "data_encerramento": START, "encerrado": "S"}
    fields = field_rows()
    fields[:2] = fields[0] | cut, fields[1] | cut | {"data_encerramento": None, "encerrado": "N"}
    actuals = '[inputs.actuals]\nfile = "fields.csv"\ncolumns.tonnes = "producao_realizada"'
    project = write_small_mill(tmp_path, fields, f'{actuals}\ncolumns.date = "data_encerramento"')
    season = read_harvests(project, load_settings(project)).filter(season=2026)
    assert season.select("field", "date", "sugar_kg_per_t").rows() == [("A1", START, 130)]
