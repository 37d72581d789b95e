"""Finds the visits that keep the fixed days, so that the search spends no time on moving them."""

import numpy as np

from canefront.models.search.kernels.costs import ROUNDING
from canefront.models.search.kernels.state import State
from canefront.models.search.landscape import Landscape

# A visit is held if breaking its commitments would cost this many typical moves.
STAKE = 100


def held_visits(s: State, land: Landscape, f: int) -> int:
    """How many of the front's first visits stay in place. None do if it strays from its word."""
    days = land.fixed_periods
    if not days:
        return 0
    fence, edge = s.fence[f, : days + 1, None], s.edge[f, 1 : s.visits[f] + 2]
    edge = edge[: np.searchsorted(edge, fence[-1, 0]) + 1]
    lots = (np.minimum(edge[1:], fence[1:]) - np.maximum(edge[:-1], fence[:-1])).clip(0)
    piles, promised = s.pile[f, 1 : len(edge)], s.committed[f, :days]
    cut = np.zeros(promised.shape)
    np.add.at(cut.T, piles, lots.T)
    # Lots that are a little out are put right without moving a visit.
    if (np.abs(cut - promised) > promised / 2 + ROUNDING).any():
        return 0
    dear = np.flatnonzero(s.change_price[:days] @ lots > STAKE * land.move_cost)
    return int(dear.max(initial=-1)) + 1
