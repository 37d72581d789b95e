"""A quick floor on what moves must cost, whatever their dates.

Link the piles that are at most r apart. Each group that has any cane cut must be entered by a move
dearer than r, except one group for each front. Adding that up over all r up to some reach prices
the moves. A group may instead stand over whole, at the regret that the timing LP puts on that.
"""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from canefront.models.arrays import Floats
from canefront.models.bounds.timing import Prices
from canefront.models.problem import Problem

REACHES = 8


def move_floor(problem: Problem, prices: Prices) -> float:
    """To be added to the bound of the prices."""
    floor = 0.0
    modes = [front.mode for front in problem.instance.fronts]
    for mode in set(modes):
        fronts = np.flatnonzero(np.array(modes) == mode)
        piles = np.flatnonzero(problem.allowed[fronts].any(axis=0))
        if len(piles) <= len(fronts):
            continue
        trips = np.ix_(problem.block[piles], problem.block[piles])
        cost = problem.machines[fronts].min() * problem.trip_cost(*trips) + problem.move_price
        tree = linkage(squareform(np.minimum(cost, cost.T), checks=False), "single")
        standover = (prices.standover_regret * problem.tonnes)[piles]
        heights = np.unique(tree[: len(piles) - len(fronts), 2])
        ranks = np.geomspace(1, len(heights), REACHES).round().astype(int)
        floor += max(0, *(_entries(tree, standover, r) - len(fronts) * r for r in heights[-ranks]))
    return floor


def _entries(tree: Floats, standover: Floats, reach: float) -> float:
    """The cheapest mix of groups entered and groups left standing."""
    inside, left, born = [0.0] * len(standover), standover.tolist(), [0.0] * len(standover)

    def settle(group: int, joined: float) -> float:
        return min(left[group], inside[group] + joined - born[group])

    for a, b, height, _ in tree.tolist():
        a, b, height = int(a), int(b), min(height, reach)
        inside.append(settle(a, height) + settle(b, height))
        left.append(left[a] + left[b])
        born.append(height)
    return settle(len(born) - 1, reach)
