"""Picks a turn: a cooling of a whole plan, which a toll holds near to the plans before it.

Left free, a cooling forgets more good trips than it finds. The toll is waived on the trips
of recent plans, so a turn can also join the good parts of several.
"""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from canefront.models.problem import Ints
from canefront.models.search.temperature import LEAST_ROUNDS, MOVES_A_ROUND, Schedule, draw_between
from canefront.models.sizing import Sized

MOVES_A_PILE, ROUNDS = (2_000, 6_000), (400, 700)
HEAT, GIVE = (0.14, 0.4), (0.4, 2.5)
# In typical moves.
TOLL = (0.25, 1.2)
# The toll fades between these shares of the turn, which so ends on the true costs.
FADES_FROM, FADED = 0.3, 0.9


class Turn(NamedTuple):
    schedule: Schedule
    toll: float
    rounds: int
    moves_a_round: int
    fades_from: float = FADES_FROM

    @property
    def moves(self) -> int:
        return self.rounds * self.moves_a_round

    def toll_at(self, done: float) -> float:
        return float(np.interp(done, (self.fades_from, FADED), (self.toll, 0)))


def draw_turn(piles: int, random: np.random.Generator) -> Turn:
    between = partial(draw_between, random)
    rounds = round(between(ROUNDS))
    moves = math.ceil(between(MOVES_A_PILE) * piles / rounds)
    return Turn(Schedule(between(HEAT), between(GIVE)), between(TOLL), rounds, moves)


def long_turn(piles: int) -> Turn:
    """Slow and lightly tolled, so that it can leave a poor start behind."""
    return Turn(Schedule(0.45, 1.3), 0.35, LEAST_ROUNDS, MOVES_A_ROUND * piles)


def trips_of(plans: list[Sized]) -> Ints:
    """The pairs of piles that a front goes between in any of the plans."""
    routes = (route for plan in plans for route in plan.routes)
    pairs = [(a.pile, b.pile) for route in routes for a, b in pairwise(route)]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def with_neighbours(piles: Ints, plan: Sized) -> Ints:
    """The piles, and those that the plan's fronts come to them from and go on to."""
    trips = trips_of([plan])
    return np.union1d(piles, trips[np.isin(trips, piles).any(axis=1)])
