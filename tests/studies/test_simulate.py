from datetime import date

import polars as pl
import pytest
from night_runs import days_cut, live, night
from rainy_mill import FIRST_YEAR, rainy_mill
from small_mill import add_input, add_settings


def test_the_command_plays_each_year_and_tells_the_chance_of_finishing(
    tmp_path, canefront, cluster
):
    project = rainy_mill(tmp_path, lambda day: 40 * (date(2022, 6, 10) <= day < date(2022, 7, 15)))
    add_settings(project, '[report]\nlanguage = "pt-BR"\n[studies]\nyield_error = 0')
    said = canefront("simulate", project, "--dask", cluster.scheduler.address)
    assert "até 26/07/2026 em 5 de 6 safras, uma chance de 83%" in said
    table = pl.read_parquet(project / "published/studies/seasons.parquet")
    assert table["year"].to_list() == list(range(FIRST_YEAR, 2026))
    assert table.filter(~pl.col("on_time")).select("year", "rain_mm").rows() == [(2022, 1400)]
    assert not (project / "published/current").exists()


def test_the_outlook_plays_the_live_plan_and_counts_what_is_already_cut(
    tmp_path, canefront, cluster
):
    project = rainy_mill(tmp_path, lambda day: 40 * (date(2022, 6, 15) <= day < date(2022, 7, 20)))
    add_settings(project, "[studies]\nyield_error = 0")
    add_input(project, "actuals", days_cut(0, 9))
    night(project, 10)
    said = canefront("outlook", project, "--dask", cluster.scheduler.address)
    assert "Of that cane, 10,000 t are cut" in said
    assert "The whole season's cane: 48,000 t in a typical season" in said
    years = pl.read_parquet(project / "published/studies/seasons.parquet")
    dry, wet = (years.filter(year=year).row(0, named=True) for year in (2021, 2022))
    planned = live(project, "summary").row(0, named=True)
    kg_per_t = 1000 * planned["final_sugar_t"] / planned["final_t"]
    assert 1000 * dry["final_sugar_t"] / dry["final_t"] == pytest.approx(kg_per_t, rel=0.02)
    assert wet["final_t"] == pytest.approx(48_000 - wet["standover_t"])
    assert wet["final_sugar_t"] < 0.8 * dry["final_sugar_t"]
    assert wet["finish_date"] > dry["finish_date"]
