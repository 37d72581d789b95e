"""Each rule of the day plan fails on tables that are spoilt to break it."""

from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest
from nights import day

from canefront.days import checker
from canefront.days.checker import AIMS, RULES, DayTables, check_days
from canefront.errors import NoPlanError
from canefront.models.plan import Lot, Result
from canefront.pipeline.graph import step_graph
from canefront.solving import check_plan
from canefront.tables.outputs import build_outputs

TIMES, TONNES = pl.col("start_time", "end_time"), pl.col("tonnes")


@pytest.fixture(scope="module")
def tables(week):
    prepared = week.prepared
    return DayTables(
        settings=prepared.settings,
        day_plan=week.day_plan,
        cutting_orders=week.cutting_orders,
        moves=week.moves,
        schedule=week.schedule,
        periods=week.balance["period", "start_time", "end_time"],
        closures=prepared.derived["derived.closures"],
        fields=prepared.fields["field", "tonnes", "x_km", "y_km", "area_ha"],
        blocks=prepared.blocks["block", "harvest_tph"],
        fleet=week.dispatch.select(
            "front", "date", mode=pl.lit("mechanical"), front_machines="machines", fleet_trucks=3
        ),
    )


SPOILT = {
    checker.closed_hours: ("closures", TIMES + timedelta(hours=1)),
    checker.not_there: ("fleet", pl.col("front_machines") * 0),
    checker.too_early: ("day_plan", TIMES - timedelta(minutes=5)),
    checker.two_places: ("moves", pl.col("end_time") + timedelta(minutes=5)),
    checker.no_time_to_travel: ("moves", pl.col("start_time").alias("end_time")),
    checker.odd_times: ("moves", pl.col("end_time") - timedelta(minutes=1)),
    checker.other_tonnes: ("schedule", TONNES + 1),
    checker.overcut: ("fields", TONNES - 5),
    checker.too_late: ("periods", pl.col("end_time") - timedelta(hours=1)),
    checker.too_fast: ("blocks", pl.col("harvest_tph") / 3),
    checker.over_the_mill: ("day_plan", pl.lit(day(0)).alias("date")),
    checker.crumbs: ("cutting_orders", TONNES / 10),
}


def test_a_sound_day_plan_passes(tables):
    assert list(check_days(tables)) == []


@pytest.mark.parametrize("rule", [*RULES, *(aim for aim in AIMS if aim != checker.too_few_lowboys)])
def test_each_rule_can_fail(tables, rule):
    name, change = SPOILT[rule]
    spoilt = replace(tables, **{name: getattr(tables, name).with_columns(change)})
    assert rule(spoilt).height > 0
    if rule in RULES:
        with pytest.raises(NoPlanError, match="day plan breaks a rule"):
            list(check_days(spoilt))
    else:
        assert AIMS[rule] in [finding.severity for finding in check_days(spoilt)]


def test_two_fronts_cannot_both_have_all_the_lowboys(tables):
    trip = tables.moves.head(1).with_columns(by_lowboy=True)
    both = pl.concat([trip, trip.with_columns(front=pl.lit("F2"))])
    assert checker.too_few_lowboys(replace(tables, moves=both)).height == 0
    larger = replace(tables, moves=both.with_columns(machines=2))
    assert checker.too_few_lowboys(larger).height == 2


def test_a_day_plan_that_breaks_a_rule_gives_no_tables(week):
    days = replace(week.prepared.days, trips=[])
    prepared = replace(week.prepared, days=days, graph=step_graph())
    lots = tuple(Lot(*(getattr(cut.lot, name) for name in Lot._fields)) for cut in days.lots)
    result = Result(lots, "feasible", 0, 0, "search", 1, 1)
    with pytest.raises(NoPlanError, match="too little time to reach its next field"):
        build_outputs(prepared, result, check_plan(prepared, result), "run")
