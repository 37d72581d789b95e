"""The timing LP: when each pile is best cut, and what limits cost.

It ignores routes and minimum lots, but charges each pile the hours of the shortest move into it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from canefront.models.arrays import Floats, Ints
from canefront.models.bounds.pools import Pools
from canefront.models.bounds.relaxation import Relaxation
from canefront.models.linear import Entries, LinearProgram, SharedRows
from canefront.models.problem import Problem

TOLERANCE = 1e-6
# With more piles than this, a round of column generation takes long enough to be worth saving.
MANY_PILES = 2000


@dataclass(frozen=True)
class Prices:
    """What one more unit of each limit is worth, and the bound that follows from those prices."""

    resource: Floats  # by period and resource: positive at a maximum, negative at a minimum
    machine_h: Floats  # by front and period
    entry_h: Floats  # the part of that which is charged on the hours of entering a pile
    # What a tonne costs beyond the bound if it is cut in a period, or stands over.
    regret: Floats  # by pile and period
    standover_regret: Floats
    bound: float


class PriceRange(NamedTuple):
    """The prices if every move were the shortest, and if every move took its usual hours.

    Only the first comes with a valid bound. The second is nearer to what real plans pay.
    """

    least: Prices
    usual: Prices


class TimingProgram:
    """The timing LP, which is solved by column generation."""

    def __init__(self, problem: Problem, pools: Pools | None = None) -> None:
        self.problem, self.lp = problem, LinearProgram()
        self.shared = SharedRows(self.lp, problem)
        self.pools = pools = pools or Pools(problem)
        # Cutting must fit a period by itself, and with its entries after what is carried.
        self.cutting_rows, self.pool_rows = (
            [[self.lp.row(most=h) for h in row] for row in pools.machine_h] for _ in range(2)
        )
        for rows, carried_h in zip(self.pool_rows, pools.carried_h.tolist(), strict=True):
            for t, most_h in enumerate(carried_h):
                self.lp.column(0, [(rows[t], -1.0), *([(rows[t - 1], 1.0)] if t else [])], most_h)
        self.relaxation = Relaxation(problem, pools)
        self.lots: dict[int, tuple[int, int]] = {}
        self._pool_of: dict[int, int] = {}
        # The shortfalls of the last solution, by a span's first period and resource.
        self.short: dict[tuple[int, int], float] = {}
        # Whether the last solution is the LP's optimum.
        self.is_solved = False
        self._present: set[tuple[int, int, int]] = set()
        # The columns that have tonnes in the last solution.
        self._used: set[int] = set()
        self._random = np.random.default_rng(0)
        for pool_, t, p, tonnes in self.relaxation.promises:
            self._add(pool_, t, p, -problem.change_price[t], tonnes)

    def entries(self, pool: int, t: int, p: int) -> Entries:
        work_h, entry_h = self.problem.work_h_per_t[p, t], self.pools.entry_h_per_t[pool, p]
        hours = (self.cutting_rows[pool][t], work_h), (self.pool_rows[pool][t], work_h + entry_h)
        return [*self.shared.tonne(p, t), *hours]

    def _add(self, pool: int, t: int, p: int, change: float, most: float = np.inf) -> None:
        cost = self.problem.lot_cost[p, t] + change
        column = self.lp.column(cost, self.entries(pool, t, p), most)
        self.lots[column], self._pool_of[column] = (p, t), pool

    def suggest(self, lots: Iterable[tuple[int, int, int]]) -> None:
        """Adds the columns of a known plan, by front, period and pile, which saves many rounds."""
        for f, t, p in lots:
            if self.problem.may_cut[f, p, t] and self.problem.allowed[f, p]:
                self._offer(int(self.pools.of_front[f]), t, p)

    def start_from(self, other: "TimingProgram", prices: Prices) -> None:
        """Adds the columns that a like program used, and those for each pile's two best dates."""
        best_dates = np.argsort(prices.regret, axis=1, kind="stable")[:, :2].tolist()
        for column, (p, t) in other.lots.items():
            if column in other._used or t in best_dates[p]:
                self._offer(other._pool_of[column], t, p)

    def _offer(self, pool: int, t: int, p: int) -> None:
        """Adds the column of uncommitted tonnes, unless the LP has it."""
        if (pool, t, p) not in self._present:
            self._present.add((pool, t, p))
            self._add(pool, t, p, self.problem.change_price[t])

    def change_to(self, problem: Problem) -> None:
        """Takes on other prices, windows and bans. Neither problem may have commitments."""
        self.problem, pools = problem, self.pools
        may_cut = problem.may_cut & problem.allowed[:, :, None]
        pools.may_cut = np.array([may_cut[fronts].any(axis=0) for fronts in pools.members])
        self.relaxation = Relaxation(problem, pools)
        # A column that is now closed costs more than its tonnes could save in shortfalls.
        closed = 1 + sum(2 * r.short_price * np.abs(r.use_per_t).max() for r in problem.resources)
        self.lp.set_costs(
            {
                column: problem.lot_cost[p, t]
                if pools.may_cut[self._pool_of[column], p, t]
                else closed
                for column, (p, t) in self.lots.items()
            }
        )
        self.is_solved = False

    def admit(self, reduced: Floats, pool: Ints) -> int:
        """Adds each pile's most gainful column. Ties are spread at random over the periods."""
        period = (reduced + TOLERANCE * self._random.random(reduced.shape)).argmin(axis=1)
        before = len(self._present)
        for p, t in enumerate(period.tolist()):
            if reduced[p, t] < -TOLERANCE:
                self._offer(int(pool[p, t]), t, p)
        return len(self._present) - before

    def price(self, duals: Floats) -> tuple[Prices, Floats, Ints]:
        """Any duals give a valid bound, so the LP may stop early."""
        resource = self.relaxation.valid(-np.append(duals, 0)[np.array(self.shared.period)])
        entry, cutting = np.maximum(0, -duals[np.array([self.pool_rows, self.cutting_rows])])
        hour, pile, fronts = entry + cutting, duals[self.shared.pile], self.pools.of_front
        bound, value, cost, regret = self.relaxation.at(resource, hour, entry, pile)
        prices = Prices(resource, hour[fronts], entry[fronts], regret.min(axis=0), -value, bound)
        return prices, cost.min(axis=0) - pile[:, None], cost.argmin(axis=0)

    def _scatter(self) -> None:
        """Gives each pile a column in a period drawn by its hours, so that all periods have cane.

        While the mill is short in many periods, every pile is drawn to the same one. Column
        generation alone would therefore fill only one period in each round.
        """
        problem, draw = self.problem, self._random.random
        hours = problem.machine_h.sum(axis=0) * np.isfinite(problem.lot_cost)
        reached_h = hours.cumsum(axis=1)
        period = (reached_h >= draw((len(hours), 1)) * reached_h[:, -1:]).argmax(axis=1)
        front = (problem.allowed * draw(problem.allowed.shape)).argmax(axis=0)
        piles = np.flatnonzero(problem.allowed.any(axis=0))
        self.suggest(np.column_stack([front[piles], period[piles], piles]).tolist())

    def solve(self, give_up: Callable[[], bool]) -> tuple[Prices, Floats]:
        """The prices, and the tonnes by pile and period."""
        best, reduced, pool = self.price(np.zeros(len(self.lp.sides)))
        tonnes = np.zeros(self.problem.lot_cost.shape)
        if len(tonnes) > max(MANY_PILES, 2 * len(self._present)):
            self._scatter()
        self.admit(reduced, pool)
        while self.lp.solve(dual=False, give_up=give_up):
            tonnes[:], values = 0, self.lp.values()
            self._used = self.lots.keys() & np.flatnonzero(values).tolist()
            for column in sorted(self._used):
                tonnes[self.lots[column]] += values[column]
            self.short = {key: values[column] for key, column in self.shared.short.items()}
            prices, reduced, pool = self.price(self.lp.duals())
            if prices.bound >= best.bound - TOLERANCE * (1 + abs(best.bound)):
                best = prices
            if give_up():
                break
            if not self.admit(reduced, pool):
                self.is_solved = True
                break
        return best, tonnes
