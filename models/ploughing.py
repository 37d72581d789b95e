"""Chooses with SCIP one future for each group of fields, within limits that hold season by season.

A future is an option: to keep the ratoons, or to replant for a given season in a given way. The
options' values and tonnes are worked out beforehand, so the model has a binary for each option, a
row for each group, and a row for each limit and season.
"""

import math
from dataclasses import dataclass

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from canefront.models.arrays import Floats, Ints

# The solve stops at this gap, which is far under the error of any forecast of yield.
CLOSE_ENOUGH = 0.005
MANY_OPTIONS = 10_000


@dataclass(frozen=True)
class SeasonLimit:
    """A range for each season's total of `use`, which has a row for each option."""

    use: Floats
    least: Floats
    most: Floats
    # The price of each unit under or over the range, by season. None makes that side a hard rule.
    short_price: Floats | None = None
    excess_price: Floats | None = None

    def short(self, chosen: Ints) -> Floats:
        return (self.least - self.use[chosen].sum(axis=0)).clip(0)

    def excess(self, chosen: Ints) -> Floats:
        return (self.use[chosen].sum(axis=0) - self.most).clip(0)

    def cost(self, chosen: Ints) -> float:
        sides = ((self.short_price, self.short), (self.excess_price, self.excess))
        return sum(float(price @ units(chosen)) for price, units in sides if price is not None)


@dataclass(frozen=True)
class Choice:
    # The option that each group takes.
    chosen: Ints
    # What it gains over the start, after the prices of the limits.
    gain: float
    # No choice gains more than this. None if the time ran out before there was a bound.
    bound: float | None

    @property
    def gap(self) -> float | None:
        """The share of the best possible gain that this choice may have missed.

        It is measured on the gain, since the worth of all the land would make any gap look small.
        """
        if self.bound is None:
            return None
        return max(0, 1 - self.gain / self.bound) if self.bound > 1 else 0.0


def choose(
    group: Ints, value: Floats, limits: list[SeasonLimit], start: Ints, time_limit_s: float
) -> Choice:
    """Chooses one option for each group, for the most value less the prices of the limits.

    `group` and `value` describe each option. `start` is a choice that meets the hard rules.
    """
    scip = Model()
    scip.hideOutput()
    if len(group) > MANY_OPTIONS:
        # The LP leaves at most one group fractional for each binding limit. Among many groups its
        # bound is already close, and the time is better spent on rounding than on tightening it.
        scip.setPresolve(SCIP_PARAMSETTING.OFF)
        scip.setSeparating(SCIP_PARAMSETTING.OFF)
    scip.setParams({"limits/time": time_limit_s, "limits/gap": CLOSE_ENOUGH, "misc/usesymmetry": 0})
    # Each variable is a change from the start, which keeps the rows sparse and the sums small.
    changes = np.setdiff1d(np.arange(len(group)), start)
    replaced = start[group[changes]]
    taken = [scip.addVar(vtype="B", obj=gain) for gain in value[changes] - value[replaced]]
    by_group: dict[int, list] = {}
    for owner, variable in zip(group[changes].tolist(), taken, strict=True):
        by_group.setdefault(owner, []).append(variable)
    for variables in by_group.values():
        scip.addCons(quicksum(variables) <= 1)
    for limit in limits:
        _add_limit(scip, limit, taken, limit.use[changes] - limit.use[replaced], start)
    scip.addObjoffset(sum(limit.cost(start) for limit in limits))
    scip.setMaximize()
    scip.optimizeNogil()
    if scip.getStatus() == "userinterrupt":
        raise KeyboardInterrupt

    def worth(chosen: Ints) -> float:
        return float(value[chosen].sum()) - sum(limit.cost(chosen) for limit in limits)

    found = start.copy()
    if scip.getNSols():
        picked = changes[np.array([scip.getVal(variable) > 0.5 for variable in taken], bool)]
        found[group[picked]] = picked
    best = max(start, found, key=worth)
    bound = scip.getDualbound()
    return Choice(best, worth(best) - worth(start), None if scip.isInfinity(abs(bound)) else bound)


def _add_limit(scip: Model, limit: SeasonLimit, taken: list, change: Floats, start: Ints) -> None:
    at_start = limit.use[start].sum(axis=0)
    sides = ((1, limit.most, limit.excess_price), (-1, limit.least, limit.short_price))
    for season, column in enumerate(change.T):
        added = quicksum(column[i] * taken[i] for i in np.flatnonzero(column))
        for sign, edge, price in sides:
            if math.isfinite(edge[season]):
                beyond = scip.addVar(ub=0) if price is None else scip.addVar(obj=-price[season])
                scip.addCons(sign * added - beyond <= sign * (edge[season] - at_start[season]))
