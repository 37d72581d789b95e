from datetime import datetime

import polars as pl
import pytest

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


@pytest.mark.parametrize(("severity", "is_red"), [("warning", True), ("info", False)])
def test_actuals_that_are_too_late_get_a_red_line(mid_season, severity, is_red):
    words = Words(ReportSettings())
    tables = readable(mid_season.outputs.tables, words)
    rows = [{"severity": severity, "check": "stale actuals", "message": "Nine days are missing."}]
    tables["validation"] = pl.DataFrame(rows, schema=tables["validation"].schema)
    actions = [fold.action for fold in notices(tables, coming_days(tables, 7), words)]
    assert any("Add the missing actuals" in action for action in actions) == is_red


@pytest.mark.parametrize(("changes_cost", "is_said"), [(900.0, True), (100.0, False)])
def test_a_gap_that_is_mostly_the_weight_on_changes_says_so(
    mid_season, tmp_path, changes_cost, is_said
):
    tables = dict(mid_season.outputs.tables)
    tables["summary"] = tables["summary"].with_columns(
        status=pl.lit("feasible"), gap_money=1_000.0, changes_cost=changes_cost
    )
    write_report(tmp_path / "report.html", tables, mid_season.outputs.settings, {})
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("the weight on changes to the last plan" in page) == is_said


def test_a_plan_made_in_mid_shift_gives_its_time(mid_season, tmp_path):
    tables, heading = dict(mid_season.outputs.tables), "Harvest plan from 10 Jun 2026"
    start = pl.col("start_time").clip(datetime(2026, 6, 10, 14, 30))
    tables["balance"] = tables["balance"].with_columns(start)
    write_report(tmp_path / "report.html", tables, mid_season.outputs.settings, {})
    for folder, time in ((mid_season.folder, ""), (tmp_path, ", 14:30")):
        page = (folder / "report.html").read_text(encoding="utf-8")
        assert f"<p>{heading}{time}</p>" in page.replace("\N{NO-BREAK SPACE}", " ")
