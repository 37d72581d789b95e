"""Picks a merge: a gentle cooling of the piles where a new plan parts from earlier ones.

A turn or a stretch finds some better trips and some worse, and so is seldom cheaper as it stands.
With the trips of all the plans free of toll, a merge can keep the better and put back the rest.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from canefront.models.problem import Ints
from canefront.models.search.temperature import Schedule, draw_between
from canefront.models.search.turns import Turn, trips_of, with_neighbours
from canefront.models.sizing import Sized

MOVES_A_PILE, ROUNDS = 2_000, 200
HEAT, GIVE, TOLL = (0.08, 0.2), (0.4, 1.2), (0.1, 0.35)
RATE = 0.3
# Fewer new trips than this are one change, with no parts to choose between.
LEAST_NEW_TRIPS = 6


class Merge(NamedTuple):
    piles: Ints
    turn: Turn


def draw_merge(found: Sized, earlier: Sized, random: np.random.Generator) -> Merge | None:
    new = _pairs(found) - _pairs(earlier)
    if len(new) < LEAST_NEW_TRIPS:
        return None
    between, piles = partial(draw_between, random), with_neighbours(np.unique(list(new)), found)
    schedule = Schedule(between(HEAT), between(GIVE), RATE)
    moves = math.ceil(MOVES_A_PILE * len(piles) / ROUNDS)
    return Merge(piles, Turn(schedule, between(TOLL), ROUNDS, moves))


def _pairs(plan: Sized) -> set[tuple[int, int]]:
    return {(a, b) for a, b in np.sort(trips_of([plan])).tolist()}
