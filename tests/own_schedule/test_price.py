"""The price of a draft counts all that the mill loses by it."""

import json

import pytest
from night_runs import edit_settings, night
from nights import day
from small_mill import field_rows, write_small_mill

from canefront.entries import Change
from canefront.own_schedule.price import price_of
from canefront.pipeline.night import Host
from canefront.pipeline.preview import make_preview

# Farm A's 16,000 t are early cane, which scores 5 points in June and 4 in July.
BAN = {"kind": "forbid", "farm": "A", "end": day(34)}


def planned(folder, model):
    fields = [row | {"cycle": "early"} if row["farm"] == "A" else row for row in field_rows()]
    mill = write_small_mill(folder, fields)
    edit_settings(mill, "[solver]", f'[solver]\nmodel = "{model}"')
    night(mill, 0)
    return mill


def priced(mill, order):
    preview = make_preview(mill, [Change.add("orders", order)], day(0), Host())
    return preview, price_of(mill, preview, Host())


def earned(schedule, instance):
    values = {block.id: block.value_per_t for block in instance.blocks}
    lots = schedule.select("block", "period", "tonnes").iter_rows()
    return sum(tonnes * values[block][period] for block, period, tonnes in lots if tonnes)


def test_a_ban_costs_the_points_of_the_banned_cane_and_of_the_cane_that_takes_its_place(tmp_path):
    preview, price = priced(planned(tmp_path, "balanced"), BAN)
    paid = preview.outputs.summary["expected_cost"] - preview.followed.summary["expected_cost"]
    # The banned cane loses a point, and so does as much mid cane, which must be cut in June.
    assert price.new["cost"] - price.live["cost"] == pytest.approx(paid + 2 * 16_000 * 0.5, abs=1)
    assert not price.brought_up_to_date


@pytest.mark.parametrize(
    "order",
    [
        {"kind": "pin", "farm": "B", "start": day(0), "end": day(20)},
        {"kind": "forbid", "farm": "B", "start": day(28), "end": day(55)},
    ],
    ids=lambda order: order["kind"],
)
def test_an_order_that_moves_cane_from_its_best_time_costs_the_sugar_that_is_lost(tmp_path, order):
    preview, price = priced(planned(tmp_path, "value"), order)
    live, new = preview.followed, preview.outputs
    assert live.summary["standover_t"] == new.summary["standover_t"] == 0
    lost = earned(live.table("schedule"), live.instance())
    lost -= earned(new.tables["schedule"], new.instance)
    paid = new.summary["expected_cost"] - live.summary["expected_cost"]
    assert price.new["cost"] - price.live["cost"] == pytest.approx(paid + lost, abs=1)
    # A pin may be met late, at a price, so only the ban closes the best time.
    left_out = new.summary["timing_cost"] - new.summary["costs"]["value"]
    assert left_out > 10_000 if order["kind"] == "forbid" else left_out == 0


def test_a_live_plan_of_an_earlier_release_is_planned_again_for_the_comparison(tmp_path):
    mill = planned(tmp_path, "balanced")
    file = mill / "published" / "current" / "summary.json"
    summary = json.loads(file.read_bytes())
    cost = summary["expected_cost"] + summary.pop("timing_cost")
    file.write_text(json.dumps(summary))
    _, price = priced(mill, BAN)
    assert price.brought_up_to_date
    assert price.live["cost"] == pytest.approx(cost, rel=0.05)
