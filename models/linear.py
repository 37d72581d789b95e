"""SCIP's LP solver, with the rows that every LP of the model shares."""

import math
import time
from collections.abc import Callable

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from canefront.models.arrays import Floats
from canefront.models.problem import Problem

Entries = list[tuple[int, float]]
# SCIP holds Python's lock while it solves an LP, so a long solve is cut into slices.
SLICE_ITERATIONS = 150
# No solve takes longer than this, whatever its caller allows. Those of a mill with 25,000 fields
# take a few seconds each, so only one that has stalled gets here.
LONGEST_SOLVE_S = 120.0


class LinearProgram:
    """Rows and columns may be added between solves. Each solve starts from the last basis."""

    def __init__(self) -> None:
        self._lp = LP()
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, SLICE_ITERATIONS)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._infinity = self._lp.infinity()
        self.sides: list[tuple[float, float]] = []
        self.columns = 0
        self._new_rows: list[Entries] = []
        self._new_columns: list[tuple[Entries, float, float]] = []

    def row(
        self, least: float = -math.inf, most: float = math.inf, entries: Entries | None = None
    ) -> int:
        if entries and self._new_columns:
            self._flush()
        self._new_rows.append(entries or [])
        self.sides.append((least, most))
        return len(self.sides) - 1

    def column(self, cost: float, entries: Entries, most: float = math.inf) -> int:
        self._new_columns.append((entries, cost, most))
        self.columns += 1
        return self.columns - 1

    def set_costs(self, costs: dict[int, float]) -> None:
        """By column. The last basis stays feasible, so the next solve is a short one."""
        self._flush()
        for column, cost in costs.items():
            self._lp.chgObj(column, cost)

    def _flush(self) -> None:
        if self._new_rows:
            least, most = zip(*self.sides[-len(self._new_rows) :], strict=True)
            self._lp.addRows(self._new_rows, self._finite(least), self._finite(most))
        if self._new_columns:
            entries, cost, most = zip(*self._new_columns, strict=True)
            self._lp.addCols(list(entries), self._finite(cost), None, self._finite(most))
        self._new_rows, self._new_columns = [], []

    def _finite(self, numbers: tuple[float, ...]) -> list[float]:
        return np.clip(numbers, -self._infinity, self._infinity).tolist()

    def solve(self, *, dual: bool = True, give_up: Callable[[], bool] = lambda: False) -> bool:
        """Returns whether it reached the optimum.

        Every LP here has one, so a failure means that the time ran out, or is numerical.
        """
        end_s = time.monotonic() + LONGEST_SOLVE_S

        def is_late() -> bool:
            return give_up() or time.monotonic() > end_s

        self._flush()
        if self._iterate(dual, is_late):
            return True
        if is_late():
            return False
        self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, 1)
        self._run(not dual, 1)
        self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, 0)
        return self._iterate(not dual, is_late)

    def _run(self, dual: bool, iterations: int) -> bool:
        """False if SoPlex gave up, as it can on cycling."""
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, iterations)
        try:
            self._lp.solve(dual)
        except Exception:  # PySCIPOpt raises no narrower class.
            return False
        return True

    def _iterate(self, dual: bool, give_up: Callable[[], bool]) -> bool:
        iterations = SLICE_ITERATIONS
        while self._run(dual, iterations):
            if self._lp.isOptimal():
                return True
            if self._lp.getNIterations() < iterations or give_up():
                return False
            # Growing slices get past a stall that restarts would repeat.
            iterations += iterations // 8
        return False

    def values(self) -> Floats:
        return np.array(self._lp.getPrimal())

    def cost(self) -> float:
        return self._lp.getObjVal()

    def duals(self) -> Floats:
        return np.array(self._lp.getDual())


class SharedRows:
    """Availability for each pile, and a row for each span of each resource."""

    def __init__(self, lp: LinearProgram, problem: Problem) -> None:
        self._use = problem.uses
        self.pile = [lp.row(most=tonnes) for tonnes in problem.tonnes.tolist()]
        # By period and resource: the row that counts it, or -1.
        self.period = [[-1] * len(problem.resources) for _ in range(problem.shape[1])]
        # The columns of shortfalls, by a span's first period and resource.
        self.short: dict[tuple[int, int], int] = {}
        negative = [r.use_per_t.min(initial=0) < 0 for r in problem.resources]
        for t, rows in enumerate(self.period):
            for k, r in enumerate(problem.resources):
                floored = r.least[t] > 0 or (r.least[t] > -math.inf and negative[k])
                if r.span[t] < t:
                    rows[k] = self.period[r.span[t]][k]
                elif floored or r.most[t] < math.inf:
                    rows[k] = lp.row(r.least[t] if floored else -math.inf, r.most[t])
                if floored:
                    self.short[t, k] = lp.column(r.short_price, [(rows[k], 1.0)])

    def tonne(self, pile: int, period: int) -> Entries:
        rows = self.period[period]
        used = [(rows[k], use) for k, use in self._use[pile] if rows[k] >= 0]
        return [(self.pile[pile], 1.0), *used]
