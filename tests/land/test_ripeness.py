"""The least and greatest age, and ripeners."""

from datetime import date, timedelta

import polars as pl
import pytest
from nights import block_of, by_field, day, plan_night, told
from ordered_plan import copy_case, plan_tables
from small_mill import add_input, field_rows, write_small_mill

from canefront.pipeline.prepare import prepare
from canefront.replanning.timing import days_of

pytestmark = pytest.mark.slow

RIPENERS = "[windows.ripener_days]\nModdus = [20, 34]\nEthrel = [30, 60]\n"


@pytest.fixture
def young(tmp_path):
    return copy_case("young-cane", tmp_path)


def open_days(prepared, field):
    opened = block_of(prepared, field).preference
    days = [d for p in prepared.instance.periods if p.id in opened for d in days_of(p)]
    return days[0], days[-1]


def test_an_own_block_with_no_shared_window_is_split_and_young_cane_is_named(young):
    plan = plan_tables(young)
    assert by_field(plan.prepared, "block") == {"1": "A", "2": "A.a", "3": "B"}
    assert plan.fields.filter(field="2")["start_time"][0].date() >= date(2025, 7, 28)
    assert open_days(plan.prepared, "3")[0] == date(2025, 4, 7)

    add_input(young, "orders", [{"kind": "pin", "field": "3", "start": "2025-04-28"}])
    [warning] = plan_tables(young).validation.filter(check="young cane")["message"]
    assert "under 9 months of age, from 5.1; the youngest are 3" in warning


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"season.periods": "monthly"},
        {"windows.method": "age", "windows.age.min_months": 3},
        "table",
    ],
)
def test_no_period_opens_before_the_least_age_under_any_method(young, how):
    if how == "table":
        add_input(young, "windows", [{"block": name, "end": "2025-06-30"} for name in "AB"])
    settings = {"windows.min_age_months": 10} | ({} if how == "table" else how)
    prepared = prepare(young, overrides=settings)
    # Ten months from 23 November end on Wednesday 24 September, early in a week.
    for field in "23":
        assert date(2025, 9, 24) <= open_days(prepared, field)[0] <= date(2025, 10, 1)
    assert open_days(prepared, "1")[0] == date(2025, 4, 7)


def test_only_burnt_cane_is_cut_under_the_least_age(young):
    orders = [
        {"kind": "pin", "field": "2", "start": "2025-04-28", "end": "2025-04-30"},
        {"kind": "burnt", "field": "3"},
    ]
    add_input(young, "orders", orders)
    plan = plan_tables(young, overrides={"windows.min_age_months": 9})
    assert plan.order_results["status"].to_list() == ["unmet", "met"]
    assert "waiting on a ripener, until 2025-08-24" in plan.order_results["reason"][0]
    assert plan.fields.filter(pl.col("age_months") < 9)["field"].to_list() == ["3"]
    assert plan.validation.filter(check="young cane").height == 1


def test_cane_over_the_greatest_age_has_a_price_that_standing_over_does_not_escape(young):
    block = block_of(prepare(young, overrides={"windows.max_age_months": 13}), "1")
    # Last cut on 20 April: 13 months pass on 20 May, and the middle of W12 is 1.2 months on.
    assert "W06" not in block.surcharge_per_t
    assert block.surcharge_per_t["W12"] == pytest.approx(3 * 1.2, abs=0.1)
    assert block.standover_surcharge_per_t > max(block.surcharge_per_t.values())


def test_a_spraying_opens_and_closes_its_fields_and_no_others(tmp_path):
    project = write_small_mill(tmp_path, extra_toml=RIPENERS)
    rows = [
        {"field": "A1", "date": day(-15), "product": "MODDUS"},
        {"field": "B1", "date": day(-15), "product": "Fusilade"},
        {"field": "C1", "date": date(2025, 5, 1)},
        {"field": "Z9", "date": day(0)},
    ]
    add_input(project, "sprayings", rows)
    prepared = prepare(project, as_of=day(0), overrides={"replanning.daily_days": 30})
    assert open_days(prepared, "A1") == (day(5), day(19))
    assert {open_days(prepared, field) for field in ("A2", "A5", "B1", "C1")} == {(day(0), day(55))}
    assert [finding.row for finding in told(prepared, "sprayings")] == [3, 5]


def test_the_plan_gives_spray_dates_and_holds_the_cut_once_they_are_followed(tmp_path):
    rows = [row | {"ripen": row["farm"] != "A"} for row in field_rows()]
    project = write_small_mill(tmp_path, rows, RIPENERS)
    plan = plan_tables(project, as_of=day(0))
    dates = plan.sprayings.with_columns(days=pl.col("cut_date") - pl.col("spray_date"))
    due, late = dates.filter(status="due"), dates.filter(status="too late")
    assert set(dates["farm"]) == {"B", "C"}
    assert due["days"].is_between(timedelta(20), timedelta(34)).all()
    assert due["spray_date"].min() >= day(0)
    assert late.height and late["cut_date"].max() < day(20)

    sprayed = due.filter(block=due["block"][-1])
    add_input(project, "sprayings", sprayed.select("field", date="spray_date").to_dicts())
    night = plan_night(project, 1, plan.night, overrides={"solver.seed": 5})
    assert by_field(night.prepared, "block") == by_field(plan.prepared, "block")
    block = block_of(night.prepared, sprayed["field"][0])

    def periods(lots):
        return {lot.period for lot in lots if lot.block == block.id and lot.tonnes > 1}

    free = block.preference.keys() - block.surcharge_per_t.keys()
    assert periods(night.lots) <= free and free & periods(plan.night.lots)
    assert block.standover_surcharge_per_t > 0
    held = night.prepared.memory.sprayed
    assert plan_night(project, 2, night).prepared.memory.sprayed == held


def test_a_field_that_stays_too_young_all_season_is_left_out_unless_it_burns(young):
    settings = {"windows.min_age_months": 13}
    assert by_field(prepare(young, overrides=settings), "left_out")["3"] == "too young this season"
    add_input(young, "orders", [{"kind": "burnt", "field": "3"}])
    assert open_days(prepare(young, overrides=settings), "3")[0] == date(2025, 4, 7)
