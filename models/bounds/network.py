"""The season as a few stages, with a node wherever a pool of fronts can cut a pile in one."""

import numpy as np

from canefront.models.arrays import Ints
from canefront.models.bounds.ascent import Layer
from canefront.models.bounds.pools import Pools
from canefront.models.problem import Problem

MOST_STAGES = 9


class Network:
    """The last nodes are starts, each for the fronts of one pool that begin at one place."""

    def __init__(self, problem: Problem, pools: Pools) -> None:
        self.stages = _stages(problem)
        self.stage_of_period = self.stages.searchsorted(range(problem.shape[1]), "right") - 1
        may_cut = pools.may_cut & np.isfinite(problem.lot_cost)
        open_ = np.logical_or.reduceat(may_cut, self.stages, axis=2).transpose(0, 2, 1)
        # By pool, stage and pile.
        node = np.where(open_, open_.cumsum().reshape(open_.shape) - 1, -1)
        # By pile, and by pool and stage together.
        self.node_of_pile = np.ascontiguousarray(node.reshape(-1, problem.shape[2]).T)
        (start_pool, start_block), fronts = np.unique(
            [pools.of_front, problem.start], axis=1, return_counts=True
        )
        pool, stage, pile = np.nonzero(open_)
        # By node.
        self.pool = np.append(pool, start_pool)
        self.stage = np.append(stage, np.full(len(fronts), -1))
        self.block = np.append(problem.block[pile], start_block)
        self.fronts = np.append(np.zeros(len(pile)), fronts)

        self.layers: dict[tuple[int, int], Layer] = {}
        for i, by_stage in enumerate(node):
            starts = len(pile) + np.flatnonzero(start_pool == i)
            # A front stays parked at a closed pile, so it may leave from its last open stage.
            parked = np.full(problem.shape[2], -1)
            for g, now in enumerate(by_stage):
                before, own = parked >= 0, now >= 0
                earlier = len(starts) + int(before.sum())
                nodes = np.concatenate([starts, parked[before], now[own]])
                stays_as, entry_h = np.full(len(nodes), -1), np.zeros(len(nodes))
                place = np.where(own, earlier + own.cumsum() - 1, -1)
                stays_as[len(starts) : earlier] = place[before]
                entry_h[earlier:] = pools.entry_trip_h[i, own]
                blocks = self.block[nodes]
                self.layers[i, g] = Layer(nodes, blocks, len(starts), earlier, stays_as, entry_h)
                parked = np.maximum(parked, now)


def _stages(problem: Problem) -> Ints:
    """The first period of each. They begin where windows and preferences change most."""
    change = (problem.lot_cost[:, 1:] != problem.lot_cost[:, :-1]).sum(axis=0)
    if np.count_nonzero(change) < MOST_STAGES:
        return np.append(0, np.flatnonzero(change) + 1)
    marks = np.arange(1, MOST_STAGES) * change.sum() / MOST_STAGES
    return np.unique(np.append(0, np.searchsorted(change.cumsum(), marks) + 1))
