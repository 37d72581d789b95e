import numpy as np
import pytest
from chains import started
from instances import edited

from canefront.models.best import Best
from canefront.models.generate import random_mill
from canefront.models.plan import Stop
from canefront.models.search.cooling import OFFSETS, Cooler
from canefront.models.search.landscape import FIRMEST
from canefront.models.search.patches import draw_patch
from canefront.models.search.schedule import Schedule
from canefront.models.search.turns import Turn, trips_of
from canefront.models.sizing import size_lots
from canefront.models.watch import Watch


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


def cooler_of(problem, chain, plan):
    best = Best(problem, Watch(Stop(iterations=10**9)))
    return Cooler(chain, best, 0, plan, np.random.default_rng(0))


def test_a_patch_with_cheaper_trips_is_sized_whatever_its_estimate():
    problem, chain = started(random_mill(blocks=100, fronts=3, periods=12))
    plan = first = size_lots(problem, chain.routes())
    cooler = cooler_of(problem, chain, first)
    for _ in range(5):
        cooler.offsets.extend([1e12] * OFFSETS)
        plan = cooler.polish(plan)
    assert plan.cost < first.cost


def test_a_toll_falls_on_new_trips_alone_and_leaves_no_trace(cooled):
    problem, chain, plan = cooled
    plain, piles = chain.land.fields["trip"].copy(), problem.shape[2]
    chain.set_toll(2, trips_of([plan]))
    extra = (chain.state.trip - plain)[:piles, :piles, 0] * problem.machines.mean()
    free = {(p, p) for p in range(piles)}
    free |= {pair for a, b in trips_of([plan]) for pair in ((a, b), (b, a))}
    assert set(map(tuple, np.argwhere(extra == 0))) == free
    assert extra[extra != 0] == pytest.approx(2 * chain.land.move_cost, rel=1e-3)
    # The other thread reads the same landscape.
    assert (chain.land.fields["trip"] == plain).all()
    chain.set_toll(0, trips_of([]))
    assert (chain.state.trip == plain).all()


def test_a_toll_holds_a_turn_near_to_its_plan(cooled):
    problem, chain, plan = cooled
    cooler, known = cooler_of(problem, chain, plan), set(map(frozenset, trips_of([plan])))

    def new_trips(toll):
        found = cooler.take_turn(plan, Turn(Schedule(0.4, 2), toll, 400, 300), [plan])
        return len(set(map(frozenset, trips_of([found]))) - known)

    assert new_trips(toll=2) < new_trips(toll=0) / 2
    assert (chain.state.trip == chain.land.fields["trip"]).all()
