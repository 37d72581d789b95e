import numpy as np
import pytest
from instances import edited

from canefront.models.bounds.timing import TimingProgram
from canefront.models.generate import random_mill
from canefront.models.problem import build
from canefront.models.search.chain import Chain
from canefront.models.search.construct import follow_timing
from canefront.models.search.landscape import FIRMEST, survey
from canefront.models.search.patches import draw_patch
from canefront.models.search.schedule import Schedule
from canefront.models.sizing import size_lots


def started(instance):
    problem = build(instance, "balanced")
    prices, timing_t = TimingProgram(problem).solve(lambda: False)
    chain = Chain(survey(problem, prices), prices, (0,))
    chain.load(size_lots(problem, follow_timing(problem, timing_t)).routes)
    return problem, chain


@pytest.fixture
def cooled():
    problem, chain = started(random_mill(blocks=100, fronts=3, periods=12))
    chain.run(Schedule(0.8, 1.5), np.linspace(0, 1, 600), 300)
    return problem, chain, size_lots(problem, chain.routes())


def test_a_loaded_plan_owes_nothing_to_the_cooling_before_it(cooled):
    problem, used, plan = cooled
    _, fresh = started(problem.instance)
    used.focus_on(np.arange(5))
    for chain in (used, fresh):
        chain.load(plan.routes)
    assert used.state.price == pytest.approx(fresh.state.price)
    assert used.state.load_price == pytest.approx(fresh.state.load_price)
    assert (used.state.tally == fresh.state.tally).all()


def test_the_estimate_tells_a_dearer_patch_from_a_cheaper_one(cooled):
    problem, chain, plan = cooled
    random, costs, estimates = np.random.default_rng(0), [], []
    for _ in range(15):
        patch = draw_patch(problem, plan.routes, random)
        chain.load(plan.routes)
        chain.focus_on(patch.piles)
        chain.run(patch.schedule, np.linspace(0, 1, patch.rounds), patch.moves_a_round)
        estimates.append(chain.estimate())
        costs.append(size_lots(problem, chain.routes()).cost)

    def spread(values):
        return np.median(np.abs(values - np.median(values)))

    assert spread(np.subtract(costs, estimates)) < spread(np.array(costs)) / 3


def test_a_short_period_holds_its_limits_more_firmly():
    instance = random_mill(blocks=8, fronts=2, periods=12)
    hours = instance.periods[1].hours
    _, chain = started(edited(instance, {"periods.1.hours": hours / 7, "periods.2.hours": 0}))
    week, day, rain = chain.state.stiffness[[3, 1, 2]] / chain.state.stiffness.min()
    assert week < 1.5
    assert day == pytest.approx(7, rel=0.3)
    assert rain == pytest.approx(FIRMEST)
