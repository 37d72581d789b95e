"""The estimate of an order's cost, against planning again without the order."""

import pytest
from nights import day, plan_night
from small_mill import add_input, field_rows, write_small_mill

from canefront.models.checker import check
from canefront.orders.costs import estimate_costs


def paid(night):
    """Sugar is counted against each block's best time with no orders, which a ban may close."""
    prepared = night.prepared
    verdict = check(prepared.instance, night.lots)
    best = {block.id: max(block.preference.values()) for block in prepared.bare.blocks}
    points = sum(lot.tonnes * best[lot.block] - lot.preference for lot in verdict.lots)
    money = sum(verdict.costs.get(name, 0) for name in ("lost_crush", "standover", "moves", "hops"))
    return money + points * prepared.instance.costs.preference_point_per_t


def test_the_estimate_is_near_what_planning_without_the_order_saves(tmp_path):
    project = write_small_mill(tmp_path)
    without = plan_night(project, 0)
    lapsed = {"kind": "forbid", "farm": "A", "end": day(-1)}
    keep = {"kind": "keep", "front": "F1", "field": "C1", "end": day(13)}
    add_input(project, "orders", [keep, lapsed])
    night = plan_night(project, 0)
    costs = [r.estimated_cost for r in estimate_costs(night.prepared, night.lots).order_results]
    assert paid(night) - paid(without) > 10_000
    assert costs == [pytest.approx(paid(night) - paid(without), rel=0.15), 0]


def test_a_row_of_the_planners_own_has_an_estimate_and_so_have_the_other_orders(tmp_path):
    project = write_small_mill(tmp_path)
    row = {"kind": "cut", "front": "F1", "field": "C1", "start": day(2), "end": day(4)}
    add_input(project, "orders", [row, {"kind": "forbid", "field": "A1"}])
    night = plan_night(project, 0, overrides={"solver.iterations": 2_000})
    own, ban = estimate_costs(night.prepared, night.lots).order_results
    assert own.estimated_cost >= 0
    assert ban.estimated_cost > 0


@pytest.mark.parametrize(
    "order",
    [
        {"kind": "next", "front": "F1", "field": "A1, B1, C1"},
        {"kind": "forbid", "field": "A1", "end": day(35)},
    ],
    ids=lambda order: order["kind"],
)
def test_a_field_that_an_order_splits_from_its_block_costs_a_move(tmp_path, order):
    fields = [row | {"cycle": "early"} if row["farm"] == "A" else row for row in field_rows()]
    project = write_small_mill(tmp_path, fields)
    overrides = {"solver.iterations": 200_000, "costs.per_move": 500}
    without = plan_night(project, 0, overrides=overrides)
    add_input(project, "orders", [order])
    night = plan_night(project, 0, overrides=overrides)
    [result] = estimate_costs(night.prepared, night.lots).order_results
    assert result.estimated_cost == pytest.approx(paid(night) - paid(without), rel=0.2)


def test_two_orders_that_ask_the_same_each_cost_nothing(tmp_path):
    project = write_small_mill(tmp_path)
    pin = {"kind": "pin", "field": "A1", "start": day(30)}
    add_input(project, "orders", [pin, pin | {"expires": day(55)}])
    night = plan_night(project, 0, overrides={"costs.per_move": 500})
    results = estimate_costs(night.prepared, night.lots).order_results
    assert results[0].order.blocks == results[1].order.blocks
    assert [result.estimated_cost for result in results] == [0, 0]
