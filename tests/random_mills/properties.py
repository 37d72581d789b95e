"""What must hold of the tables of every night, whatever the mill and its news."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from canefront.own_schedule.compare import judge_schedule
from canefront.settings.sources import TableSource

# The tables round each row, so their sums may differ by this much.
SLACK_T = 1.0


def about(tonnes):
    return pytest.approx(tonnes, abs=SLACK_T)


def planned_tonnes_agree(mill, tables):
    columns = dict.fromkeys(("schedule", "field_order", "front_use", "dispatch"), "tonnes")
    columns |= {"balance": "crush_t", "fields": "planned_t", "blocks": "planned_t"}
    sums = {table: tables[table][column].sum() for table, column in columns.items()}
    assert sums == about(dict.fromkeys(columns, tables["summary"]["harvested_t"].item()))


def standing_cane_is_planned_or_stands_over(mill, tables):
    blocks, fields, summary = tables["blocks"], tables["fields"], tables["summary"]
    standing_t = summary["harvested_t"].item() + summary["standover_t"].item()
    assert blocks["planned_t"].sum() + blocks["standover_t"].sum() == about(standing_t)
    assert fields.drop_nulls("block")["tonnes"].sum() == about(standing_t)
    assert fields.filter(pl.col("planned_t") > pl.col("tonnes") + SLACK_T)["field"].to_list() == []


def every_tonne_sent_counts_as_cut(mill, tables):
    sent_t = sum(row["tonnes"] for row in mill.reported())
    assert tables["actuals"]["tonnes"].sum() == about(sent_t)
    assert tables["progress"]["actual_t"].sum() == about(sent_t)
    cut_t = dict(tables["fields"].select("field", "cut_t").iter_rows())
    registered = [row["field"] for row in mill.fields]
    assert {name: cut_t[name] for name in registered} == about(
        {name: mill.sent_t(name) for name in registered}
    )


def the_forecast_is_what_was_cut_and_what_is_planned(mill, tables):
    progress, fields = tables["progress"], tables["fields"]
    to_come_t = fields["assumed_t"].sum() + fields["planned_t"].sum()
    assert progress["forecast_t"].sum() == about(progress["actual_t"].sum() + to_come_t)


def trucks_haul_what_the_crews_cut(mill, tables):
    def by_day_and_front(table):
        week = table.filter(pl.col("date") < mill.day(7))
        sums = week.group_by("date", "front").agg(pl.sum("tonnes")).filter(pl.col("tonnes") > 0.1)
        return {(date, front): tonnes for date, front, tonnes in sums.iter_rows()}

    assert by_day_and_front(tables["cutting_orders"]) == about(by_day_and_front(tables["dispatch"]))


def no_crew_is_sent_to_banned_land(mill, tables):
    for ban in (order for order in mill.inputs["orders"] if order["kind"] == "forbid"):
        named = {key: ban[key] for key in ("field", "farm", "block", "front") if key in ban}
        days = pl.col("date").is_between(ban.get("start", mill.day()), ban.get("end", mill.day(7)))
        assert tables["cutting_orders"].filter(days, **named).rows() == [], ban


def each_lot_is_cut_in_its_fields(mill, tables):
    def by_lot(name):
        sums = tables[name].group_by("front", "sequence").agg(pl.sum("tonnes"))
        return {(front, turn): tonnes for front, turn, tonnes in sums.iter_rows() if tonnes > 0.1}

    assert by_lot("day_plan") == about(by_lot("schedule"))
    assert by_lot("field_order") == about(by_lot("schedule"))


def no_order_falls_in_closed_hours(mill, tables):
    for stop in (
        tables["closures"]
        .filter(pl.all_horizontal(pl.col("machines", "trucks").is_null()))
        .to_dicts()
    ):
        named = {key: stop[key] for key in ("front", "block") if stop[key]}
        during = (pl.col("start_time") < stop["end_time"], pl.col("end_time") > stop["start_time"])
        assert tables["cutting_orders"].filter(*during, **named).rows() == [], stop


def a_front_does_one_thing_at_a_time_on_a_five_minute_clock(mill, tables):
    columns = ("front", "start_time", "end_time")
    work = pl.concat(tables[name].select(columns) for name in ("day_plan", "moves")).sort(columns)
    assert work.filter(pl.col("start_time") < pl.col("end_time").shift().over("front")).rows() == []
    times = [*work["start_time"], *work["end_time"]]
    assert [time for time in times if time.minute % 5 or time.second] == []


def the_day_plan_is_sent_with_no_warning(mill, tables):
    warnings = tables["validation"].filter(check="day plan", severity="warning")
    assert warnings["message"].to_list() == []


def the_ledger_balances(mill, tables):
    """Each figure goes from the crews' last plan to this one, and its causes explain all of it."""
    for figure, tonnes in _figures(tables).items():
        rows = tables["ledger"].filter(figure=figure)
        assert rows["tonnes"].sum() == about(tonnes), figure
        assert rows["tonnes"].cum_sum().to_list() == about(rows["total_t"].to_list()), figure
        if mill.plan:
            opening_t = rows.filter(kind="last run")["tonnes"].item()
            assert opening_t == about(_figures(mill.plan)[figure]), figure
        # The search moves the planned tonnes on its own, but cane never comes from nowhere.
        if figure != "planned":
            assert rows.filter(kind="unexplained")["tonnes"].sum() == about(0), figure


def the_unedited_sheet_passes_the_check(mill, tables):
    sheet = mill.folder / "published" / "current" / "schedule.xlsx"
    judgement = judge_schedule(mill.folder, TableSource(file=str(sheet)))
    assert [str(breach) for breach, _ in judgement.breaches] == []
    assert judgement.own.objective == pytest.approx(judgement.optimiser.objective)


def every_shortfall_and_visit_has_a_reason(mill, tables):
    for check in ("no reasons", "file not made"):
        assert tables["validation"].filter(check=check)["message"].to_list() == []
    assert tables["limits"]["reason"].null_count() == 0
    assert tables["visits"].filter(pl.col("tonnes") > 1)["why"].null_count() == 0


def _figures(tables):
    planned_t = tables["summary"]["harvested_t"].item()
    return {
        "standing": planned_t + tables["summary"]["standover_t"].item(),
        "cut": tables["actuals"]["tonnes"].sum(),
        "planned": planned_t,
    }


PROPERTIES = [
    planned_tonnes_agree,
    standing_cane_is_planned_or_stands_over,
    every_tonne_sent_counts_as_cut,
    the_forecast_is_what_was_cut_and_what_is_planned,
    trucks_haul_what_the_crews_cut,
    no_crew_is_sent_to_banned_land,
    each_lot_is_cut_in_its_fields,
    no_order_falls_in_closed_hours,
    a_front_does_one_thing_at_a_time_on_a_five_minute_clock,
    the_day_plan_is_sent_with_no_warning,
    the_ledger_balances,
    every_shortfall_and_visit_has_a_reason,
    the_unedited_sheet_passes_the_check,
]


def assert_same_orders(first, again):
    def orders(tables):
        sums = tables["cutting_orders"].group_by("date", "front", "field").agg(pl.sum("tonnes"))
        return sums.filter(pl.col("tonnes") > 0.1).sort("date", "front", "field")

    assert_frame_equal(orders(first), orders(again), abs_tol=0.1)
