"""A stronger bound: fronts flow through the season's stages, and cut only where they reach.

Limits are added up over each stage, moves cost what the smallest front would pay, and minimum
lots and commitments are ignored, so every plan is a solution of this LP at no greater cost.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from canefront.models.bounds.cuts import unreached
from canefront.models.bounds.network import build_network
from canefront.models.linear import Entries, LinearProgram
from canefront.models.problem import Flags, Floats, Problem

TOLERANCE = 1e-4
FIRST_NEIGHBOURS = 4


class RoutingProgram:
    """Moves enter as they pay, and cuts as they are broken."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.net, self.lp = problem, build_network(problem), LinearProgram()
        net, lp, piles = self.net, self.lp, problem.shape[2]
        # Row n says that no more leaves node n than reaches it.
        for supply in np.append(np.zeros(net.open.sum()), net.fronts_at_start):
            lp.row(most=float(supply))
        self.hour_rows = np.array([[lp.row(most=h) for h in row] for row in net.machine_h])
        self.share = self._add_shares()
        self.tails: list[int] = []
        self.heads: list[int] = []
        self.arcs: list[int] = []
        self.cut_rows: list[int] = []
        self.cut_sets = np.zeros((0, net.nodes), dtype=bool)
        self.present = np.zeros((len(net.stages), *net.move_cost.shape), dtype=bool)
        for p in range(piles):
            nodes = net.node[p, net.open[p]].tolist()
            for tail, head in pairwise(nodes):
                self._add_arc(tail, head, 0, [])
        for g in range(len(net.stages)):
            cost = self._move_costs(g)
            nearest = np.argsort(cost[:piles], axis=0)[:FIRST_NEIGHBOURS]
            for q in np.flatnonzero(net.open[:, g]):
                for origin in (*nearest[:, q], piles + cost[piles:, q].argmin()):
                    if np.isfinite(cost[origin, q]):
                        self._add_move(g, int(origin), int(q))
        owner = np.append(np.nonzero(net.open)[0], np.full(len(net.fronts_at_start), -1))
        self._add_cuts([(owner == p, p) for p in range(piles) if net.open[p].any()])

    def _add_shares(self) -> np.ndarray:
        """A column for the share of each pile that is cut in each stage."""
        problem, net, lp = self.problem, self.net, self.lp
        rows: list[list[int]] = []
        # Leaving out the mill's own limits only weakens the bound.
        resources = [r for r in problem.resources if (r.span == np.arange(len(r.span))).all()]
        for r in resources:
            least_by_period = np.maximum(r.least, 0) if r.use_per_t.min() >= 0 else r.least
            sides = zip(
                *np.add.reduceat([least_by_period, r.most], net.stages, axis=1), strict=True
            )
            rows.append([])
            for least, most in sides:
                rows[-1].append(lp.row(least, most))
                lp.column(r.short_price, [(rows[-1][-1], 1.0)])
        share = np.full(net.open.shape, -1)
        for p, tonnes in enumerate(problem.tonnes):
            whole = lp.row(most=1)
            for g in np.flatnonzero(net.open[p]):
                entries = [
                    (whole, 1.0),
                    (self.hour_rows[net.pool[p], g], tonnes / problem.harvest_tph[p]),
                ]
                entries += [
                    (row[g], tonnes * r.use_per_t[p])
                    for row, r in zip(rows, resources, strict=True)
                ]
                share[p, g] = lp.column(tonnes * net.lot_cost[p, g], [e for e in entries if e[1]])
        return share

    def _move_costs(self, g: int) -> Floats:
        net = self.net
        return np.where((net.node[:, g] >= 0)[:, None] & net.open[:, g], net.move_cost, np.inf)

    def _add_arc(self, tail: int, head: int, cost: float, entries: Entries) -> None:
        crossed = np.flatnonzero(self.cut_sets[:, head] & ~self.cut_sets[:, tail])
        entries += [(tail, 1.0), (head, -1.0), *((self.cut_rows[c], 1.0) for c in crossed)]
        self.arcs.append(self.lp.column(cost, entries))
        self.tails.append(tail)
        self.heads.append(head)

    def _add_move(self, g: int, origin: int, q: int) -> None:
        net, pool = self.net, self.net.pool[q]
        hours = net.machine_h_per_trip_h[pool, g] * net.trip_h[origin, q]
        entries = [(self.hour_rows[pool, g], hours)] if hours else []
        self._add_arc(net.node[origin, g], net.node[q, g], net.move_cost[origin, q], entries)
        self.present[g, origin, q] = True

    def _add_cuts(self, cuts: list[tuple[Flags, int]]) -> None:
        arcs, tails, heads = (np.array(a, dtype=int) for a in (self.arcs, self.tails, self.heads))
        for inside, p in cuts:
            entering = arcs[inside[heads] & ~inside[tails]].tolist()
            shares = self.share[p, self.net.open[p] & inside[self.net.node[p]]].tolist()
            entries = [(c, 1.0) for c in entering] + [(c, -1.0) for c in shares]
            self.cut_rows.append(self.lp.row(least=0, entries=entries))
        self.cut_sets = np.vstack([self.cut_sets, *(inside for inside, _ in cuts)])

    def _admit_moves(self) -> int:
        """Adds the most gainful move to and from each node."""
        net, duals, added = self.net, self.lp.duals(), 0
        binding = duals[self.cut_rows] > 1e-9
        sets, prices = self.cut_sets[binding].astype(float), duals[self.cut_rows][binding]
        for g in range(len(net.stages)):
            tails, heads = net.node[:, g], net.node[: len(net.open), g]
            hour_price = (duals[self.hour_rows] * net.machine_h_per_trip_h)[net.pool, g]
            reduced = self._move_costs(g) - hour_price * net.trip_h
            reduced += duals[heads] - duals[tails][:, None]
            reduced -= (1 - sets[:, tails]).T @ (prices[:, None] * sets[:, heads])
            reduced[self.present[g]] = 0
            moves = {*enumerate(reduced.argmin(axis=1))}
            moves |= {(origin, q) for q, origin in enumerate(reduced.argmin(axis=0))}
            for origin, q in sorted(moves):
                if reduced[origin, q] < -TOLERANCE:
                    self._add_move(g, origin, q)
                    added += 1
        return added

    def bounds(self, give_up: Callable[[], bool]) -> Iterator[float]:
        """Ever better bounds. Each holds only once no further move pays."""
        problem = self.problem
        promised = sum(
            problem.change_price[t] * promise.tonnes
            for t, period in enumerate(problem.instance.periods)
            if problem.change_price[t]
            for promise in problem.instance.commitments
            if promise.period == period.id
        )
        while self.lp.solve(give_up=give_up):
            while self._admit_moves():
                if give_up() or not self.lp.solve(dual=False, give_up=give_up):
                    return
            yield problem.base_cost - promised + self.lp.cost() - TOLERANCE * self.net.nodes
            values = self.lp.values()
            share = np.where(self.net.open, values[self.share], 0)
            tails, heads = np.array([self.tails, self.heads], dtype=int)
            cuts = list(unreached(self.net, tails, heads, values[self.arcs], share))
            if not cuts or give_up():
                return
            self._add_cuts(cuts)
