"""Running a night again with no news changes no order."""

import shutil
from datetime import date

import pytest
from night_runs import edit_settings, live, night, write_mill
from nights import day
from ordered_plan import copy_case
from polars.testing import assert_frame_equal
from small_mill import add_input, add_settings, write_small_mill

from canefront.pipeline.night import Request, run_night

pytestmark = pytest.mark.slow

ORDERS = ("cutting_orders", "field_order", "schedule", "dispatch")
FIRE = {"kind": "burnt", "field": "C8", "deadline_h": 60}
PIN = {"kind": "pin", "field": "C1", "start": day(14), "front": "F1"}


def was_kept(project):
    return "no news" in live(project, "validation")["check"]


def assert_rerun_changes_nothing(project, as_of, between=lambda: None):
    first = run_night(project, Request(as_of=as_of)).outputs.summary
    assert not was_kept(project)
    before = {name: live(project, name).drop("run_id") for name in ORDERS}
    between()
    again = run_night(project, Request(as_of=as_of)).outputs.summary
    for name in ORDERS:
        assert_frame_equal(live(project, name).drop("run_id"), before[name])
    assert live(project, "changes").is_empty() and was_kept(project)
    assert again["gap"] == first["gap"]


def test_a_rerun_sends_no_front_elsewhere_today(tmp_path):
    case = copy_case("rerun-changes-today", tmp_path)
    project = case / "project"
    for number in (24, 25):
        run_night(project, Request(as_of=date(2026, 12, number)))
        shutil.copy(case / f"2026-12-{number}.csv", project / "actuals")
    assert_rerun_changes_nothing(project, date(2026, 12, 26))

    # Another seed forces a solve. F2 stands at a block that it is to leave and come back to.
    before = live(project, "cutting_orders").select("date", "front", "field")
    run_night(project, Request(as_of=date(2026, 12, 26), overrides={"solver.seed": 7}))
    assert not was_kept(project)
    assert_frame_equal(live(project, "cutting_orders").select(before.columns), before)


@pytest.mark.parametrize("as_of", [None, day(0)])
def test_the_first_plan_of_a_season_is_kept_though_its_solve_stopped_by_the_clock(tmp_path, as_of):
    project = write_small_mill(tmp_path)
    edit_settings(project, "iterations = 50_000", "time_limit_s = 0.3")
    assert_rerun_changes_nothing(project, as_of)


def test_a_night_of_much_news_is_kept_until_there_is_more(tmp_path):
    """It has a fire, an order, rain, a spraying, and two days for which no actuals have come."""
    project = write_mill(tmp_path)
    add_settings(project, "[windows.ripener_days]\nModdus = [5, 30]")
    night(project, 10)
    add_input(project, "orders", [FIRE, PIN])
    add_input(project, "stops", [{"kind": "rain", "start": day(13), "end": day(13)}])
    add_input(project, "sprayings", [{"field": "B8", "date": day(11)}])
    assert_rerun_changes_nothing(
        project, day(12), lambda: add_input(project, "orders", [PIN, FIRE])
    )
    assert live(project, "order_results")["kind"].to_list() == ["pin", "burnt"]

    add_input(project, "orders", [PIN, FIRE, {"kind": "forbid", "field": "C2"}])
    night(project, 12)
    assert not was_kept(project) and "C2" not in live(project, "field_order")["field"]
    night(project, 12, fresh=True)
    assert not was_kept(project)
