"""The price of a draft counts all that the mill loses by it."""

import pytest
from night_runs import edit_settings
from nights import day
from published_plan import publish_plan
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
    publish_plan(mill)
    return mill


def priced(mill, order):
    preview = make_preview(mill, [Change.add("orders", order)], None, Host())
    return preview, price_of(mill, preview, Host())


def earned(schedule, instance, worth="value_per_t"):
    values = {block.id: getattr(block, worth) for block in instance.blocks}
    lots = schedule.select("block", "period", "tonnes").iter_rows()
    return sum(tonnes * values[block][period] for block, period, tonnes in lots if tonnes)


def test_a_ban_costs_the_points_of_the_banned_cane_and_of_the_cane_that_takes_its_place(tmp_path):
    preview, price = priced(planned(tmp_path, "balanced"), BAN)
    live, new = preview.followed, preview.outputs
    paid = new.summary["expected_cost"] - live.summary["expected_cost"]
    points = earned(live.table("schedule"), live.instance(), "preference")
    points -= earned(new.tables["schedule"], new.instance, "preference")
    # The banned cane loses a point, and so does as much mid cane, which must be cut in June.
    assert points == pytest.approx(2 * 16_000, rel=0.01)
    assert price.new["cost"] - price.live["cost"] == pytest.approx(paid + points * 0.5, abs=1)
    assert not price.brought_up_to_date


@pytest.mark.parametrize(
    "order",
    [
        {"kind": "pin", "farm": "B", "start": day(0), "end": day(20)},
        {"kind": "forbid", "farm": "B", "start": day(28), "end": day(55)},
        {"kind": "forbid", "field": "C8", "start": day(52), "end": day(55)},
    ],
    ids=["a pin", "a ban on the best time", "a ban that splits a week"],
)
def test_an_order_costs_what_is_paid_more_and_the_sugar_that_is_lost(tmp_path, order):
    preview, price = priced(planned(tmp_path, "value"), order)
    live, new = preview.followed, preview.outputs
    assert live.summary["standover_t"] == new.summary["standover_t"] == 0
    lost = earned(live.table("schedule"), live.instance())
    lost -= earned(new.tables["schedule"], new.instance)
    paid = new.summary["expected_cost"] - live.summary["expected_cost"]
    assert price.new["cost"] - price.live["cost"] == pytest.approx(paid + lost, abs=1)


def test_a_later_ban_before_the_season_leaves_the_first_days_as_they_were(tmp_path):
    ban = {"kind": "forbid", "field": "C8", "start": day(45), "end": day(46)}
    preview, price = priced(planned(tmp_path, "value"), ban)
    assert price.fronts == ()
    held = {promise.period for promise in preview.outputs.instance.commitments}
    assert held >= {str(day(number)) for number in range(7)}
