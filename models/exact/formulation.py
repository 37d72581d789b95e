"""Junqueira and Morabito's formulation: each period is cut into micro-periods of one visit each.

A period opens with a micro-period in which the front stays where it is, followed by `arrivals`
micro-periods in each of which it may move. A front's path through them is a unit of flow.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

from canefront.models.evenness import Total, priced_excesses
from canefront.models.problem import Problem
from canefront.models.sizing import Routes, Visit
from canefront.models.tonnes import ROUNDING_T

# The place of a front that has not yet reached any pile.
START = -1


class OutOfTimeError(Exception):
    """The limit passed while the formulation was being built."""


def open_piles(problem: Problem, f: int, t: int) -> list[int]:
    return np.flatnonzero(problem.allowed[f] & problem.may_cut[f, :, t]).tolist()


def move_variables(problem: Problem, arrivals: int) -> int:
    """Estimates the formulation's number of move variables, which outnumber all the others."""
    count = 0
    for f in range(problem.shape[0]):
        seen = {START}
        for t in range(problem.shape[1]):
            piles = open_piles(problem, f, t)
            seen.update(piles)
            count += min(arrivals, len(piles)) * len(piles) * len(seen)
    return count


class Formulation:
    def __init__(self, problem: Problem, arrivals: int, give_up: Callable[[], bool]) -> None:
        self.problem, self.scip, self._give_up = problem, Model(), give_up
        self.scip.hideOutput()
        self.costs: list[Any] = []
        self.machine_km: list[Any] = []
        # Tonnes by (front, period, pile); arrivals as (front, period, pile, variable), in order.
        self.lots: dict[tuple[int, int, int], list[Any]] = defaultdict(list)
        self.arrivals: list[tuple[int, int, int, Any]] = []
        # By pile: for each visit that may finish it, whether it does.
        self._finishes: dict[int, list[Any]] = defaultdict(list)
        # By period and resource.
        self._short: dict[tuple[int, int], Any] = {}
        for f in range(problem.shape[0]):
            self._route(f, arrivals)
        self._availability()
        self._resources()
        self._fronts_in_a_block()
        self._commitments()
        self._evenness()
        self.cost = quicksum(self.costs) + problem.base_cost
        self.scip.setObjective(self.cost)

    def _route(self, f: int, arrivals: int) -> None:
        problem, scip = self.problem, self.scip
        own = problem.start_pile(f)
        at: dict[int, Any] = {START if own is None else own: 1}
        reached: dict[int, list[Any]] = defaultdict(list, {} if own is None else {own: [1]})
        cut_so_far: dict[int, list[Any]] = defaultdict(list)
        owed = None
        for t in range(problem.shape[1]):
            piles = open_piles(problem, f, t)
            hours: list[Any] = []
            here, moved = {p: at[p] for p in piles if p in at}, None
            for micro in range(min(arrivals, len(piles)) + 1 if piles else 0):
                if micro:
                    at, here = self._moves(f, t, at, piles, hours)
                    moved, before = quicksum(here.values()), moved
                    if before is not None:
                        # Idle micro-periods come last, so that no plan can be written two ways.
                        scip.addCons(moved <= before)
                    for p, arrived in here.items():
                        reached[p].append(arrived)
                tonnes = self._cut(f, t, here, hours)
                owed = self._minimum_lot(f, owed, here if micro else {}, tonnes)
            if hours:
                scip.addCons(quicksum(hours) <= problem.machine_h[f, t], f"front hours {f} {t}")
            for p in piles:
                # Not needed, but it stops the LP from cutting a whole pile with part of a front.
                cut_so_far[p] += self.lots[f, t, p]
                scip.addCons(quicksum(cut_so_far[p]) <= problem.tonnes[p] * quicksum(reached[p]))
        if owed is not None:
            scip.chgVarUb(owed, 0)

    def _moves(
        self, f: int, t: int, at: dict[int, Any], piles: list[int], hours: list[Any]
    ) -> tuple[dict[int, Any], dict[int, Any]]:
        """Adds a micro-period's moves. Returns where the front then is, and where it arrived."""
        problem, scip = self.problem, self.scip
        into: dict[int, list[Any]] = defaultdict(list)
        after: dict[int, Any] = {}
        for origin, there in at.items():
            if self._give_up():
                raise OutOfTimeError
            block = problem.start[f] if origin == START else problem.block[origin]
            after[origin] = scip.addVar(ub=1)
            leaving = [after[origin]]
            for p in piles:
                if p != origin:
                    trip, move = (block, problem.block[p]), scip.addVar(ub=1)
                    self.costs.append(float(problem.move_cost(f, *trip)) * move)
                    self.machine_km.append(problem.machines[f] * problem.trip_km[trip] * move)
                    hours.append(problem.machine_h_per_trip_h[f, t] * problem.trip_h[trip] * move)
                    into[p].append(move)
                    leaving.append(move)
            scip.addCons(quicksum(leaving) == there)
        arrived = {p: scip.addVar(vtype="B") for p in into}
        for p, arrival in arrived.items():
            scip.addCons(quicksum(into[p]) == arrival)
            after[p] = after.get(p, 0) + arrival
            self.arrivals.append((f, t, p, arrival))
        return after, arrived

    def _cut(self, f: int, t: int, here: dict[int, Any], hours: list[Any]) -> list[Any]:
        problem, lots = self.problem, []
        for p, there in here.items():
            lot = self.scip.addVar()
            most_t = min(problem.tonnes[p], problem.machine_h[f, t] / problem.work_h_per_t[p, t])
            self.scip.addCons(lot <= most_t * there)
            self.costs.append((problem.lot_cost[p, t] + problem.change_price[t]) * lot)
            self.lots[f, t, p].append(lot)
            hours.append(lot * problem.work_h_per_t[p, t])
            lots.append(lot)
        return lots

    def _minimum_lot(self, f: int, owed: Any, arrived: dict[int, Any], tonnes: list[Any]) -> Any:
        """What the visit still owes after this micro-period. A front leaves only when that is 0."""
        least_t = self.problem.min_lot_t[f]
        if not least_t.any() or (owed is None and not arrived):
            return owed
        still = self.scip.addVar(ub=least_t.max())
        due = quicksum(self._due_t(f, p, arrival) for p, arrival in arrived.items())
        if owed is not None:
            due += owed
            self.scip.addCons(owed <= least_t.max() * (1 - quicksum(arrived.values())))
        self.scip.addCons(still >= due - quicksum(tonnes), f"minimum lot {f}")
        return still

    def _due_t(self, f: int, p: int, arrival: Any) -> Any:
        """Returns the least tonnes that an arrival at the pile commits the front to.

        A visit that finishes its pile is spared the least stay, though not the minimum lot.
        """
        problem, instance = self.problem, self.problem.instance
        lot_t = instance.fronts[f].least_lot_t(instance.blocks[problem.block[p]].id)
        if (spared_t := problem.min_lot_t[f, p] - lot_t) <= 0:
            return problem.min_lot_t[f, p] * arrival
        finishes = self.scip.addVar(vtype="B")
        self.scip.addCons(finishes <= arrival)
        self._finishes[p].append(finishes)
        return problem.min_lot_t[f, p] * arrival - spared_t * finishes

    def _availability(self) -> None:
        by_pile: dict[int, list[Any]] = defaultdict(list)
        for (_, _, p), lots in self.lots.items():
            by_pile[p] += lots
        for p, lots in by_pile.items():
            self.scip.addCons(quicksum(lots) <= self.problem.tonnes[p], f"availability {p}")
            if finishes := self._finishes[p]:
                # Any one visit may count as the last. That is looser than the rule, so the
                # bound holds for every plan that the checker accepts.
                self.scip.addCons(quicksum(lots) >= self.problem.tonnes[p] * quicksum(finishes))

    def _resources(self) -> None:
        problem = self.problem
        for k, r in enumerate(problem.resources):
            uses: dict[int, list[Any]] = defaultdict(list)
            for (_, t, p), lots in self.lots.items():
                uses[r.span[t]] += [r.use_per_t[p] * lot for lot in lots]
            for t in range(problem.shape[1]):
                used = quicksum(uses[t])
                if np.isfinite(r.most[t]):
                    self.scip.addCons(used <= r.most[t], f"{r.rule} {k} most {t}")
                if np.isfinite(r.least[t]):
                    short = self.scip.addVar(ub=None if problem.shortfalls_allowed else 0)
                    self.scip.addCons(used + short >= r.least[t], f"{r.rule} {k} least {t}")
                    self.costs.append(r.short_price * short)
                    self._short[t, k] = short

    def _fronts_in_a_block(self) -> None:
        problem, scip = self.problem, self.scip
        cutting: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for (_, t, p), lots in self.lots.items():
            if problem.max_fronts[p] < problem.shape[0]:
                cutting[t, p].append(scip.addVar(vtype="B"))
                scip.addCons(quicksum(lots) <= problem.tonnes[p] * cutting[t, p][-1])
        for (t, p), fronts in cutting.items():
            scip.addCons(quicksum(fronts) <= problem.max_fronts[p], f"fronts in a block {t} {p}")

    def _commitments(self) -> None:
        for (f, t, p), tonnes in self.problem.committed_t.items():
            kept = self.scip.addVar(ub=tonnes)
            self.scip.addCons(kept <= quicksum(self.lots[f, t, p]))
            self.costs.append(-2 * self.problem.change_price[t] * kept)

    def _evenness(self) -> None:
        cut: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for (f, t, _), lots in self.lots.items():
            cut[f, t] += lots

        def tonnes(total: Total) -> Any:
            fronts, t, k = total
            cut_t = quicksum(lot for f in fronts for lot in cut[f, t])
            if k is None:
                return cut_t
            return cut_t + self._short[t, k] - self.problem.resources[k].least.item(t)

        for per_t, weights, free_t in priced_excesses(self.problem):
            excess = self.scip.addVar()
            weighted = quicksum(weight * tonnes(total) for total, weight in weights.items())
            self.scip.addCons(weighted - excess <= free_t)
            self.costs.append(per_t * excess)

    def routes(self) -> Routes:
        """Returns the solution's routes.

        Each visit carries all the tonnes that its front cuts at that pile, as a hint for lot
        sizing.
        """
        problem, value = self.problem, self.scip.getVal
        tonnes: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
        for (f, t, p), lots in self.lots.items():
            if (cut_t := sum(map(value, lots))) > ROUNDING_T:
                tonnes[f, p][t] = cut_t
        routes: Routes = [
            [] if (own := problem.start_pile(f)) is None else [Visit(own, 0, tonnes[f, own])]
            for f in range(problem.shape[0])
        ]
        for f, t, p, arrival in self.arrivals:
            if value(arrival) > 0.5:
                routes[f].append(Visit(p, t, tonnes[f, p]))
        return routes
