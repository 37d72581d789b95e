"""No bound passes the exact optimum, under any rule."""

import pytest
from instances import RULES, two_blocks, with_rules

from canefront.models.bounds.routing import RoutingBound
from canefront.models.bounds.timing import TimingProgram
from canefront.models.checker import check
from canefront.models.generate import SHAPES, random_mill
from canefront.models.plan import Stop
from canefront.models.problem import build
from canefront.models.solve import solve


def timing(problem):
    return TimingProgram(problem).solve(lambda: False)[0]


def routing_bounds(problem, prices, rounds=25):
    routing = RoutingBound(problem, prices)
    return [routing.step(done / rounds) for done in range(rounds)]


def small_mill(seed, rules):
    """Short periods and enough trucks, so that the hours of moves count."""
    shape = {"period_h": 30, "front_use": 0.9, "truck_use": 0.6, "demand_band": 0.3}
    shape |= list(SHAPES.values())[seed % len(SHAPES)]
    return with_rules(random_mill(4 - seed % 2, 1 + seed % 2, 3, seed, **shape), seed, rules)


CASES = [[rule] for rule in RULES] * 3 + [list(RULES)] * 7 + [[]] * 10


@pytest.mark.parametrize(("seed", "rules"), list(enumerate(CASES)), ids=lambda x: str(x)[:24])
def test_the_exact_plan_keeps_the_rules_and_no_bound_passes_it(seed, rules):
    instance = small_mill(seed, rules)
    exact = solve(instance, model="value", stop=Stop(iterations=10**8), method="exact")
    verdict = check(instance, exact.lots, "value")
    assert verdict.breaches == ()
    # The solvers never use the last visit's exemption from the least stay, which the proof allows.
    assert exact.status == "optimal" or "least stay" in rules
    assert verdict.objective == pytest.approx(exact.objective, rel=1e-7, abs=0.1)

    problem = build(instance, "value")
    prices = timing(problem)
    assert max(prices.bound, *routing_bounds(problem, prices)) <= exact.bound + 0.1


def test_entering_a_block_takes_hours_from_the_bound():
    """The front has just the 100 h that cutting takes, so the 4 h move leaves 400 t standing."""
    instance = two_blocks(
        {"periods.0.hours": 50, "periods.1.hours": 50, "fronts.0.start": "A", "demand": []}
    )
    optimum = solve(instance, model="1B", stop=Stop(iterations=10_000)).objective
    assert optimum == pytest.approx(400 * 10 + 120)
    assert 3500 < timing(build(instance, "1B")).bound <= 4000
