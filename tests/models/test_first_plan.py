"""The first plan, which is all that a large mill may get from a short solve."""

import numpy as np
from instances import edited

from canefront.models.generate import random_mill
from canefront.models.problem import build
from canefront.models.search.construct import follow_timing

MILL = random_mill(blocks=40, fronts=2, starts=True)


def first_visits(instance):
    """The piles of the first period, when more cane is due than the fronts can cut."""
    problem = build(instance, "balanced")
    due_t = np.zeros(problem.lot_cost.shape)
    due_t[:, 0] = problem.tonnes
    return {v.pile for route in follow_timing(problem, due_t) for v in route if v.arrival == 0}


def test_cane_that_cannot_wait_goes_before_nearer_cane():
    first, *later = (period.id for period in MILL.periods)
    is_open = {n for n, block in enumerate(MILL.blocks) if block.is_open(first)}
    far = min(is_open - first_visits(MILL))
    burnt = {
        f"blocks.{far}.surcharge_per_t": dict.fromkeys(later, 150),
        f"blocks.{far}.standover_surcharge_per_t": 150,
    }
    assert far in first_visits(edited(MILL, burnt))
