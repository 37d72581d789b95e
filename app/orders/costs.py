"""Estimates what each order costs, in money that is paid or forgone.

A search with and without an order would differ by more than most orders cost. So the estimate
compares two timing LPs, which have no noise, and adds the detour that the plan makes for the order.
The LPs rearrange the rest of the season for nothing, which real routes cannot do, so the estimate
is a low one, and must be shown as that.
"""

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from canefront.adjustments import Adjustment, combine, extended
from canefront.models.arrays import Floats
from canefront.models.bounds.pools import Pools
from canefront.models.bounds.timing import TimingProgram
from canefront.models.instance import PRICED_MODELS, Instance, Model
from canefront.models.plan import Lot
from canefront.models.problem import Problem, build, value_forgone
from canefront.models.sizing import to_routes
from canefront.models.solve import default_time_limit_s
from canefront.orders.orders import Order
from canefront.prepared import Prepared

# All the estimates together get this share of the solve's time, within these bounds.
SHARE_OF_SOLVE, LEAST_S, MOST_S = 0.25, 3.0, 20.0


def estimate_costs(
    prepared: Prepared, lots: Sequence[Lot], within_s: float | None = None
) -> Prepared:
    """Adds `estimated_cost` to the orders' results, for as many as the time allows.

    `within_s` is the time that the solve had, if that was less than the settings give it.
    """
    solver = prepared.settings.solver
    if not (prepared.bare and prepared.order_results and solver.model in PRICED_MODELS):
        return prepared
    solve_s = within_s or solver.time_limit_s or default_time_limit_s(prepared.instance)
    ends = time.monotonic() + min(within_s or MOST_S, max(LEAST_S, SHARE_OF_SOLVE * solve_s))
    costs = {order.id: 0.0 for order in prepared.orders if not order.pending}
    known = set(prepared.previous.memory.order_ids) if prepared.previous else set()
    # A planner most wants the price of an order that is new, and then that of a large one.
    waiting = sorted(
        (result for result in prepared.order_results if result.order.pending),
        key=lambda result: (result.order.id in known, -result.tonnes),
    )
    try:
        if waiting:
            estimator = _Estimator(prepared, prepared.bare, lots, lambda: time.monotonic() > ends)
        for result in waiting:
            costs[result.order.id] = estimator.cost(result.order)
    except _UnsolvedError:
        pass
    except TimeoutError:
        raise
    except Exception:
        # The plan is checked by now, and is worth more than an estimate.
        logging.getLogger(__name__).warning("No estimate of the orders' costs", exc_info=True)
    results = [replace(r, estimated_cost=costs.get(r.order.id)) for r in prepared.order_results]
    return replace(prepared, order_results=tuple(results))


class _UnsolvedError(Exception):
    """The time ran out, or the LP solver failed."""


class _Estimator:
    def __init__(
        self, prepared: Prepared, bare: Instance, lots: Sequence[Lot], give_up: Callable[[], bool]
    ) -> None:
        self.bare, self.give_up = bare, give_up
        self.model: Model = prepared.settings.solver.model
        # The last plan's hold on the next days would hide what an order changes in them.
        self.asked = [each for each in prepared.adjustments if each.source.kind != "commitment"]
        self.paid_per_t = paid_per_t(bare, self.model)
        self.problem = build(combine(bare, self.asked), self.model)
        # One LP serves every order, since solving it afresh takes seconds for a real mill.
        self.planned = [
            (f, t, visit.pile)
            for f, route in enumerate(to_routes(self.problem, lots))
            for visit in route
            for t in visit.tonnes
        ]
        self.program = self._program(self.problem)
        self.with_all = self._paid(self.program)
        self.rows = {block.id: row for row, block in enumerate(bare.blocks)}
        self.routes = [self._route(f, lots) for f in range(len(bare.fronts))]
        # By block that was split off, the block that it left.
        self.parents = {part.block: part.parent for part in prepared.memory.parts.values()}
        self.orders_at = Counter(t.block for order in prepared.orders for t in order.pending)
        self.times_asked = Counter(order.key(t) for order in prepared.orders for t in order.pending)

    def cost(self, order: Order) -> float:
        if self.give_up():
            raise _UnsolvedError
        others: list[Adjustment] = [a for a in self.asked if a.source.order_id != order.id]
        without = build(combine(self.bare, others), self.model)
        if len(without.resources) == len(self.problem.resources):
            program = self.program
            program.change_to(without)
        else:
            # An order that asks for tonnes brings rows of its own to the LP.
            program = self._program(without)
        return round(max(0.0, self.with_all - self._paid(program) + self._detours(order)), 2)

    def _program(self, problem: Problem) -> TimingProgram:
        program = TimingProgram(problem, Pools(problem, by_bans=True))
        program.suggest(self.planned)
        return program

    def _paid(self, program: TimingProgram) -> float:
        """The money that the LP's plan pays, less what it would pay for leaving all standing."""
        problem = program.problem
        _, tonnes = program.solve(self.give_up)
        if not program.is_solved:
            raise _UnsolvedError
        paid = float((tonnes * self.paid_per_t[problem.block]).sum())
        for (_, k), short in program.short.items():
            resource = problem.resources[k]
            # A limit with no price of its own is a rule, whose weight nobody pays.
            limit = resource.limit
            if limit is None or resource.short_price in (limit.short_price, limit.excess_price):
                paid += resource.short_price * short
        return paid

    def _route(self, f: int, lots: Iterable[Lot]) -> list[tuple[int, set[str]]]:
        """The front's places in order from its start, each with the periods that it is there."""
        front, nowhere = self.bare.fronts[f], len(self.rows)
        own = sorted((lot for lot in lots if lot.front == front.id), key=lambda lot: lot.sequence)
        visits = [
            (self.rows[block], {lot.period for lot in there})
            for block, there in groupby(own, lambda lot: lot.block)
        ]
        return [(self.rows.get(front.start or "", nowhere), set()), *visits, (nowhere, set())]

    def _detours(self, order: Order) -> float:
        """Returns what the moves to the order's blocks cost beyond their cheapest insertion."""
        # Where another order asks the same, the front would make the detour anyway.
        own = [t for t in order.pending if self.times_asked[order.key(t)] == 1]
        ordered = {self.rows[t.block] for t in own if t.block in self.rows}
        kin = self._rejoining(order)
        if order.kind == "forbid":
            ordered = set(kin)
        covered = {period.id for period in self.bare.periods if order.covers(period)}
        saved, moved = 0.0, defaultdict(list)
        for f, route in enumerate(self.routes):
            is_own = self.bare.fronts[f].id == order.front
            marked = [
                turn > 0
                and row in ordered
                and (order.kind != "keep" or row in kin or (is_own and periods & covered))
                for turn, (row, periods) in enumerate(route)
            ]
            places = [row for row, _ in route]
            rest = [row for row, mark in zip(places, marked, strict=True) if not mark]
            saved += self._moves(f, places) - self._moves(f, rest)
            moved[f] = rest
        visited = {row for route in self.routes for row, _ in route[1:]}
        for row in sorted(ordered & visited):
            cut_with = kin.get(row, {row})
            if all(cut_with.isdisjoint(rest) for rest in moved.values()):
                saved -= self._fit_in(row, moved)
        return max(0.0, saved)

    def _rejoining(self, order: Order) -> dict[int, set[int]]:
        """Returns, for each part that only this order splits off, all parts of the same block.

        Without the order the part would be cut with those, and would need no move of its own.
        """
        families = defaultdict(set)
        for block, row in self.rows.items():
            families[self.parents.get(block, block)].add(row)
        # A part that an order names by its id was there before the order.
        parts = {t.block for t in order.pending if t.block in self.parents} - {order.block}
        return {
            self.rows[part]: families[self.parents[part]]
            for part in parts
            if part in self.rows and self.orders_at[part] == 1
        }

    def _legs(self, f: int, origins: Sequence[int], targets: Sequence[int]) -> Floats:
        """Returns the cost of each move. The move to a route's dummy last place is free."""
        costs = self.problem.move_cost(f, np.array(origins), np.array(targets))
        return costs * (np.array(targets) < len(self.rows))

    def _moves(self, f: int, places: list[int]) -> float:
        return float(self._legs(f, places[:-1], places[1:]).sum())

    def _fit_in(self, row: int, routes: dict[int, list[int]]) -> float:
        """Adds the block to the routes where that costs least, and returns that cost."""
        options = []
        for f, places in routes.items():
            if self.bare.fronts[f].mode in self.bare.blocks[row].modes:
                here = [row] * (len(places) - 1)
                added = self._legs(f, places[:-1], here) + self._legs(f, here, places[1:])
                added -= self._legs(f, places[:-1], places[1:])
                options.append((float(added.min()), f, int(added.argmin()) + 1))
        cost, f, turn = min(options)
        routes[f].insert(turn, row)
        return cost


def paid_per_t(bare: Instance, model: Model) -> Floats:
    """By block and period, the money that cutting a tonne costs beyond leaving it standing."""
    turns = {period.id: turn for turn, period in enumerate(bare.periods)}
    paid = np.zeros((len(bare.blocks), len(turns)))
    for row, block in zip(paid, bare.blocks, strict=True):
        forgone, left = value_forgone(block, model, bare.costs.preference_point_per_t)
        if block.preference:
            by_period = dict(zip(block.preference, forgone.tolist(), strict=True))
            row[:] = list(extended(by_period, turns, turns).values())
        own = block.standover_per_t
        row += block.hop_cost_per_t - left - (bare.costs.standover_per_t if own is None else own)
    return paid
