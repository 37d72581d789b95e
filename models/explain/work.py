"""A plan as arrays: where each front is, and what its cane uses of the mill's limits."""

from collections import defaultdict

import numpy as np

from canefront.models.checker import Tally
from canefront.models.instance import PRICED_MODELS, Instance, Model
from canefront.models.plan import Plan
from canefront.models.problem import build
from canefront.models.tonnes import NEGLIGIBLE_T


class Work:
    def __init__(self, instance: Instance, lots: Plan, model: Model = "balanced") -> None:
        # The models that count no money are explained by the prices of "balanced".
        problem = build(instance, model if model in PRICED_MODELS else "balanced")
        self.problem, self.tally = problem, (tally := Tally(instance, lots, model))
        fronts, periods, piles = problem.shape
        self.front_number = {front.id: f for f, front in enumerate(instance.fronts)}
        self.period_number = tally.order
        self.piles_of: dict[str, list[int]] = defaultdict(list)
        for p, (block, _) in enumerate(problem.piles):
            self.piles_of[block.id].append(p)
        # By lot.
        places = [
            (
                self.front_number[x.front],
                problem.pile_number[x.block, x.mode],
                tally.order[x.period],
            )
            for x in tally.lots
        ]
        self.front, self.pile, self.period = np.array(places, np.int64).reshape(-1, 3).T
        self.tonnes = np.array([lot.tonnes for lot in tally.lots])
        # By pile and period, by pile, and by front and period.
        self.cut_t = np.zeros((piles, periods))
        np.add.at(self.cut_t, (self.pile, self.period), self.tonnes)
        self.left_t = problem.tonnes - self.cut_t.sum(axis=1)
        self.left_t[self.left_t <= NEGLIGIBLE_T] = 0
        self.move_h = np.zeros((fronts, periods))
        np.add.at(self.move_h, (self.front, self.period), [lot.move_h for lot in tally.lots])
        # By resource and period: the use over the whole span that the period belongs to.
        self.used: list[np.ndarray] = [
            np.bincount(r.span, r.use_per_t @ self.cut_t, periods)[r.span]
            for r in problem.resources
        ]
        # By front and period: the block that it starts the period at, and those that it goes on to.
        # A front that has not started yet is at the last row of the matrices of trips.
        self.places: list[list[list[int]]] = []
        for f in range(fronts):
            own, route = self.front == f, [[int(problem.start[f])]]
            blocks, arrivals = problem.block[self.pile[own]], self.period[own]
            for t in range(periods):
                route.append([route[-1][-1], *blocks[arrivals == t].tolist()])
            self.places.append(route[1:])
