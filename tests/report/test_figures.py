"""Every figure in a sentence of the report is what the published tables say.

The report is written from the mid-season run, and from copies of its tables that are changed to
bring out the other sentences. A sentence with a figure fails until figures.sql has a query for it
and one of these cases says it. test_report.py does the same for what the page's scripts say.
"""

import re
from datetime import date, datetime, timedelta
from html import unescape
from string import Formatter

import polars as pl
import pytest
from report_figures import IN_THE_BROWSER, QUERIES, needs_a_query, untrue
from small_mill import field_rows, write_small_mill

from canefront.messages.catalogue import ENGLISH, catalogue
from canefront.ploughing.estate import read_estate
from canefront.ploughing.study import study_replanting
from canefront.report.plan import write_report
from canefront.report.words import Words
from canefront.settings.load import load_settings

TODAY = date(2026, 6, 10)
# Replanting pays only with a full season, and with a mill that can do without the cane for a year.
A_WHOLE_SEASON = {
    "season.start": date(2026, 4, 1),
    "season.end": date(2026, 11, 30),
    "demand.min_t_per_day": 0,
    "demand.max_t_per_day": 1e6,
}


def day(number):
    return TODAY + timedelta(number)


def changed(tables, name, **columns):
    tables[name] = tables[name].with_columns(**columns)


def added(tables, name, *rows):
    more = pl.DataFrame(list(rows), schema=tables[name].schema)
    tables[name] = pl.concat([tables[name], more])


def as_published(tables):
    pass


def a_worse_night(tables):
    two_days = {"start_date": day(4), "end_date": day(5)}
    added(
        tables,
        "stoppages",
        {"kind": "rain", "place": "B", "start_date": day(1), "end_date": day(1)},
        {"kind": "rain", "front": "F1", **two_days},
        {"kind": "mill", "hours": 6, **two_days},
        {"kind": "mill", "front": "F2", **two_days},
        {"kind": "outage", "front": "F1", "harvesters": 1, "trucks": 2, **two_days},
        {"kind": "mill", "start_date": day(20), "end_date": day(21)},
    )
    added(
        tables,
        "rain",
        *({"date": day(-1), "mm": mm, "forecast": False} for mm in (45, 12)),
        {"date": day(2), "mm": 18, "forecast": True},
    )
    wet = {"start_time": datetime(2026, 6, 10, 6), "end_time": datetime(2026, 6, 11, 2)}
    added(tables, "closures", wet | {"date": TODAY, "kind": "wet ground", "block": "far away"})
    changed(tables, "order_results", deadline_time=pl.col("deadline_time") - timedelta(6))
    changed(tables, "fields", planned_t=pl.col("planned_t") - 300 * pl.col("burnt"))
    changed(
        tables, "limits", period=pl.when(pl.col("period").is_not_null()).then(pl.lit(str(day(1))))
    )
    changed(tables, "sprayings", last_spray_date=TODAY)
    added(tables, "seed_fields", *({"field": "C1", "date": day(n), "tonnes": 300} for n in (8, 9)))
    changed(tables, "owners", contract=pl.lit(None, pl.String))
    changed(tables, "summary", rain_cost=5000.0, expected_cost=pl.col("expected_cost") + 5000)
    changed(tables, "summary", evenness_cost=1.0)
    added(tables, "quota_results", {"short_t": 0, "excess_t": 0}, {"short_t": 9, "excess_t": 0})
    changed(tables, "actuals", undated_t=pl.col("tonnes") * (pl.col("date") < TODAY) / 2)
    changed(tables, "daily_progress", undated_t=pl.col("actual_t") * pl.col("past") / 2)
    for name in ("actuals", "progress"):
        changed(tables, name, front=pl.lit(None, pl.String))
    # One front has a long move and no cane tomorrow, and the other has no cause to be slow.
    start = datetime(2026, 6, 11, 7)
    trip = {
        "front": "F1",
        "kind": "hop",
        "start_time": start,
        "end_time": start + timedelta(hours=5),
    }
    tables["moves"] = tables["moves"].filter(pl.col("start_time") > start + timedelta(1))
    added(tables, "moves", trip)
    changed(tables, "dispatch", tonnes=pl.when(date=day(1)).then(0.0).otherwise("tonnes"))
    changed(tables, "balance", truck_use=0.5, lost_crush_t=100.0)


def a_better_night(tables):
    changed(tables, "order_results", deadline_time=pl.col("deadline_time") + timedelta(60))
    changed(tables, "changes", date=day(9))
    changed(tables, "owners", standing_t=0.0)
    changed(tables, "summary", standover_t=0.0, model=pl.lit("1"))
    tables["standover"] = tables["standover"].clear()
    changed(tables, "daily_progress", budget_t=pl.col("budget_t") / 2, sampled_t="forecast_t")
    added(tables, "yield_results", {"estimate_t": 2000, "actual_t": 2100, "error_share": 0.05})
    changed(tables, "fleet", within_noise=True)


def a_night_with_late_actuals(tables):
    changed(tables, "fields", cut_t=pl.col("cut_t") * 0.75, assumed_t=pl.col("cut_t") * 0.25)
    changed(tables, "daily_progress", actual_t=pl.col("actual_t") * 0.75)
    changed(tables, "owners", standing_t=0.0, contract=pl.lit("own"))
    changed(tables, "summary", model=pl.lit("1A"))
    # The fronts start work only next week.
    for name in ("day_plan", "moves"):
        tables[name] = tables[name].filter((pl.col("start_time") > day(9)) & (name == "day_plan"))
    changed(tables, "fields", burnt=False)
    tables["order_results"] = tables["order_results"].filter(status="unmet")


def a_plan_made_in_mid_shift(tables):
    morning = {"date": TODAY, "start_time": datetime(2026, 6, 10, 6)}
    morning["end_time"] = datetime(2026, 6, 10, 9)
    noon = morning | {"kind": "outage", "end_time": datetime(2026, 6, 10, 12)}
    outages = (noon | {"front": "F1", "machines": 1}, noon | {"trucks": 2})
    added(tables, "closures", morning | {"kind": "past"}, *outages)
    added(tables, "actuals", {"date": TODAY, "front": "F1", "field": "A3", "tonnes": 70})
    added(tables, "adherence", {"date": TODAY, "front": "F2", "ordered_t": 55})
    tables["ledger"] = tables["ledger"].clear()
    added(
        tables,
        "fleet_changes",
        {"kind": "hire", "start_date": TODAY, "front": "F1", "harvesters": 2},
    )
    changed(tables, "dispatch", machines=pl.when(front="F1").then(3).otherwise("machines"))
    tables["order_results"] = tables["order_results"].filter(status="met")


CASES = (
    *(as_published, a_worse_night, a_better_night),
    *(a_night_with_late_actuals, a_plan_made_in_mid_shift),
)


@pytest.fixture(scope="module")
def reports(mid_season, studies, tmp_path_factory):
    """For each case: its tables, each message said with its arguments, its words, and the page."""
    path, word, found = tmp_path_factory.mktemp("figures") / "report.html", Words.__call__, {}
    published = {file.stem: pl.read_parquet(file) for file in mid_season.folder.glob("*.parquet")}
    worn_out = {"cut_number": 7, "tonnes": 900}
    fields = [row | worn_out if row["farm"] == "A" else row for row in field_rows()]
    project = write_small_mill(path.parent / "mill", fields)
    estate = read_estate(project, load_settings(project, A_WHOLE_SEASON), TODAY)
    replanted = study_replanting(estate, 30)
    for name in ("replanting", "supply", "ratoons"):
        published[name] = getattr(replanted, name).with_columns(run_id=pl.lit("study"))
    for case in CASES:
        tables, said, sentences = published | studies, [], set()
        case(tables)

        def overhear(words, message_id, /, said=said, sentences=sentences, **arguments):
            said.append((message_id, arguments))
            sentences.add(sentence := word(words, message_id, **arguments))
            return sentence

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Words, "__call__", overhear)
            write_report(path, tables, mid_season.outputs.settings, tables)
        page = path.read_text(encoding="utf-8").partition("<main>")[2].partition("</main>")[0]
        found[case] = tables, said, sentences, page
    return found


@pytest.mark.parametrize("case", CASES)
def test_each_figure_is_that_of_the_tables(reports, case):
    tables, said, *_ = reports[case]
    assert untrue(said, tables) == []


def test_a_wrong_figure_or_a_sentence_with_no_query_is_found(reports):
    tables, said, *_ = reports[as_published]
    tonnes = dict(said)["report.forecast"]["tonnes"]
    wrong = [("report.forecast", {"tonnes": tonnes + 1}), ("report.new", {"tonnes": tonnes})]
    assert len(untrue(wrong, tables)) == 2


def test_every_message_with_a_figure_has_a_query_and_is_said(reports):
    with_figures = {
        name
        for name, forms in catalogue(ENGLISH, "report").items()
        if needs_a_query(name)
        and any(part[1] for form in forms for part in Formatter().parse(form))
    }
    said = {name for _, said, *_ in reports.values() for name, _ in said}
    assert with_figures - set(QUERIES) == set()
    assert set(QUERIES) - said == IN_THE_BROWSER


@pytest.mark.parametrize("case", CASES)
def test_no_figure_reaches_a_sentence_except_through_a_message(reports, case):
    tables, _, sentences, page = reports[case]
    lines = re.findall(r"<(p|summary|li)\b[^>]*>(.*?)</\1>", page, re.DOTALL)
    assert len(lines) > 20
    # These notes are cells of the published tables, and are shown as they are.
    notes = (tables["summary"]["note"][0] or "", *tables["supply"]["notes"][0].split("\n"))
    known = sentences | set(notes)
    for _, line in lines:
        rest = unescape(re.sub(r"<[^>]+>", "", line))
        for sentence in sorted(known, key=len, reverse=True):
            rest = rest.replace(sentence, "")
        assert not re.search(r"\d", rest), line
