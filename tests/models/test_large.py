"""What keeps a large mill within its time and memory, tried on small ones."""

import pytest
from instances import edited

from canefront.models import linear
from canefront.models.bounds import pools, timing
from canefront.models.bounds.pools import Pools
from canefront.models.bounds.timing import TimingProgram
from canefront.models.generate import random_mill
from canefront.models.problem import build
from canefront.orders.weights import _outweighing_per_t


def with_sectors(mill, sectors):
    return edited(mill, {f"fronts.{f}.blocks": sector for f, sector in enumerate(sectors)})


def solved(problem):
    """The timing LP's bound, and the rounds of column generation that it took."""
    program, rounds = TimingProgram(problem), []
    admit = program.admit
    program.admit = lambda *arguments: rounds.append(1) or admit(*arguments)
    prices, _ = program.solve(lambda: False)
    assert program.is_solved
    return prices.bound, len(rounds)


def test_fronts_whose_sectors_differ_only_by_pins_are_pooled_with_a_valid_bound(monkeypatch):
    mill = random_mill(40, 3, 6)
    names = [block.id for block in mill.blocks]
    problem = build(with_sectors(mill, [names[2:30], names[:28], names[30:]]), "balanced")
    assert len(Pools(problem).members) == 3
    exact, _ = solved(problem)
    monkeypatch.setattr(pools, "MOST_POOLS_TIMES_PILES", 0)
    assert sorted(fronts.tolist() for fronts in Pools(problem).members) == [[0, 1], [2]]
    assert solved(problem)[0] <= exact + 1e-6 * abs(exact)


def test_scattered_first_columns_reach_the_same_bound_in_fewer_rounds(monkeypatch):
    problem = build(random_mill(300, 4, 24), "balanced")
    bound, rounds = solved(problem)
    monkeypatch.setattr(timing, "MANY_PILES", 0)
    scattered_bound, scattered_rounds = solved(problem)
    assert scattered_bound == pytest.approx(bound, rel=1e-5)
    assert scattered_rounds < rounds


def test_an_lp_that_its_caller_gives_no_limit_still_has_one(monkeypatch):
    def program():
        lp = linear.LinearProgram()
        for _ in range(5 * linear.SLICE_ITERATIONS):
            lp.column(1, [(lp.row(least=1), 1.0)])
        return lp

    assert program().solve()
    monkeypatch.setattr(linear, "LONGEST_SOLVE_S", -1)
    assert not program().solve()


def test_problems_share_their_trips_only_while_the_land_and_roads_are_the_same():
    mill = random_mill(5)
    trip_h = build(mill, "balanced").trip_h
    assert build(edited(mill, {"blocks.0.tonnes": 1}), "1B").trip_h.base is trip_h.base
    for change in ({"blocks.0.x_km": 99}, {"moves.speed_kmh": 1}):
        assert build(edited(mill, change), "balanced").trip_h[0, 1] > trip_h[0, 1]


def test_the_raised_price_of_an_order_does_not_grow_with_the_quotas_of_other_blocks():
    mill = random_mill(10)
    spans = [{"first": mill.periods[0].id, "min": 1}]
    quotas = [{"name": b.id, "per_t": {b.id: 1}, "spans": spans} for b in mill.blocks]
    one, many = (build(edited(mill, {"limits": own}), "balanced") for own in (quotas[:1], quotas))
    assert _outweighing_per_t(many) == pytest.approx(_outweighing_per_t(one), rel=0.05)
