"""Picks a stretch of the season to plan afresh, while a toll holds the rest of the plan.

A patch is cooled too gently to find another way through its piles, and a hot cooling of the whole
plan loses in one month what it gains in another.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from canefront.models.problem import Ints, Problem
from canefront.models.search.patches import visit_dates
from canefront.models.search.temperature import Schedule, draw_between
from canefront.models.search.turns import Turn, trips_of, with_neighbours
from canefront.models.sizing import Sized

PILES, MOVES_A_PILE, MOVES_A_ROUND = (60, 135), (4_000, 12_000), 1_500
# Hot enough to send the fronts other ways, as a cooler stretch mostly finds the same trips again.
HEAT, GIVE, RATE = (0.3, 1.15), (0.8, 2.4), 0.13
# In multiples of the heat.
TOLL = 4
# The toll stays until the cooling is too cold to spoil the rest.
FADES_FROM = 0.7
# This share of the stretches are longer, and take only a few fronts.
LONGER, FEW_FRONTS = 0.25, (3, 4)


class Stretch(NamedTuple):
    # With the piles that its fronts come from and go on to.
    piles: Ints
    turn: Turn

    def free_trips(self, plan: Sized) -> Ints:
        inside = np.array(np.meshgrid(self.piles, self.piles)).reshape(2, -1).T
        return np.concatenate([trips_of([plan]), inside])


def draw_stretch(problem: Problem, plan: Sized, random: np.random.Generator) -> Stretch:
    between, (fronts, _, piles) = partial(draw_between, random), problem.shape
    when, passed_over = visit_dates(problem, plan.routes, random), np.zeros(piles, dtype=bool)
    if random.random() < LONGER:
        for f in random.permutation(fronts)[random.choice(FEW_FRONTS) :]:
            passed_over[[visit.pile for visit in plan.routes[f]]] = True
    apart = np.abs(when - random.uniform(0, problem.machine_h.sum()))
    chosen = np.lexsort((apart, passed_over))[: round(between(PILES))]
    rounds = round(between(MOVES_A_PILE) * len(chosen) / MOVES_A_ROUND)
    schedule = Schedule(between(HEAT), between(GIVE), RATE)
    turn = Turn(schedule, TOLL * schedule.heat, rounds, MOVES_A_ROUND, FADES_FROM)
    return Stretch(with_neighbours(chosen, plan), turn)
