from datetime import date

import polars as pl
from rainy_mill import FIRST_YEAR, rainy_mill
from small_mill import add_settings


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
