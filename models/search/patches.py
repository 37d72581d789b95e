"""Picks a patch of a plan to rework: piles that are close on the map, in time, or both."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from canefront.models.problem import Floats, Ints, Problem
from canefront.models.search.temperature import Schedule, draw_between
from canefront.models.sizing import Routes

# Each setting is drawn between two ends, as no one value suits every mill. Little heat and soft
# limits do best: they let a visit change fronts or weeks, and leave good routes as they are.
PILES, MOVES_A_PILE, ROUNDS = (20, 70), (300, 1500), (40, 130)
HEAT, GIVE = (0.06, 0.3), (0.15, 0.9)
# Prices have few rounds to settle in.
RATE = 0.35
# How much the map and the dates count towards closeness.
BLENDS = ((1, 0), (0, 1), (1, 1))


class Patch(NamedTuple):
    piles: Ints
    schedule: Schedule
    rounds: int
    moves_a_round: int


def draw_patch(problem: Problem, routes: Routes, random: np.random.Generator) -> Patch:
    between = partial(draw_between, random)
    when, centre = visit_dates(problem, routes, random), random.integers(problem.shape[2])
    apart = problem.trip_km[problem.block[centre], problem.block], np.abs(when - when[centre])
    ranks = np.argsort(np.argsort(apart, kind="stable"))
    piles = np.argsort(random.choice(BLENDS) @ ranks**2, kind="stable")[: round(between(PILES))]
    rounds = round(between(ROUNDS))
    moves = math.ceil(between(MOVES_A_PILE) * len(piles) / rounds)
    return Patch(piles, Schedule(between(HEAT), between(GIVE), RATE), rounds, moves)


def visit_dates(problem: Problem, routes: Routes, random: np.random.Generator) -> Floats:
    """In machine-hours from the start. Cane that stands over may join a patch of any date."""
    ends = problem.machine_h.sum(axis=0).cumsum()
    when = random.uniform(0, ends[-1], problem.shape[2])
    for route in routes:
        for visit in route:
            when[visit.pile] = ends[visit.arrival]
    return when
