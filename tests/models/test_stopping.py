"""A solve that is given no limit stops when more time no longer pays."""

from dataclasses import replace

import pytest

from canefront.models.best import Best
from canefront.models.checker import check
from canefront.models.generate import random_mill
from canefront.models.plan import Stop
from canefront.models.problem import build
from canefront.models.search import driver
from canefront.models.search.parameters import Parameters
from canefront.models.search.passes import has_stopped_paying, reserves
from canefront.models.solve import default_stop, get_ready, solve
from canefront.models.watch import Watch

MILL = random_mill(blocks=30, fronts=3)
TONNES = sum(block.tonnes for block in MILL.blocks)


def best_of(stop, model="balanced"):
    return Best(build(MILL, model), Watch(stop))


@pytest.mark.parametrize(
    ("gap_per_t", "gain_per_t", "stops"),
    [(0.09, 5, True), (0.11, 5, False), (5, 0.009, True), (5, 0.011, False)],
)
def test_a_small_gap_or_a_tenth_of_that_gain_ends_the_search(gap_per_t, gain_per_t, stops):
    best = best_of(default_stop(MILL))
    plan = best.size([[] for _ in MILL.fronts])
    best.raise_bound(plan.cost - gap_per_t * TONNES)
    assert has_stopped_paying(best, plan.cost + gain_per_t * TONNES, Parameters()) is stops


def test_the_worth_follows_the_currency_and_a_low_price_of_lost_crush():
    def with_price(per_t):
        costs = MILL.costs.model_copy(update={"lost_crush_per_t": per_t})
        return MILL.model_copy(update={"costs": costs})

    assert default_stop(with_price(144 * 750), per_real=750).worth_per_t == pytest.approx(75)
    assert default_stop(with_price(5)).worth_per_t == pytest.approx(0.005)


def test_only_a_solve_with_no_limit_and_a_cost_in_money_runs_in_passes():
    default = default_stop(MILL)
    assert len(reserves(best_of(default), Parameters())) == 3
    for best in (
        best_of(Stop(seconds=60)),
        best_of(replace(default, iterations=1_000)),
        best_of(default, "1A"),
    ):
        assert reserves(best, Parameters()) == [0]


@pytest.mark.parametrize(("settled_moves", "looks"), [(0, [True]), (10**9, [])])
def test_the_search_ends_at_its_first_look_unless_it_has_not_settled(
    monkeypatch, settled_moves, looks
):
    get_ready(MILL, "search")
    answers = []

    def look(*arguments):
        answers.append(has_stopped_paying(*arguments))
        return answers[-1]

    monkeypatch.setattr(driver, "has_stopped_paying", look)
    monkeypatch.setattr(driver, "reserves", lambda best, _: [best.watch.left_s() / 2, 0.1, 0.0])
    parameters = Parameters(settled_moves_per_pile=settled_moves)
    result = solve(MILL, stop=Stop(1, worth_per_t=1e6), method="search", parameters=parameters)
    assert check(MILL, result.lots).breaches == ()
    assert answers == looks
    assert ("stopped early" in result.note) == bool(looks)
