"""The Lagrangian relaxation that both bounds share: every limit is replaced by a price."""

from typing import NamedTuple

import numpy as np

from canefront.models.arrays import Floats
from canefront.models.bounds.pools import Pools
from canefront.models.problem import Problem


class Relaxed(NamedTuple):
    bound: float
    # By pile: a tonne's least cost, which the bound counts.
    value: Floats
    # By pool, pile and period: a tonne's cost, and what it costs beyond the bound.
    cost: Floats
    regret: Floats


class Relaxation:
    """Resources are priced by period and resource, and machine-hours by pool and period."""

    def __init__(self, problem: Problem, pools: Pools) -> None:
        self.problem, self.pools = problem, pools
        self.use = np.array([r.use_per_t for r in problem.resources])
        # By period and resource, like the prices.
        self.least = np.array([r.least for r in problem.resources]).T
        self.most = np.array([r.most for r in problem.resources]).T
        self.span = np.array([r.span for r in problem.resources]).T
        short_price = np.array([r.short_price for r in problem.resources])
        ends = (
            np.where(np.isinf(self.least), 0, -short_price),
            np.where(np.isinf(self.most), 0, np.inf),
        )
        self._lowest, self._highest = (np.take_along_axis(end, self.span, 0) for end in ends)
        # Pool, period, pile and tonnes.
        self.promises = [
            (int(pools.of_front[f]), t, p, tonnes)
            for (f, t, p), tonnes in problem.committed_t.items()
            if problem.allowed[f, p] and problem.may_cut[f, p, t]
        ]

    def valid(self, resource: Floats) -> Floats:
        """The nearest prices that give a bound: 0 on a missing side, none above a shortfall."""
        return resource.clip(self._lowest, self._highest)

    def at(self, resource: Floats, hour: Floats, entry: Floats, pile: Floats) -> Relaxed:
        """`entry` is the part of an hour's price that entries pay too.

        `pile` prices the availability of committed piles; the others need no price.
        """
        problem, pools = self.problem, self.pools
        shared = problem.lot_cost + (resource @ self.use).T + problem.change_price
        time = hour[:, None] * problem.work_h_per_t
        time += entry[:, None] * pools.entry_h_per_t[:, :, None]
        cost = np.where(pools.may_cut, shared + time, np.inf)
        value = cost.min(axis=(0, 2), initial=0)
        committed = [p for _, _, p, _ in self.promises]
        value[committed] = np.minimum(value, pile)[committed]
        side = np.where(resource > 0, self.most, self.least)
        rise = np.diff(entry, axis=1, prepend=0).clip(0)
        bound = problem.base_cost + value @ problem.tonnes
        bound -= (resource * np.where(np.isfinite(side), side, 0)).sum()
        bound -= (hour * pools.machine_h + rise * pools.carried_h).sum()
        regret = cost - value[:, None]
        for pool, t, p, tonnes in self.promises:
            # A committed tonne earns the price of change, where any other pays it.
            kept = cost[pool, p, t] - 2 * problem.change_price[t] - value[p]
            bound += tonnes * min(0, kept)
            regret[pool, p, t] = max(0, kept)
        return Relaxed(float(bound), value, cost, regret)
