"""What to anneal next: the whole plan, or piles that are close on the map or in time."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from canefront.models.arrays import Ints
from canefront.models.problem import Problem
from canefront.models.search.budget import Budget
from canefront.models.search.parameters import Level, Parameters
from canefront.models.sizing import Sized


class Neighbourhood(NamedTuple):
    # Every move starts from one of these.
    piles: Ints
    start: Level
    # The cooling ends after so many moves, or this share of the budget that is left.
    moves: float
    share: float
    least_rounds: int
    # What its plan must gain to be accepted, in typical moves.
    margin: float = 0.0


def neighbourhoods(
    problem: Problem,
    parameters: Parameters,
    budget: Budget,
    plan: Callable[[], Sized],
    random: np.random.Generator,
    rank: int,
    warm: bool,
) -> Iterator[Neighbourhood]:
    """A quick cooling, then restarts, then local neighbourhoods for as long as they are asked for.

    A start is first improved locally, and a restart replaces it only for a clear gain.
    """
    p, piles = parameters, problem.shape[2]
    whole = Neighbourhood(np.arange(piles), p.gentle, math.inf, 1, p.least_rounds)

    def local() -> Neighbourhood:
        count = max(p.local_piles[0], round(p.local_piles[1] * piles))
        near = _near_a_random_pile(problem, plan(), random)[:count]
        return Neighbourhood(near, p.local, p.local_moves_per_pile * len(near), 1, p.local_rounds)

    first = p.repair if warm else p.gentle
    yield whole._replace(start=first, moves=p.quick_moves_per_pile * piles, share=p.quick_share)
    if warm:
        progress = budget.allot(math.inf, p.warm_local_share)
        while progress() < 1:
            yield local()
    lengths = budget.expected_moves() / piles / p.restart_moves_per_pile
    restarts = max(1, int(lengths))
    # A short cooling gains more from its last moves than local neighbourhoods would.
    each = (1 - p.local_share * min(lengths, 1)) / restarts
    for done in range(restarts):
        level, share = (p.hot, p.gentle)[(rank + done) % 2], each / (1 - done * each)
        yield whole._replace(start=level, share=share, margin=warm * p.restart_margin * piles)
    while True:
        yield local()


def _near_a_random_pile(problem: Problem, plan: Sized, random: np.random.Generator) -> Ints:
    """All piles, nearest first: on the map, in their dates, or in both."""
    # Dates are in machine-hours. Cane that stands over may join a neighbourhood of any date.
    ends = problem.machine_h.sum(axis=0).cumsum()
    when = random.uniform(0, ends[-1], problem.shape[2])
    for route in plan.routes:
        for visit in route:
            when[visit.pile] = ends[visit.arrival]
    centre = random.integers(problem.shape[2])
    apart = problem.trip_km[problem.block[centre], problem.block], np.abs(when - when[centre])
    ranks = np.argsort(np.argsort(apart, kind="stable"))
    weights = random.choice([(1, 0), (0, 1), (1, 1)])
    return np.argsort(weights @ ranks**2, kind="stable")
