"""Given each front's visits, an LP sizes the lots. What comes out keeps every hard limit."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from canefront.models.arrays import Floats
from canefront.models.evenness import Total, priced_excesses
from canefront.models.hours import FrontHours
from canefront.models.linear import Entries, LinearProgram, SharedRows
from canefront.models.plan import Lot, Plan
from canefront.models.problem import Problem
from canefront.models.tonnes import ROUNDING_T

# Half of what the checker lets pass, in tonnes and in a limit's unit.
SHORT_SLACK = 0.005
# Arrivals are shifted so many times at most, as each time takes another LP.
MOST_SHIFTS = 2
# Finishing one block can leave a remnant in another, which is finished in turn so many times.
MOST_FINISHING_ROUNDS = 4
# A smaller saving of money is the LP's rounding.
LEAST_SAVING = 1e-5


class Visit(NamedTuple):
    pile: int
    arrival: int
    tonnes: dict[int, float]  # by period


Routes = list[list[Visit]]


@dataclass(frozen=True)
class Sized:
    routes: Routes
    cost: float
    machine_km: float
    # By a span's first period, and resource.
    short: dict[tuple[int, int], float]
    valid: bool

    def beats(self, other: "Sized | None") -> bool:
        if other is None or self.valid != other.valid:
            return other is None or self.valid
        if abs(self.cost - other.cost) > 1e-4 + 1e-11 * abs(other.cost):
            return self.cost < other.cost
        return self.machine_km < other.machine_km


class _SizingProgram:
    """The LP that sizes the lots of fixed routes.

    A visit's minimum lot may not fit. Its row has a penalised slack, which shows which visit to
    drop.
    """

    def __init__(self, problem: Problem, routes: Routes) -> None:
        self.problem, self.lp = problem, LinearProgram()
        self.shared = SharedRows(self.lp, problem)
        self.move_cost = self.machine_km = 0.0
        self.lots: list[list[list[tuple[int, int]]]] = []  # (period, column) by front and visit
        self._hours: list[tuple[list[int], Floats]] = []  # by front: its rows, and its trips' hours
        self.misfits: dict[int, tuple[int, int]] = {}
        self._promise_rows: dict[tuple[int, int, int], int] = {}
        costs = np.abs(problem.lot_cost[np.isfinite(problem.lot_cost)]).max(initial=1)
        uses = np.abs([r.use_per_t for r in problem.resources])
        shortfalls = ([r.short_price for r in problem.resources] @ uses).max(initial=0)
        self._misfit_price = 20 * (costs + shortfalls + problem.change_price.max())
        self._barred = _crowded_out(problem, routes)
        # The columns of the lots, by front and period, and by pile.
        self._of_front: dict[tuple[int, int], Entries] = defaultdict(list)
        self._of_pile: dict[int, Entries] = defaultdict(list)
        # By pile that is to be finished: the column of the tonnes that are still left.
        self._remnants: dict[int, int] = {}
        # Finishing a block is worth moving its last tonnes from one fixed day to another.
        self._remnant_price = (
            2 * problem.change_price.max() + problem.instance.costs.lost_crush_per_t
        )
        for f, route in enumerate(routes):
            self._add_route(f, route)

    def _add_route(self, f: int, route: list[Visit]) -> None:
        problem, lp, work_h = self.problem, self.lp, self.problem.work_h_per_t
        piles = np.array([visit.pile for visit in route], dtype=np.int64)
        places = np.append(problem.start[f], problem.block[piles])
        trips = places[:-1], places[1:]
        self.move_cost += problem.move_cost(f, *trips).sum()
        self.machine_km += problem.machines[f] * problem.trip_km[trips].sum()
        hours = problem.machine_h[f].copy()
        arrivals = np.array([visit.arrival for visit in route], dtype=np.int64)
        lost_h = problem.machine_h_per_trip_h[f, arrivals] * problem.trip_h[trips]
        np.subtract.at(hours, arrivals, lost_h)
        rows = [lp.row(most=left) for left in hours.clip(0).tolist()]
        self._hours.append((rows, problem.trip_h[trips]))
        self.lots.append([])
        least_t = (problem.min_lot_t[f, piles] * (places[:-1] != places[1:])).tolist()
        for i, visit in enumerate(route):
            p, entries = visit.pile, []
            if least_t[i]:
                entries.append((lp.row(least=least_t[i]), 1.0))
                self.misfits[lp.column(self._misfit_price, entries)] = f, i
            self.lots[f].append(
                [
                    (t, self._add_lot(f, t, p, [*entries, (rows[t], work_h.item(p, t))]))
                    for t in _stay(problem, f, route, i)
                    if (f, t, p) not in self._barred
                ]
            )

    def _add_lot(self, f: int, t: int, p: int, entries: Entries) -> int:
        problem, key = self.problem, (f, t, p)
        change = problem.change_price.item(t)
        if key in problem.committed_t:
            if key not in self._promise_rows:
                row = self._promise_rows[key] = self.lp.row(least=0)
                self.lp.column(-2 * change, [(row, -1.0)], problem.committed_t[key])
            entries.append((self._promise_rows[key], 1.0))
        cost = problem.lot_cost.item(p, t) + change
        column = self.lp.column(cost, entries + self.shared.tonne(p, t))
        self._of_front[f, t].append((column, 1.0))
        self._of_pile[p].append((column, 1.0))
        return column

    def solve(self) -> list[float] | None:
        """The value of each column, or None if the LP solver fails."""
        lp = self.lp
        if not lp.columns:
            return []
        # The primal method is the quicker here, as cutting nothing is nearly a feasible start.
        if not lp.solve(dual=False):
            return None
        values = lp.values().tolist()
        # Routes with a visit that does not fit are about to change, and need no finer sizing.
        if any(values[column] > SHORT_SLACK for column in self.misfits):
            return values
        if self._price_uneven_work() and not lp.solve():
            return None
        for _ in range(MOST_FINISHING_ROUNDS):
            if not self._price_remnants(lp.values()):
                break
            if not lp.solve():
                return None
        return lp.values().tolist()

    def _price_uneven_work(self) -> bool:
        """Adds a row for each priced excess, and a column for each total that those rows use."""
        lp, excesses = self.lp, priced_excesses(self.problem)
        uses: dict[Total, Entries] = defaultdict(list)
        rows = [lp.row(most=excess.free_t) for excess in excesses]
        for row, excess in zip(rows, excesses, strict=True):
            for total, weight in excess.weights.items():
                uses[total].append((row, weight))
        for (fronts, t, k), entries in uses.items():
            lots, least_t = [lot for f in fronts for lot in self._of_front[f, t]], 0.0
            if k is not None:
                lots.append((self.shared.short[t, k], 1.0))
                least_t = self.problem.resources[k].least.item(t)
            entries.append((lp.row(least_t, least_t, lots), -1.0))
        for entries in uses.values():
            lp.column(0, entries)
        for row, excess in zip(rows, excesses, strict=True):
            lp.column(excess.per_t, [(row, -1.0)])
        return bool(excesses)

    def _price_remnants(self, values: Floats) -> bool:
        """Asks for the whole of each visited pile that is left with less than a truckload."""
        problem, lp, before = self.problem, self.lp, len(self._remnants)
        if not (problem.shortfalls_allowed and problem.instance.fleet.truckload_t):
            return False
        for p, lots in self._of_pile.items():
            left_t = problem.tonnes.item(p) - sum(values.item(column) for column, _ in lots)
            if ROUNDING_T < left_t < problem.instance.fleet.truckload_t and p not in self._remnants:
                row = lp.row(least=problem.tonnes.item(p), entries=lots)
                self._remnants[p] = lp.column(self._remnant_price, [(row, 1.0)])
        return len(self._remnants) > before

    def cost(self, values: list[float]) -> float:
        """The plan's cost. The price of remnants only steers the LP, and is no part of it."""
        steering = self._remnant_price * sum(values[column] for column in self._remnants.values())
        return (
            self.problem.base_cost + self.move_cost + (self.lp.cost() if values else 0) - steering
        )

    def better_arrivals(self, routes: Routes) -> Iterator[tuple[int, int, int]]:
        """Front, visit and period, for each move that has cheaper hours in another period."""
        problem, duals = self.problem, self.lp.duals()
        # A saving below the cost of an average trip is not worth another LP.
        least = max(self.move_cost / max(1, sum(map(len, routes))), LEAST_SAVING)
        for f, (route, (rows, trip_h)) in enumerate(zip(routes, self._hours, strict=True)):
            price = -duals[rows] * problem.machine_h_per_trip_h[f]
            for i, visit in enumerate(route):
                now = visit.arrival
                if price[now] * trip_h[i] <= least or not visit.tonnes:
                    continue
                before = route[i - 1] if i else Visit(visit.pile, 0, {})
                free = np.arange(max(before.tonnes, default=before.arrival), min(visit.tonnes) + 1)
                t = int(min(free[problem.may_cut[f, visit.pile, free]], key=price.item))
                if (price[now] - price[t]) * trip_h[i] > least:
                    yield f, i, t


def _stay(problem: Problem, f: int, route: list[Visit], i: int) -> list[int]:
    """The periods in which a visit may cut: the open ones from its arrival to that of the next."""
    pile, arrival, _ = route[i]
    last = route[i + 1].arrival if i + 1 < len(route) else problem.shape[1] - 1
    return [t for t in range(arrival, last + 1) if problem.may_cut.item(f, pile, t)]


def _crowded_out(problem: Problem, routes: Routes) -> set[tuple[int, int, int]]:
    """Finds the lots to forbid, as (front, period, pile), where a block has too many fronts.

    The fronts with the largest lots stay.
    """
    capped = problem.max_fronts < problem.shape[0]
    present: dict[tuple[int, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for f, route in enumerate(routes):
        for i, visit in enumerate(route):
            for t in _stay(problem, f, route, i) if capped[visit.pile] else ():
                present[t, visit.pile][f] += visit.tonnes.get(t, 0) + ROUNDING_T * (
                    t == visit.arrival
                )
    return {
        (f, t, p)
        for (t, p), tonnes in present.items()
        for f in sorted(tonnes, key=lambda f: -tonnes[f])[problem.max_fronts[p] :]
    }


def _tidy(problem: Problem, f: int, route: list[Visit]) -> list[Visit]:
    """Returns the route from the front's own block, less visits that it cannot or may not make."""
    own = problem.start_pile(f)
    at_own = route[0].tonnes if route and route[0].pile == own else {}
    kept = [] if own is None else [Visit(own, 0, at_own)]
    hours = FrontHours(problem, f)
    for visit in route:
        p = visit.pile
        if problem.block.item(p) == hours.block or not problem.allowed.item(f, p):
            continue
        earliest = max(visit.arrival, kept[-1].arrival if kept else 0)
        latest = max(visit.tonnes, default=earliest)
        for t in range(earliest, max(earliest, latest) + 1):
            if hours.can_reach(p, t):
                hours.spend(p, t)
                kept.append(Visit(p, t, visit.tonnes))
                break
    return kept


def size_lots(problem: Problem, routes: Routes) -> Sized:
    """The best tonnes for these visits. Each may cut from its arrival to that of the next.

    An arrival is put off or brought forward where the trip takes hours that are badly needed.
    Raises ArithmeticError if the LP solver fails before there is any plan.
    """
    best, shifts = None, 0
    while True:
        routes = [_tidy(problem, f, route) for f, route in enumerate(routes)]
        program = _SizingProgram(problem, routes)
        if (values := program.solve()) is None:
            if best is not None:
                return best
            raise ArithmeticError("SCIP could not size the lots")
        for route, lots in zip(routes, program.lots, strict=True):
            for i, columns in enumerate(lots):
                tonnes = {t: values[c] for t, c in columns if values[c] > ROUNDING_T}
                route[i] = route[i]._replace(tonnes=tonnes)
        drop = {place for column, place in program.misfits.items() if values[column] > SHORT_SLACK}
        if not drop:
            sized = _sized(program, routes, values)
            best = sized if sized.beats(best) else best
            drop = set(_empty_visits(problem, routes))
            shiftable = best is sized and not drop and values and shifts < MOST_SHIFTS
            if shiftable and (arrivals := list(program.better_arrivals(routes))):
                routes, shifts = [list(route) for route in routes], shifts + 1
                for f, i, t in arrivals:
                    routes[f][i] = routes[f][i]._replace(arrival=t)
                continue
        if not drop:
            assert best is not None
            return best
        routes = [
            [visit for i, visit in enumerate(route) if (f, i) not in drop]
            for f, route in enumerate(routes)
        ]


def _empty_visits(problem: Problem, routes: Routes) -> Iterator[tuple[int, int]]:
    for f, route in enumerate(routes):
        for i, visit in enumerate(route):
            if not visit.tonnes and (i or problem.block[visit.pile] != problem.start[f]):
                yield f, i


def _sized(program: _SizingProgram, routes: Routes, values: list[float]) -> Sized:
    problem, columns = program.problem, program.shared.short
    short = {key: values[c] for key, c in columns.items() if values[c] > SHORT_SLACK}
    valid = problem.shortfalls_allowed or not short
    return Sized(routes, float(program.cost(values)), float(program.machine_km), short, valid)


def to_lots(problem: Problem, routes: Routes) -> tuple[Lot, ...]:
    instance, lots = problem.instance, []
    for f, (front, route) in enumerate(zip(instance.fronts, routes, strict=True)):
        rows = []
        for i, visit in enumerate(route):
            block = problem.block[visit.pile]
            arrival = {visit.arrival: 0.0} if i or block != problem.start[f] else {}
            if not i and f in problem.sent_in:
                arrival = {problem.sent_in[f]: 0.0}
            rows += [(t, block, tonnes) for t, tonnes in sorted((arrival | visit.tonnes).items())]
        lots += [
            Lot(front.id, instance.periods[t].id, n, instance.blocks[block].id, round(tonnes, 6))
            for n, (t, block, tonnes) in enumerate(rows, 1)
        ]
    return tuple(lots)


def to_routes(problem: Problem, lots: Plan) -> Routes:
    """The visits of any plan. Lots that name something unknown or out of reach are left out."""
    instance = problem.instance
    fronts = {front.id: f for f, front in enumerate(instance.fronts)}
    periods = {period.id: t for t, period in enumerate(instance.periods)}
    piles = [
        {instance.blocks[problem.block[p]].id: int(p) for p in np.flatnonzero(allowed)}
        for allowed in problem.allowed
    ]
    routes: Routes = [[] for _ in fronts]
    known = [lot for lot in lots if lot.front in fronts and lot.period in periods]
    for lot in sorted(known, key=lambda lot: (periods[lot.period], lot.sequence)):
        f, t = fronts[lot.front], periods[lot.period]
        if (p := piles[f].get(lot.block)) is not None:
            if not routes[f] or routes[f][-1].pile != p:
                routes[f].append(Visit(p, t, {}))
            tonnes = routes[f][-1].tonnes
            tonnes[t] = tonnes.get(t, 0) + (lot.tonnes if 0 < lot.tonnes < np.inf else 0)
    return routes
