"""One annealing chain: takes routes in, runs the compiled search, and gives routes back."""

import math

import numpy as np

from canefront.models.bounds.timing import Prices
from canefront.models.problem import Floats, Ints
from canefront.models.search.fixed import held_visits
from canefront.models.search.kernels import state as at
from canefront.models.search.kernels.anneal import anneal
from canefront.models.search.kernels.settle import ROUNDS
from canefront.models.search.landscape import Landscape
from canefront.models.search.temperature import FIRM, Schedule
from canefront.models.sizing import Routes, Visit

# An order of visits that must lose `give` lots to the windows costs so many typical moves.
LOSS_MOVES = 7


class Chain:
    def __init__(
        self, land: Landscape, prices: Prices, seed: tuple[int, ...], checks_windows: bool = False
    ) -> None:
        self.land, self.checks_windows = land, checks_windows
        self.state = s = _empty_state(land)
        s.random[0] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] | np.uint64(1)
        self.prices = prices

    def focus_on(self, piles: Ints) -> None:
        """Until the next load, only moves that involve one of these piles are tried."""
        self.state.focus[: len(piles)] = piles
        self.state.tally[at.FOCUSED] = len(piles)

    def set_toll(self, toll: float, free: Ints) -> None:
        """Charges so many typical moves more for a trip, but not between these pairs of piles."""
        s, land, plain = self.state, self.land, self.land.fields["trip"]
        if s.trip is plain:
            self.state = s = s._replace(trip=plain.copy())
        tolled, untolled = (trip[: s.piles, : s.piles, at.PRICE] for trip in (s.trip, plain))
        np.add(untolled, np.float32(toll * land.move_cost / s.machines.mean()), out=tolled)
        for pairs in (tuple(free.T), tuple(free.T[::-1]), np.diag_indices(s.piles)):
            tolled[pairs] = untolled[pairs]

    def load(self, routes: Routes) -> None:
        """Prices start again from the LP's: those left by stiff limits would upset soft ones."""
        s, land = self.state, self.land
        resource = self.prices.resource * land.use_per_t * land.grain_t
        s.price[..., at.LEAST], s.price[..., at.MOST] = (-resource).clip(0), resource.clip(0)
        s.load_price[:] = self.prices.machine_h * land.machine_h_per_t * land.grain_t
        self.focus_on(np.arange(s.piles))
        s.left[:] = s.size
        for f, route in enumerate(routes):
            by_period, count = np.zeros(s.periods), 0
            for visit in route[: s.pile.shape[1] - 2]:
                total = 0.0
                for t, lot in _in_grains(visit, land.grain_t).items():
                    lot = min(lot, s.left[visit.pile])
                    by_period[t] += lot
                    s.left[visit.pile] -= lot
                    total += lot
                if total:
                    count += 1
                    s.pile[f, count] = visit.pile
                    s.edge[f, count + 1] = s.edge[f, count] + total
            s.visits[f] = count
            s.pile[f, 0], s.pile[f, count + 1] = s.piles + f, s.piles + s.fronts
            s.fence[f, 1:] = by_period.cumsum()
        self.run(Schedule(heat=1, give=FIRM, rate=0), np.zeros(1), moves=0)

    def run(self, schedule: Schedule, done: Floats, moves: int) -> None:
        """A round of so many moves at each of these shares of the schedule."""
        land, (heat, give) = self.land, schedule.at(done)
        # Moves that only break ties must in the end outweigh nothing.
        weight = 0.02**done if land.tie_break else np.ones(len(done))
        # Passing a limit by `give` lots costs as much as half a typical move.
        stiffness = land.move_cost / (give * land.lot_grains) ** 2
        barrier = self.checks_windows * LOSS_MOVES * land.move_cost / (give * land.lot_grains)
        dials = np.column_stack([heat * land.move_cost * weight, stiffness, weight, barrier])
        self.state.held[:] = [held_visits(self.state, land, f) for f in range(self.state.fronts)]
        anneal(self.state, dials, int(moves), float(schedule.rate))

    def trips_cost(self) -> float:
        s = self.state
        return float(s.machines @ s.travelled[np.arange(s.fronts), s.visits])

    def estimate(self) -> float:
        """What the plan will cost once it is sized, roughly, and but for a constant."""
        s = self.state
        stiffness = s.stiffness[:, None]
        over = (s.used - s.felt[..., at.MOST]).clip(0)
        under = (s.felt[..., at.LEAST] - s.used).clip(0)
        slope = np.minimum(stiffness * under, s.short_price)
        passed = 0.5 * stiffness * over**2 + slope * (under - 0.5 * slope / stiffness)
        # A priced limit acts as if it were tighter, and so is charged even when it is just kept.
        charged = ((s.price**2).sum(axis=(1, 2)) + (s.load_price**2).sum(axis=0)) / s.stiffness
        return float(s.cell[:, at.COST].sum() + passed.sum() - 0.5 * charged.sum())

    def routes(self) -> Routes:
        s, routes = self.state, []
        for f in range(s.fronts):
            route, fence = [], s.fence[f].tolist()
            for i in range(1, s.visits[f] + 1):
                begin, end, t = s.edge[f, i], s.edge[f, i + 1], int(s.arrival[f, i])
                lots = {}
                while t < s.periods and fence[t] < end:
                    lots[t] = (min(end, fence[t + 1]) - max(begin, fence[t])) * self.land.grain_t
                    t += 1
                route.append(Visit(int(s.pile[f, i]), int(s.arrival[f, i]), lots))
            routes.append(route)
        return routes


def _in_grains(visit: Visit, grain_t: float) -> dict[int, float]:
    """Rounded down, so that a pile's other visits keep their minimum lots.

    A trip is charged to the period of the first grain, so the period of arrival gets one.
    """
    lots, so_far_t, so_far = {}, 0.0, 0
    whole = math.floor(sum(visit.tonnes.values()) / grain_t + 1e-3)
    for t, tonnes in sorted(({visit.arrival: 0.0} | visit.tonnes).items()):
        so_far_t += tonnes
        mark = min(max(round(so_far_t / grain_t), 1), whole)
        lots[t], so_far = float(mark - so_far), mark
    return lots


def _empty_state(land: Landscape) -> at.State:
    piles, fronts, periods, resources = (
        land.fields[key] for key in ("piles", "fronts", "periods", "resources")
    )
    slots, cells, edited = 2 * piles + periods + 8, fronts * periods, at.EDITED_FRONTS
    floats = {
        "edge": (fronts, slots),
        "fence": (fronts, periods + 1),
        "left": piles,
        "cell": (cells, at.USE + resources),
        "used": (periods, resources),
        "stiffness": periods,
        "price": (periods, resources, 2),
        "felt": (periods, resources, 2),
        "load_price": (fronts, periods),
        "felt_capacity": (fronts, periods),
        "reach": (2 * fronts, periods, 2),
        "missed": 2 * fronts,
        "travelled": (fronts, slots),
        "paid": (fronts, slots),
        "strain": (fronts, slots),
        "regret": (fronts, slots),
        "best_worth": piles,
        "worth": (piles, periods),
        "hope": (piles, periods),
        "saved_edge": (edited, slots),
        "saved_fence": (edited, periods + 1),
        "saved_cell": (cells, at.USE + resources),
        "saved_left": slots,
        "new_grains": slots,
        "new_fence": periods + 1,
        "dial": at.THRESHOLD + 1,
    }
    whole = {
        "visits": fronts,
        "pile": (fronts, slots),
        "first": (fronts, periods + 1),
        "reach_row": fronts,
        "focus": piles,
        "held": fronts,
        "front_of": piles,
        "visit_of": piles,
        "arrival": (fronts, slots),
        "saved_fronts": edited,
        "saved_visits": edited,
        "saved_pile": (edited, slots),
        "saved_cells": cells,
        "saved_piles": slots,
        "new_pile": slots,
        "queue": (ROUNDS + 2) * edited * periods,
        "tally": at.QUEUED + 1,
    }
    flags = {"is_saved": cells, "is_queued": cells}
    kinds = ((floats, np.float64), (whole, np.int64), (flags, np.bool_), ({"random": 1}, np.uint64))
    fields = dict(land.fields)
    for shapes, kind in kinds:
        fields |= {name: np.zeros(shape, dtype=kind) for name, shape in shapes.items()}
    return at.State(**fields)
