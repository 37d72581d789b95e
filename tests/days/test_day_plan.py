from dataclasses import replace
from datetime import datetime, time, timedelta

import openpyxl
import polars as pl
from nights import day
from pytest import approx

from canefront.models.plan import Lot
from canefront.replanning.previous import PreviousPlan
from canefront.report.workbook import write_orders

TRUCKLOAD_T = 64
HOURS = (pl.col("end_time") - pl.col("start_time")).dt.total_minutes() / 60
SHORT_DAY_THEN_A_MOVE = (
    ("F1", 6, "B", 600),
    ("F2", 5, "C", 300),
    ("F2", 6, "C", 70),
    ("F2", 7, "A", 400),
)


def at(number, hour=0):
    return datetime.combine(day(number), time(hour))


def as_previous(plan):
    lots = tuple(Lot(*row) for row in plan.schedule.select(Lot._fields).iter_rows())
    instance, memory = plan.prepared.instance, plan.prepared.memory
    return PreviousPlan(instance, lots, memory, day_plan=plan.day_plan, moves=plan.moves)


def sheet(plan, front, folder):
    """The start, end and text or block of each row."""
    write_orders(folder / "orders.xlsx", plan.outputs.tables, plan.outputs.settings.report)
    return [row[1:4] for row in openpyxl.load_workbook(folder / "orders.xlsx")[front].values]


def by_day(table):
    return dict(table.group_by("date").agg(pl.sum("tonnes")).filter(pl.col("tonnes") > 0).rows())


def test_cutting_fills_the_day_and_keeps_out_of_a_stop(week):
    orders = week.cutting_orders.filter(front="F2", date=day(2))
    assert orders["start_time", "end_time", "tonnes"].rows() == [
        (at(2), at(2, 10), approx(150)),
        (at(2, 14), at(3), approx(150)),
    ]


def test_each_field_is_finished_before_the_next_and_far_ones_take_a_trip(week):
    visited = week.day_plan.filter(block="A")["field"].rle().struct.field("value").to_list()
    assert sorted(visited) == [f"A{n}" for n in range(1, 9)]
    hops = week.moves.filter(kind="hop").with_columns(hours=HOURS)
    assert {*hops["from_block"], *hops["to_block"]} == {"A"}
    [carried] = hops.filter("by_lowboy").to_dicts()
    assert "A8" in (carried["from_field"], carried["to_field"])
    assert carried["hours"] == approx((carried["km"] / 40 + 1) / 0.85 / 2 + 1 / 24, abs=1 / 24)
    driven = hops.filter(~pl.col("by_lowboy"))
    assert "A7" in {*driven["from_field"], *driven["to_field"]}
    assert driven["hours"].to_list() == approx(list(driven["km"] / 4.5 + 1 / 24), abs=1 / 24)


def test_a_move_runs_from_the_field_left_to_the_nearer_end_of_the_next_block(week):
    [move] = week.moves.filter(kind="move").to_dicts()
    left, entered = (week.day_plan.filter(block=block) for block in "AC")
    assert (move["from_field"], move["to_field"]) == (left["field"][-1], entered["field"][0])
    assert (move["start_time"], move["end_time"]) == (
        left["end_time"][-1],
        entered["start_time"][0],
    )
    assert move["km"] == approx(week.summary["move_km"].item(), abs=0.01)
    assert move["field_km"] != approx(move["km"], abs=0.1)


def test_the_sheet_shows_stops_trips_and_days_off(week, tmp_path):
    settings = week.outputs.settings.report.model_copy(update={"days": 7})
    write_orders(tmp_path / "orders.xlsx", week.outputs.tables, settings)
    rows = [row[:4] for row in openpyxl.load_workbook(tmp_path / "orders.xlsx")["F2"].values]
    assert (at(1), None, None, "Stood down for the day") in rows
    assert (at(2), at(2, 10), at(2, 14), "Mill stopped") in rows
    assert (at(4), at(4), at(5), "Front out of service") in rows
    assert (at(4), None, None, "No cutting") in rows


def test_fronts_that_share_a_block_work_from_its_two_ends(laid_out):
    plan = laid_out(*((front, n, "B", 400) for front in ("F1", "F2") for n in (5, 6, 7, 8, 9, 10)))
    fields = [set(plan.day_plan.filter(front=front)["field"]) for front in ("F1", "F2")]
    assert [len(own) for own in fields] == [3, 3] and not fields[0] & fields[1]


def test_crumbs_are_swept_into_their_neighbours_in_every_table(laid_out):
    """The second day would leave 10 t of a field, and the last would leave 20 t for good."""
    plan = laid_out(
        ("F1", 0, "B", 400), ("F1", 1, "B", 390), *(("F1", n, "B", 395) for n in (3, 4))
    )
    assert plan.cutting_orders["tonnes"].min() >= TRUCKLOAD_T
    assert plan.fields.filter(pl.col("planned_t") > 0)["planned_t"].to_list() == approx([800, 800])
    crush_t = plan.balance.filter(pl.col("crush_t") > 0)["crush_t"].to_list()
    assert sorted(by_day(plan.dispatch).items()) == [
        (day(n), approx(tonnes)) for n, tonnes in zip((0, 1, 3, 4), crush_t, strict=True)
    ]
    assert crush_t[1] == approx(400)


def test_a_crumb_that_no_lot_can_take_joins_the_order_across_midnight(mill, laid_out):
    rows = [("F1", 5, "B", 410), ("F1", 6, "B", 410), ("F1", 7, "B", 400)]
    fixed_t = {str(day(n)): tonnes for _, n, _, tonnes in rows}
    demand = [
        need.model_copy(update=dict.fromkeys(("min_t", "max_t"), fixed_t.get(need.period, 0)))
        for need in mill.instance.demand
    ]
    tight = replace(mill, instance=mill.instance.model_copy(update={"demand": demand}))
    plan = laid_out(*rows, prepared=tight)
    assert plan.schedule["tonnes"].to_list() == approx([410, 410, 400])
    assert by_day(plan.day_plan) == approx({day(5): 410, day(6): 390, day(7): 420})
    assert by_day(plan.dispatch) == approx(by_day(plan.day_plan))
    assert plan.cutting_orders["tonnes"].min() >= TRUCKLOAD_T


def test_a_week_feeds_the_mill_evenly_though_a_front_moves(laid_out):
    plan = laid_out(("F1", "W04", "B", 1600), ("F1", "W04", "C", 1600), ("F2", "W04", "A", 3200))
    assert list(by_day(plan.dispatch).values()) == approx([6400 / 7] * 7, abs=TRUCKLOAD_T)
    assert plan.schedule["end_time"].max() == at(28)


def test_a_front_with_little_cane_works_whole_days_and_rests_on_the_others(laid_out):
    plan = laid_out(("F1", "W04", "B", 2800), ("F1", "W05", "B", 600), ("F2", "W05", "C", 2800))
    thin_week = plan.dispatch.filter(pl.col("date").is_between(day(28), day(34)))
    assert list(by_day(thin_week.filter(front="F1")).values()) == approx(
        [300, 300], abs=TRUCKLOAD_T
    )
    assert len(by_day(thin_week)) == 7


def test_thin_fronts_take_turns_and_neither_gets_a_trickle(mill, laid_out):
    demand = mill.derived["setup.demand"].with_columns(min_t_per_day=pl.lit(280.0))
    needy = replace(mill, derived=mill.derived | {"setup.demand": demand})
    routes = [
        [(front, week, block, 2800 if week < "W06" else 700) for week in ("W04", "W05", "W06")]
        for front, block in (("F1", "B"), ("F2", "C"))
    ]
    plan = laid_out(*routes[0], *routes[1], prepared=needy)
    worked = plan.dispatch.filter(pl.col("date") >= day(35), pl.col("tonnes") > 0)
    assert worked.height == 6 and worked["tonnes"].min() > 200
    assert len(by_day(worked)) == 6


def test_a_front_with_a_small_part_of_the_day_works_a_short_shift(laid_out):
    plan = laid_out(("F1", 0, "B", 600), ("F2", 0, "C", 0), ("F2", 0, "C", 70), ("F2", 1, "C", 400))
    [order] = plan.cutting_orders.filter(front="F2", date=day(0)).to_dicts()
    assert timedelta(hours=3) < order["end_time"] - order["start_time"] < timedelta(hours=12)


def test_a_front_that_has_done_its_day_moves_at_once_and_is_told_of_idle_hours(laid_out, tmp_path):
    plan = laid_out(*SHORT_DAY_THEN_A_MOVE)
    [move] = plan.moves.filter(kind="move").to_dicts()
    first, second = (plan.day_plan.filter(front="F2", date=day(n)) for n in (6, 7))
    assert move["start_time"] == first["end_time"].max()
    assert second["start_time"].min() == at(7)
    settings = plan.outputs.settings.report.model_copy(update={"days": 7})
    write_orders(tmp_path / "orders.xlsx", plan.outputs.tables, settings)
    rows = [row[:4] for row in openpyxl.load_workbook(tmp_path / "orders.xlsx")["F2"].values]
    idle = "Stood down: no more cane is ordered in these hours"
    assert [row for row in rows if row[3] == idle] == [(at(6), move["end_time"], at(7), idle)]


def test_the_next_plan_does_not_repeat_a_move_that_is_made(laid_out):
    plan = laid_out(*SHORT_DAY_THEN_A_MOVE)
    last = as_previous(plan)
    past = [cut for cut in last.cuts_seen_from(day(7), at(7), at(7)) if cut.day < day(7)]
    assert [(cut.block, cut.tonnes) for cut in past if cut.front == "F2"] == [
        ("C", 300),
        ("C", 70),
        ("A", 0),
    ]
    [(front, trip)] = last.journeys(at(7)).items()
    assert (front, trip.block, trip.field) == ("F2", "A", plan.moves["to_field"][0])
    assert last.journeys(plan.moves["start_time"][0]) == {}


def test_a_plan_made_while_a_front_travels_lets_it_arrive_first(laid_out, prepare_mill, tmp_path):
    plan = laid_out(("F1", 0, "B", 300), ("F1", 0, "C", 200), ("F1", 1, "C", 500))
    [move] = plan.moves.to_dicts()
    moment = move["start_time"] + timedelta(minutes=10)
    last = as_previous(plan)
    # The second plan is a rerun, whose last plan no longer has the move.
    for _ in range(2):
        prepared = prepare_mill(as_of=moment, previous=last)
        front, period = prepared.instance.fronts[0], prepared.instance.periods[0]
        assert front.start == "C"
        lost = (move["end_time"] - moment) / (at(1) - moment)
        assert front.availability[period.id] == approx(1 - lost, abs=1e-5)
        then = laid_out(("F1", period.id, "C", 200), prepared=prepared)
        assert then.moves.is_empty()
        assert then.day_plan["field", "start_time"].row(0) == (move["to_field"], move["end_time"])
        rows = sheet(then, "F1", tmp_path)
        assert (moment, move["end_time"], f"Finish the move to C · {move['to_field']}") in rows
        last = as_previous(then)


def with_one_lowboy(mill):
    fleet = mill.settings.fleet.model_copy(update={"lowboys": 1})
    instance = mill.instance.model_copy(
        update={"fleet": mill.instance.fleet.model_copy(update={"lowboys": 1})}
    )
    settings = mill.settings.model_copy(update={"fleet": fleet})
    return replace(mill, settings=settings, instance=instance)


def both_move_at_midnight(tonnes):
    return [
        (front, number, block, tonnes[number])
        for front, blocks in (("F1", "BC"), ("F2", "CB"))
        for number, block in enumerate(blocks)
    ]


def test_fronts_take_turns_on_the_lowboys(mill, laid_out):
    rows = both_move_at_midnight([450, 450])
    assert laid_out(*rows).moves["start_time"].to_list() == [at(1), at(1)]
    plan = laid_out(*rows, prepared=with_one_lowboy(mill))
    first, second = plan.moves.sort("start_time").to_dicts()
    assert first["end_time"] == second["start_time"]
    assert plan.moves["lowboys_shared_with"].to_list() == [None, None]
    assert by_day(plan.dispatch) == approx({day(0): 900, day(1): 900})
    assert not [found for found in plan.outputs.findings if found.check == "day plan"]


def test_fronts_with_no_time_to_wait_for_the_lowboys_are_told_so(mill, laid_out, tmp_path):
    short = with_one_lowboy(mill)
    urgent = short.memory.model_copy(update={"urgent": ["B", "C"]})
    rows = [("F1", 0, "B", 200), ("F1", 0, "C", 200), ("F2", 0, "C", 200), ("F2", 0, "B", 200)]
    plan = laid_out(*rows, prepared=replace(short, memory=urgent))
    assert plan.moves["lowboys_shared_with"].to_list() == ["F2", "F1"]
    assert any("lowboys are also moving F2" in str(row[2]) for row in sheet(plan, "F1", tmp_path))
    assert any("needs the lowboys" in str(found) for found in plan.outputs.findings)


def test_thin_fronts_take_turns_on_single_days_too(laid_out):
    rows = [
        (front, when, block, 2800 if when in ("W04", "W05") else 200)
        for front, block in (("F1", "B"), ("F2", "C"))
        for when in (0, 1, 3, 5, "W04", "W05")
    ]
    plan = laid_out(*rows)
    worked = plan.dispatch.filter(pl.col("date") < day(7), pl.col("tonnes") > 0)
    assert worked["front"].to_list() == ["F1", "F2", "F1", "F2"]
    assert worked["tonnes"].to_list() == approx([400] * 4)
    assert plan.schedule.filter(front="F1")["tonnes"].sum() == approx(6400)
