import numpy as np
import pytest
from chains import started
from instances import edited, two_blocks

from canefront.models.best import Best
from canefront.models.generate import random_mill
from canefront.models.plan import Stop
from canefront.models.search.cooling import OFFSETS, Cooler
from canefront.models.search.fixed import held_visits
from canefront.models.search.landscape import FIRMEST
from canefront.models.search.merges import draw_merge
from canefront.models.search.patches import draw_patch
from canefront.models.search.runs import MENDING
from canefront.models.search.stretches import draw_stretch
from canefront.models.search.temperature import Schedule
from canefront.models.search.turns import Turn, trips_of
from canefront.models.sizing import Visit, size_lots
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


def count_new_trips(found, plan):
    return len(set(map(frozenset, trips_of([found]))) - set(map(frozenset, trips_of([plan]))))


def test_a_toll_holds_a_turn_near_to_its_plan(cooled):
    problem, chain, plan = cooled
    cooler = cooler_of(problem, chain, plan)

    def new_trips(toll):
        turn = Turn(Schedule(0.4, 2), toll, 400, 300)
        return sum(count_new_trips(cooler.take_turn(plan, turn, [plan]), plan) for _ in range(4))

    assert new_trips(toll=2) < new_trips(toll=0) / 2
    assert (chain.state.trip == chain.land.fields["trip"]).all()


def test_stretches_improve_a_plan_and_leave_most_of_the_rest_alone():
    problem, chain = started(random_mill(blocks=300, fronts=5, periods=20))
    chain.run(Schedule(0.8, 1.5), np.linspace(0, 1, 600), 1000)
    plan = first = size_lots(problem, chain.routes())
    cooler, new = cooler_of(problem, chain, plan), {True: 0, False: 0}
    for _ in range(4):
        stretch = draw_stretch(problem, plan, cooler.random)
        found = cooler.rework(plan, stretch)
        found = found if found.beats(plan) else plan
        for trip in set(map(frozenset, trips_of([found]))) - set(map(frozenset, trips_of([plan]))):
            new[trip <= set(stretch.piles)] += 1
        plan = found
    assert plan.cost < first.cost
    assert new[False] < new[True] / 3
    assert (chain.state.trip == chain.land.fields["trip"]).all()


def shuffled(problem, plan, front):
    """The plan with every other pair of the front's visits swapped."""
    routes = [list(route) for route in plan.routes]
    route = routes[front]
    for i in range(1, len(route) - 1, 4):
        a, b = route[i : i + 2]
        route[i : i + 2] = a._replace(pile=b.pile), b._replace(pile=a.pile)
    return size_lots(problem, routes)


def test_a_merge_joins_the_good_parts_of_two_plans(cooled):
    problem, chain, plan = cooled
    found, earlier = shuffled(problem, plan, 0), shuffled(problem, plan, 1)
    merged = cooler_of(problem, chain, found).merge(found, [earlier])
    assert merged.cost - plan.cost < (min(found.cost, earlier.cost) - plan.cost) / 2
    assert (chain.state.trip == chain.land.fields["trip"]).all()


def test_a_merge_looks_only_where_the_plans_part(cooled):
    problem, _, plan = cooled
    found, random = shuffled(problem, plan, 0), np.random.default_rng(0)
    own = {visit.pile for visit in found.routes[0]}
    assert len(set(draw_merge(found, plan, random).piles) & own) > 0.8 * len(own)
    assert len(draw_merge(found, plan, random).piles) < 1.3 * len(own)
    assert draw_merge(plan, plan, random) is None


@pytest.mark.parametrize(("schedule", "toll"), MENDING)
def test_mending_keeps_more_of_a_start_for_its_toll(cooled, schedule, toll):
    problem, chain, plan = cooled

    def new_trips(toll):
        cooler_of(problem, chain, plan).mend(schedule, toll)
        mended = size_lots(problem, chain.routes())
        return count_new_trips(mended, plan)

    assert new_trips(0) > new_trips(toll)
    assert (chain.state.trip == chain.land.fields["trip"]).all()


def promised_a_first(change_per_t, first):
    """A chain whose front is committed to A in the first period, and cuts pile `first` then."""
    promise = {"front": "F", "period": "P1", "block": "A", "tonnes": 5000}
    _, chain = started(
        two_blocks({"periods.0.change_per_t": change_per_t, "commitments": [promise]})
    )
    chain.load([[Visit(first, 0, {0: 5000}), Visit(1 - first, 1, {1: 5000})]])
    return chain


@pytest.mark.parametrize(
    ("change_per_t", "first", "held"), [(10_000, 0, 1), (10_000, 1, 0), (1, 0, 0), (0, 0, 0)]
)
def test_only_a_visit_that_keeps_a_fixed_day_is_held(change_per_t, first, held):
    chain = promised_a_first(change_per_t, first)
    assert held_visits(chain.state, chain.land, 0) == held


@pytest.mark.parametrize("first", [0, 1])
def test_a_cooling_ends_on_the_fixed_visit_wherever_it_starts(first):
    chain = promised_a_first(10_000, first)
    chain.run(Schedule(1.5, 1.2), np.linspace(0, 1, 200), 50)
    assert [visit.pile for visit in chain.routes()[0]] == [0, 1]
