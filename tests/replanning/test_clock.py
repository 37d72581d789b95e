"""Plans from a moment, stops with times of day, and fires that start in mid-shift."""

from datetime import datetime, time, timedelta
from pathlib import Path
from shutil import copytree

import openpyxl
import polars as pl
import pytest
from night_runs import cut, days_cut, live, night, send, set_clock, write_mill
from nights import Night, by_field, day, plan_night, told
from polars.testing import assert_frame_equal
from pytest import approx
from small_mill import add_input, field_rows, write_small_mill

from canefront.pipeline.night import Request, run_night
from canefront.pipeline.prepare import open_run, prepare, run_stages
from canefront.replanning.previous import PreviousPlan
from canefront.settings.load import load_settings

pytestmark = pytest.mark.slow

QUICK = {"solver.method": "search", "solver.iterations": 5_000, "solver.threads": 1}


def at(number, hour, minute=0):
    return datetime.combine(day(number), time(hour, minute))


def following(last):
    return PreviousPlan(last.prepared.instance, last.lots, last.prepared.memory)


def starts(prepared):
    return {front.id: front.start for front in prepared.instance.fronts}


def test_ordered_days_are_whole_and_the_season_keeps_its_hours(tmp_path):
    shares = {"season.usable_share": 0.8, "rain.dry_usable_share": 0.95}
    instance = prepare(write_small_mill(tmp_path), overrides=shares).instance
    assert [period.hours for period in instance.periods[:7]] == approx([0.95 * 24] * 7)
    assert [need.min_t for need in instance.demand[:7]] == approx([0.95 * 850] * 7)
    assert sum(period.hours for period in instance.periods) == approx(0.8 * 24 * 56)
    assert sum(need.max_t for need in instance.demand) == approx(0.8 * 1000 * 56)


def test_stops_and_outages_are_put_on_the_mills_clock(tmp_path):
    stops = [
        {"start": at(0, 22), "end": at(1, 8), "kind": "mill"},
        {"start": day(2), "kind": "mill", "hours": 3},
        {"start": day(2), "kind": "rain", "hours": 2},
        {"start": at(3, 18), "end": day(4), "kind": "rain"},
        {"start": at(5, 18), "end": at(6, 0), "kind": "rain"},
        {"start": at(6, 12), "kind": "rain", "hours": 6, "front": "F2"},
        {"start": at(6, 20), "end": at(6, 4), "kind": "rain"},
    ]
    add_input(write_small_mill(tmp_path), "stops", stops)
    outages = [{"start": at(2, 11), "front": "F1"}, {"start": at(6, 18), "trucks": 2}]
    add_input(tmp_path, "outages", outages)
    settings = load_settings(tmp_path, {"nightly.day_starts_h": 6})
    with open_run(tmp_path, settings, at(0, 15, 30)) as context:
        prepared = run_stages(context)
        closures = context.warehouse.rows("SELECT kind, start_time, end_time FROM derived.closures")
    assert closures == [
        ("past", at(0, 6), at(0, 15, 30)),
        ("mill", at(0, 22), at(1, 6)),
        ("mill", at(1, 6), at(1, 8)),
        ("rain", at(2, 6), at(2, 8)),
        ("mill", at(2, 8), at(2, 11)),
        ("outage", at(2, 11), at(3, 6)),
        ("rain", at(3, 18), at(4, 6)),
        ("rain", at(4, 6), at(5, 6)),
        ("rain", at(5, 18), at(6, 0)),
        ("rain", at(6, 12), at(6, 18)),
        ("outage", at(6, 18), at(7, 6)),
    ]
    instance = prepared.instance
    assert [period.hours for period in instance.periods[:7]] == [6.5, 22, 19, 12, 0, 18, 24]
    assert (instance.periods[0].start, instance.periods[6].trucks) == (at(0, 15, 30), 2)
    assert [front.availability for front in instance.fronts] == [
        {str(day(2)): 0},
        {str(day(6)): 0.75},
    ]
    assert [finding.row for finding in told(prepared, "set aside")] == [8]


def test_nothing_is_cut_before_it_burns_and_the_fronts_work_until_then(tmp_path):
    folder = copytree(Path(__file__).parent / "cases" / "fire-cut-before-it-burns", tmp_path / "m")
    run_night(folder, Request(as_of=day(1), overrides=QUICK))
    orders = live(folder, "cutting_orders")
    assert orders.filter(field="L1")["start_time"].min() > at(1, 15)
    burnt = orders.filter(field="L1")["block"][0]
    assert live(folder, "moves").filter(to_block=burnt)["start_time"].min() == at(1, 15)
    assert orders.filter(pl.col("end_time") <= at(1, 15))["tonnes"].sum() >= 1000 * 15 / 24 - 60
    assert live(folder, "order_results")["status"].to_list() == ["met"]


def test_a_plain_plan_in_mid_shift_keeps_the_day_so_far(tmp_path, monkeypatch):
    write_mill(tmp_path)
    set_clock(monkeypatch, 10, 0)
    night(tmp_path)
    morning = live(tmp_path, "cutting_orders").filter(date=day(10))["tonnes"].sum()
    add_input(tmp_path, "outages", [{"start": day(20), "trucks": 1}])
    set_clock(monkeypatch, 10, 15)
    night(tmp_path)
    orders, done_t = live(tmp_path, "cutting_orders"), live(tmp_path, "fields")["assumed_t"].sum()
    assert orders["start_time"].min() == at(10, 15)
    assert done_t == approx(morning * 15 / 24, rel=0.1)
    assert done_t + orders.filter(date=day(10))["tonnes"].sum() == approx(morning, rel=0.05)
    assert live(tmp_path, "adherence").filter(date=day(10))["ordered_t"].sum() == approx(
        done_t, 0.01
    )
    unexplained = live(tmp_path, "ledger").filter(kind="unexplained", figure="standing")
    assert unexplained["tonnes"].sum() == approx(0, abs=1)

    set_clock(monkeypatch, 10, 16)
    night(tmp_path)
    assert_frame_equal(live(tmp_path, "cutting_orders").drop("run_id"), orders.drop("run_id"))


@pytest.fixture(scope="module")
def last_night(tmp_path_factory) -> Night:
    """F1 is cutting farm A, and F2 farm B."""
    return plan_night(write_mill(tmp_path_factory.mktemp("clock")), 10)


def test_the_latest_ticket_before_the_moment_places_a_front(tmp_path, last_night):
    loads = [("C1", at(10, 14)), ("A3", at(10, 9)), ("B8", at(10, 16))]
    send(
        write_mill(tmp_path), [cut(10, name, 30) | {"date": when} for name, when in loads], "b.csv"
    )
    with open_run(tmp_path, load_settings(tmp_path), at(10, 15)) as context:
        prepared = run_stages(context, previous=following(last_night))
        places = dict(context.warehouse.rows("SELECT front, field FROM derived.front_places"))
    assert (starts(prepared)["F1"], places["F1"]) == (by_field(prepared, "block")["C1"], "C1")
    assert (prepared.fields["cut_t"].sum(), prepared.fields["assumed_t"].sum()) == (10_060, 0)


def test_a_breakdown_is_not_taken_as_work_done(tmp_path, last_night):
    add_input(write_mill(tmp_path), "outages", [{"start": at(10, 6), "trucks": 3}])
    prepared = prepare(tmp_path, as_of=at(10, 18), previous=following(last_night))
    day_t = sum(last_night.days(10, 1).values())
    assert 0 < prepared.fields["assumed_t"].sum() <= day_t * 6 / 24 + 1


def test_the_planner_says_where_a_front_is(tmp_path, last_night):
    rows = [
        {"front": "F1", "field": "C5", "since": day(10)},
        {"front": "F2", "field": "C1", "since": day(8)},
    ]
    add_input(write_mill(tmp_path), "whereabouts", rows)
    prepared = prepare(tmp_path, as_of=day(10), previous=following(last_night))
    blocks = by_field(prepared, "block")
    assert starts(prepared) == {"F1": blocks["C5"], "F2": blocks["B3"]}


def test_a_front_on_the_wrong_farm_is_not_marched_back(tmp_path, last_night):
    blocks = by_field(last_night.prepared, "block")
    own = {lot.block for lot in last_night.lots if lot.front == "F1"}
    soon = {block for _, _, block in last_night.days(10, 3)}
    theirs = {lot.block for lot in last_night.lots if lot.front == "F2"} - own - soon
    # The front is working on farm A, within which it would only have a short drive back.
    field = min(name for name, block in blocks.items() if block in theirs and name[0] != "A")
    send(write_mill(tmp_path), [*days_cut(0, 9), cut(10, field, 400), cut(10, "B3", 400, "F2")])
    # Day 11 has no actuals, and the last plan had the front elsewhere.
    tonight = plan_night(tmp_path, 12, last_night)
    assert starts(tonight.prepared)["F1"] == blocks[field]
    assert {block for front, _, block in tonight.days(12, 1) if front == "F1"} == {blocks[field]}


def test_a_front_keeps_its_orders_until_the_fire_starts(tmp_path, last_night):
    fire = {"kind": "burnt", "field": "C8", "burnt_at": at(10, 15), "deadline_h": 120}
    add_input(write_mill(tmp_path), "orders", [fire])
    tonight = plan_night(tmp_path, 10, last_night)
    morning = {key: tonnes * 15 / 24 for key, tonnes in last_night.days(10, 1).items()}
    assert tonight.days(10, 1) == approx(morning, abs=1)
    burnt = by_field(tonight.prepared, "block")["C8"]
    assert next(lot.period for lot in tonight.lots if lot.block == burnt) == f"{day(10)} 15:00"


def test_a_sheet_made_in_mid_shift_keeps_the_mills_days_and_tells_of_the_day_so_far(tmp_path):
    write_mill(tmp_path, "[nightly]\nday_starts_h = 6\n")
    send(tmp_path, [cut(10, "A3", 300) | {"date": at(11, 1)}], "b.csv")
    add_input(tmp_path, "orders", [{"kind": "first", "field": "C1", "front": "F1"}])
    run_night(tmp_path, Request(as_of=at(11, 2)))
    book = openpyxl.load_workbook(tmp_path / "published" / "current" / "cutting_orders.xlsx")
    rows = [row[:4] for row in book["F1"].values if isinstance(row[1], datetime)]
    assert rows[0] == (at(10, 0), at(10, 6), at(11, 2), "Before this plan: 300 t reported")
    assert len({day for day, *_ in rows}) == 7
    trips = [row for row in rows if row[3].startswith(("Move", "Drive", "Go on"))]
    assert trips
    assert all(day.date() == (start - timedelta(hours=6)).date() for day, start, *_ in trips)


def test_a_register_that_has_not_changed_does_not_undo_yesterdays_orders(tmp_path):
    fields = [row | {"cut_so_far": 500 if row["field"] == "A1" else 0} for row in field_rows()]
    register = '[inputs.actuals]\nfile = "fields.csv"\ncolumns = { tonnes = "cut_so_far" }\n'
    write_small_mill(tmp_path, fields, register)
    last = plan_night(tmp_path, 3, overrides=QUICK)
    ordered_t = sum(last.days(3, 1).values())
    tonight = plan_night(tmp_path, 4, last, overrides=QUICK)
    assert tonight.prepared.fields["assumed_t"].sum() == approx(ordered_t, abs=1)
    later = prepare(tmp_path, as_of=day(5), previous=following(tonight))
    ordered_t += sum(tonight.days(4, 1).values())
    assert later.fields["assumed_t"].sum() == approx(ordered_t, abs=1)

    fields[0]["cut_so_far"] = 1400
    write_small_mill(tmp_path, fields, register)
    assert (
        prepare(tmp_path, as_of=day(5), previous=following(tonight)).fields["assumed_t"].sum() == 0
    )
