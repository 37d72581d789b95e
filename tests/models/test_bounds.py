"""No bound passes the exact optimum, under any rule."""

import pytest
from instances import RULES, edited, two_blocks, with_rules

from canefront.models.bounds import routing
from canefront.models.bounds.timing import TimingProgram
from canefront.models.checker import check
from canefront.models.generate import SHAPES, random_mill
from canefront.models.plan import Stop
from canefront.models.problem import build
from canefront.models.solve import solve


def timing(problem):
    return TimingProgram(problem).solve(lambda: False)[0]


def routing_bounds(problem, prices, rounds=25):
    bound = routing.RoutingBound(problem, prices)
    return [bound.step(done / rounds) for done in range(rounds)]


def small_mill(seed, rules):
    """Periods are short, so that the hours of moves count. Half the mills have room to spare."""
    shape = {"period_h": 30, "front_use": 0.9, "truck_use": 0.4, "demand_band": 0.3}
    if seed % 4 < 2:
        shape |= {"front_use": 0.4, "demand_band": 0.95, "vinasse": False}
    shape |= list(SHAPES.values())[seed % len(SHAPES)]
    instance = with_rules(random_mill(4 - seed % 2, 1 + seed % 2, 3, seed, **shape), seed, rules)
    if seed % 5:
        return instance
    block = instance.blocks[0]
    period = next(iter(block.preference))
    promise = {"front": "F1", "period": period, "block": block.id, "tonnes": block.tonnes / 2}
    prices = {f"periods.{t}.change_per_t": 3 for t in range(3)}
    return edited(instance, prices | {"commitments": [promise]})


CASES = [[rule] for rule in RULES] * 3 + [list(RULES)] * 7 + [[]] * 10


@pytest.mark.parametrize(("seed", "rules"), list(enumerate(CASES)), ids=lambda x: str(x)[:24])
def test_the_exact_plan_keeps_the_rules_and_no_bound_passes_it(monkeypatch, seed, rules):
    # On so few blocks, only a short list of arcs leaves any to come from the root.
    monkeypatch.setattr(routing, "ARCS_A_NODE", 1 + seed % 3)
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


def test_hours_carried_for_an_entry_cannot_be_spent_on_cutting():
    """P2 has time for 3,000 t, however early the front moves."""
    prices = timing(build(two_blocks({"periods.1.hours": 30}), "1B"))
    assert prices.bound == pytest.approx(1000 * 100 + 1500 * 10)


def test_the_routing_bound_finds_the_move_between_two_blocks():
    problem = build(two_blocks({"costs.per_move": 1000}), "balanced")
    prices = timing(problem)
    assert prices.bound == pytest.approx(0)
    assert max(routing_bounds(problem, prices)) == pytest.approx(1120, rel=0.01)


def test_the_routing_bound_explains_most_of_a_seasons_moves():
    instance = random_mill(blocks=40, fronts=2, periods=6)
    problem = build(instance, "balanced")
    prices = timing(problem)
    cost = solve(instance, stop=Stop(iterations=500_000), method="search", threads=1).objective
    assert (prices.bound + cost) / 2 < max(routing_bounds(problem, prices)) < cost
