from datetime import datetime

import polars as pl

from canefront.report.notices import notices
from canefront.report.plan import write_report
from canefront.report.run import coming_days, readable
from canefront.report.words import Words
from canefront.settings.report import ReportSettings


def test_warnings_about_the_plan_come_before_those_about_cells(mid_season):
    words = Words(ReportSettings())
    tables = readable(mid_season.outputs.tables, words)
    found = [("cell", "odd yield"), ("cell", "3 more"), ("day plan", "too few lowboys")]
    rows = [{"severity": "warning", "check": check, "message": text} for check, text in found]
    tables["validation"] = pl.DataFrame(rows, schema=tables["validation"].schema)
    folds = {fold.anchor: fold for fold in notices(tables, coming_days(tables, 7), words)}
    assert [row[-1] for row in folds["warnings"].grid.rows] == [
        "too few lowboys",
        "odd yield",
        "3 more",
    ]


def test_a_plan_made_in_mid_shift_gives_its_time(mid_season, tmp_path):
    tables, heading = dict(mid_season.outputs.tables), "Harvest plan from 10 Jun 2026"
    start = pl.col("start_time").clip(datetime(2026, 6, 10, 14, 30))
    tables["balance"] = tables["balance"].with_columns(start)
    write_report(tmp_path / "report.html", tables, mid_season.outputs.settings, {})
    for folder, time in ((mid_season.folder, ""), (tmp_path, ", 14:30")):
        page = (folder / "report.html").read_text(encoding="utf-8")
        assert f"<p>{heading}{time}</p>" in page.replace("\N{NO-BREAK SPACE}", " ")
