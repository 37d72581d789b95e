"""Sizing and the search must agree on when a trip is made, and on what a lot's size allows."""

import numpy as np
import pytest
from annealers import loaded
from instances import edited, two_blocks

from canefront.models.checker import check
from canefront.models.problem import build
from canefront.models.search.kernels.state import COST
from canefront.models.search.parameters import Level
from canefront.models.sizing import Visit, size_lots, to_lots


def one_full_period(full):
    """That period's block needs all of its hours, so the trip belongs in the other one."""
    changes = {f"blocks.{full}.tonnes": 6000, "demand.0.max_t": 6000, "demand.1.max_t": 6000}
    return two_blocks(changes | {"blocks.1.preference.P1": 0})


def routes(arrival, a_t=5000, b_t=5000):
    return [[Visit(0, 0, {0: a_t}), Visit(1, arrival, {1: b_t})]]


@pytest.mark.parametrize("arrival", [0, 1])
@pytest.mark.parametrize("full", [0, 1])
def test_sizing_puts_a_trip_in_the_period_with_hours_to_spare(full, arrival):
    instance = one_full_period(full)
    problem = build(instance, "balanced")
    plan = size_lots(problem, routes(arrival))
    verdict = check(instance, to_lots(problem, plan.routes))
    assert plan.routes[0][1].arrival == 1 - full
    assert verdict.breaches == ()
    # All of the cane is cut in its best period, and four machines move 10 km at R$ 3.
    assert plan.cost == pytest.approx(120)
    assert verdict.objective == pytest.approx(120)


@pytest.mark.parametrize("arrival", [0, 1])
def test_a_loaded_plan_keeps_its_arrivals(arrival):
    annealer = loaded(two_blocks({"blocks.1.preference.P1": 4.99}), routes(arrival))
    assert [visit.arrival for visit in annealer.routes()[0]] == [0, arrival]


def test_the_search_makes_a_trip_early_though_no_cane_may_go_with_it():
    full = edited(one_full_period(1), {"blocks.1.surcharge_per_t": {"P1": 200}})
    annealer = loaded(full, routes(1, b_t=6000))
    annealer.run(Level(0.1, 0.04), np.linspace(0, 1, 50), 1)
    visit = annealer.routes()[0][1]
    assert visit.arrival == 0
    assert visit.tonnes[1] == pytest.approx(6000, abs=1)


@pytest.mark.parametrize("least_t", [1000, 1000.1, 1234.56])
def test_loading_leaves_no_visit_below_its_minimum_lot(least_t):
    instance = two_blocks({"fronts.0.min_lot_t": least_t, "blocks.1.tonnes": 4321})
    first = Visit(0, 0, {0: 5000 - least_t})
    route = [first, Visit(1, 0, {0: 321, 1: 4000}), Visit(0, 1, {1: least_t})]
    s = loaded(instance, [route]).state
    assert s.visits[0] == 3
    assert s.cell[:, COST].max() < s.breach_cost / 2


def test_a_trip_made_early_is_no_change_to_a_fixed_period():
    promises = [
        {"front": "F", "period": period, "block": block, "tonnes": 5000}
        for period, block in (("P1", "A"), ("P2", "B"))
    ]
    fixed = {"commitments": promises, "periods.0.change_per_t": 1e3, "periods.1.change_per_t": 1e3}
    instance = two_blocks(fixed | {"blocks.1.preference.P1": 5})
    costs = []
    for arrival in (0, 1):
        annealer = loaded(instance, routes(arrival))
        assert annealer.routes()[0][1].arrival == arrival
        costs.append(annealer.state.cell[:, COST].sum())
    assert costs[0] == pytest.approx(costs[1], abs=1)
