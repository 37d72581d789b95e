from datetime import time

import polars as pl
from published_plan import publish_plan
from pytest import approx
from small_mill import START, add_input, write_small_mill


def test_trucks_are_whole_fit_the_fleet_and_cover_each_fronts_cane(bad_night):
    days = bad_night.dispatch.group_by("date").agg(pl.sum("trucks", "tonnes"))
    assert days["trucks"].max() <= 3
    assert days["tonnes"].sum() == approx(bad_night.verdict.figures["harvested_t"])
    working = bad_night.dispatch.filter(pl.col("tonnes") > 1)
    assert working["trucks"].min() >= 1
    assert (working["trucks"] - working["needed_trucks"]).abs().max() < 1
    assert bad_night.dispatch.filter(tonnes=0)["trucks"].max() == 0
    assert bad_night.cutting_orders["trucks"].min() >= 1


def test_a_front_needs_the_trucks_that_its_haul_takes(bad_night):
    orders = bad_night.cutting_orders.filter(date=bad_night.prepared.as_of)
    needed = (
        orders.join(bad_night.blocks["block", "transport_tph"], on="block")
        .group_by("front")
        .agg((pl.col("tonnes") / pl.col("transport_tph") / 16.6).sum())
    )
    sent = bad_night.dispatch.filter(pl.col("tonnes") > 0, date=bad_night.prepared.as_of)
    assert dict(sent["front", "needed_trucks"].rows()) == approx(dict(needed.rows()), abs=0.01)


def test_a_day_that_starts_at_six_runs_to_six_with_the_trucks_in_service(tmp_path):
    add_input(write_small_mill(tmp_path), "outages", [{"start": START, "trucks": 1}])
    plan = publish_plan(tmp_path, as_of=START, overrides={"nightly.day_starts_h": 6})
    first = plan.cutting_orders.filter(date=START)
    assert (first["start_time"].min().time(), first["end_time"].max().time()) == (time(6), time(6))
    assert first["tonnes"].sum() == approx(plan.balance["crush_t"][0], abs=0.1)
    assert plan.dispatch.filter(date=START)["trucks"].sum() == 2


def test_bi_gets_the_actuals_fronts_and_calendar(bad_night):
    assert bad_night.actuals["date", "front", "field", "tonnes"].rows() == [
        (START, "F1", bad_night.started, 300)
    ]
    assert bad_night.fronts["front", "machines"].rows() == [("F1", 1), ("F2", 1)]
    assert bad_night.calendar.height == 56
    assert bad_night.calendar["stopped_h"].sum() == 8 * 24
    assert bad_night.calendar["period"].null_count() == 1
