"""Picks a stretch of the season to plan afresh, while a toll holds the rest of the plan.

A patch is cooled too gently to find another way through its piles, and a hot cooling of the whole
plan loses in one month what it gains in another.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from canefront.models.problem import Ints, Problem
from canefront.models.search.patches import visit_dates
from canefront.models.search.schedule import Schedule, draw_between
from canefront.models.search.turns import Turn, trips_of
from canefront.models.sizing import Sized

PILES, MOVES_A_PILE, MOVES_A_ROUND = (45, 130), (3_000, 9_000), 1_200
HEAT, GIVE, TOLL = (0.25, 0.5), (0.6, 1.2), (1, 2)
# The toll stays until the cooling is too cold to spoil the rest.
FADES_FROM = 0.7
# Half of the stretches are longer, and take only a few fronts.
FEW_FRONTS = (2, 3, 4)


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
    if random.random() < 0.5:
        for f in random.permutation(fronts)[random.choice(FEW_FRONTS) :]:
            passed_over[[visit.pile for visit in plan.routes[f]]] = True
    apart = np.abs(when - random.uniform(0, problem.machine_h.sum()))
    chosen = np.lexsort((apart, passed_over))[: round(between(PILES))]
    trips = trips_of([plan])
    ends = trips[np.isin(trips, chosen).any(axis=1)]
    rounds = round(between(MOVES_A_PILE) * len(chosen) / MOVES_A_ROUND)
    schedule = Schedule(between(HEAT), between(GIVE))
    turn = Turn(schedule, between(TOLL), rounds, MOVES_A_ROUND, FADES_FROM)
    return Stretch(np.union1d(chosen, ends), turn)
