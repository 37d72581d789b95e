"""A register's total with no date counts in the season, but as no day's or week's crush."""

from datetime import timedelta

import polars as pl
from ordered_plan import plan_tables
from small_mill import START, add_input, write_small_mill

from canefront.report.charts import crush
from canefront.report.progress import season_figure, season_sentences
from canefront.report.words import Words
from canefront.settings.report import ReportSettings


def test_cane_of_unknown_date_is_in_the_totals_and_in_no_week(tmp_path):
    folder = write_small_mill(tmp_path)
    totals = [
        {"field": "A1", "date": START + timedelta(16), "tonnes": 700},
        {"field": "B1", "date": "", "tonnes": 1400},
        # A field with no date and no tonnes shows that the file is a register.
        {"field": "C1", "date": "", "tonnes": 0},
    ]
    add_input(folder, "actuals", totals)
    tables = vars(plan_tables(folder, as_of=START + timedelta(21)))
    for name, cut in (
        ("actuals", "tonnes"),
        ("progress", "actual_t"),
        ("daily_progress", "actual_t"),
    ):
        assert tables[name].select(pl.sum(cut, "undated_t")).row(0) == (2100, 1400)
    words = Words(ReportSettings())
    bars = crush(tables, words)["data"][0]["y"]
    assert sum(filter(None, bars)) == 700 / 7
    said = season_sentences(tables, words)["to_date"]
    assert "2,100 t" in said and "1,400 t are fields' totals with no date" in said
    lines = {line.get("name"): line.get("y") for line in season_figure(tables, words)["data"]}
    assert lines[words("report.series.forecast")][1:3] == [None, 2100]
