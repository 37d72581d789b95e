"""Takes routes in, runs the compiled annealing on them, and gives routes back."""

import math

import numpy as np

from canefront.models.arrays import Floats, Ints
from canefront.models.search.kernels import state as at
from canefront.models.search.kernels.anneal import anneal
from canefront.models.search.parameters import Level
from canefront.models.search.scaling import Scaled
from canefront.models.search.temperature import cooling
from canefront.models.sizing import Routes, Visit


class Annealer:
    """One for each thread."""

    def __init__(self, scaled: Scaled, seed: tuple[int, ...]) -> None:
        self.scaled = scaled
        self.state = s = _empty_state(scaled)
        s.random[0] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] | np.uint64(1)

    def load(self, routes: Routes, candidates: Ints) -> None:
        """Multipliers start again from the LP's: a cold run's would upset a hot one."""
        s, scaled = self.state, self.scaled
        s.multiplier[:], s.load_multiplier[:] = scaled.multiplier, scaled.load_multiplier
        s.candidates[: len(candidates)], s.counter[at.CANDIDATES] = candidates, len(candidates)
        s.left[:] = s.size
        for f, route in enumerate(routes):
            by_period, count = np.zeros(s.periods), 0
            for visit in route[: s.pile.shape[1] - 2]:
                total = 0.0
                for t, lot in _in_grains(visit, scaled.grain_t).items():
                    lot = min(lot, s.left[visit.pile])
                    by_period[t] += lot
                    s.left[visit.pile] -= lot
                    total += lot
                if total:
                    count += 1
                    s.pile[f, count] = visit.pile
                    s.visit_mark[f, count + 1] = s.visit_mark[f, count] + total
            s.visits[f] = count
            s.pile[f, 0], s.pile[f, count + 1] = s.piles + f, s.piles + s.fronts
            s.period_mark[f, 1:] = by_period.cumsum()
        # A round of no moves counts the costs.
        self.run(Level(1, scaled.parameters.cold.tolerance), np.zeros(1), moves=0)

    def run(self, start: Level, progress: Floats, moves: int) -> None:
        """A round of so many moves at each of these points, from 0 to 1, of a cooling."""
        s, scaled, parameters = self.state, self.scaled, self.scaled.parameters
        temperature, tolerance = cooling(parameters, start, progress)
        # Moves that only break ties must in the end outweigh nothing.
        weight = 0.02**progress if scaled.tie_break else np.ones(len(progress))
        penalty = scaled.move_cost / (tolerance * scaled.lot_grains) ** 2
        controls = np.column_stack([temperature * scaled.move_cost * weight, penalty, weight])
        s.frozen[:] = [self._frozen_visits(f) for f in range(s.fronts)]
        anneal(s, controls, int(moves), parameters.multiplier_step if moves else 0.0)

    def _frozen_visits(self, f: int) -> int:
        """How many of the front's first visits keep the fixed days, and are not worth moving.

        No visit is frozen if the front has left its committed route.
        """
        s, days = self.state, self.state.fixed_periods
        if not days:
            return 0
        periods, visits = s.period_mark[f, : days + 1, None], s.visit_mark[f, 1 : s.visits[f] + 2]
        visits = visits[: np.searchsorted(visits, periods[-1, 0]) + 1]
        lots = (np.minimum(visits[1:], periods[1:]) - np.maximum(visits[:-1], periods[:-1])).clip(0)
        piles, promised = s.pile[f, 1 : len(visits)], s.committed[f, :days]
        cut = np.zeros(promised.shape)
        np.add.at(cut.T, piles, lots.T)
        # Lots that are a little out are put right without moving a visit.
        if (np.abs(cut - promised) > promised / 2 + s.rounding).any():
            return 0
        stake = self.scaled.parameters.frozen_stake * self.scaled.move_cost
        return int(np.flatnonzero(s.change_price[:days] @ lots > stake).max(initial=-1)) + 1

    def routes(self) -> Routes:
        s, routes = self.state, []
        for f in range(s.fronts):
            route, marks = [], s.period_mark[f].tolist()
            for i in range(1, s.visits[f] + 1):
                begin, end, t = s.visit_mark[f, i], s.visit_mark[f, i + 1], int(s.arrival[f, i])
                lots = {}
                while t < s.periods and marks[t] < end:
                    lots[t] = (min(end, marks[t + 1]) - max(begin, marks[t])) * self.scaled.grain_t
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


def _empty_state(scaled: Scaled) -> at.State:
    piles, fronts, periods, resources = (
        scaled.fields[key] for key in ("piles", "fronts", "periods", "resources")
    )
    slots, cells, edited = 2 * piles + periods + 8, fronts * periods, at.EDITED_FRONTS
    rows, sparse = len(scaled.multiplier), scaled.fields["has_sparse"]
    # A period with more booked lots than this is counted in part, and sizing puts it right.
    lots = min(slots, 256) if sparse else 0
    floats = {
        "visit_mark": (fronts, slots),
        "period_mark": (fronts, periods + 1),
        "left": piles,
        "cell": (cells, at.USE + resources),
        "used": rows,
        "multiplier": (rows, 2),
        "shifted_limit": (rows, 2),
        "penalty": periods,
        "load_multiplier": (fronts, periods),
        "least_load_multiplier": periods,
        "shifted_capacity": (fronts, periods),
        "due": (fronts, periods),
        "counted": periods,
        "booked_grains": (cells, lots),
        "travelled": (fronts, slots),
        "visit_cost": (fronts, slots),
        "violation": (fronts, slots),
        "regret": (fronts, slots),
        "least_reduced_cost": piles,
        "reduced_cost": (piles, periods),
        "screen_cost": (piles, periods),
        "saved_visit_mark": (edited, slots),
        "saved_period_mark": (edited, periods + 1),
        "saved_cell": (cells, at.USE + resources),
        "saved_left": slots,
        "new_grains": slots,
        "new_period_mark": periods + 1,
        "control": at.THRESHOLD + 1,
    }
    whole = {
        "visits": fronts,
        "pile": (fronts, slots),
        "first": (fronts, periods + 1),
        "candidates": piles,
        "fronts_at": (piles, periods),
        "booked": cells,
        "booked_pile": (cells, lots),
        "frozen": fronts,
        "front_of": piles,
        "visit_of": piles,
        "arrival": (fronts, slots),
        "saved_fronts": edited,
        "saved_visits": edited,
        "saved_pile": (edited, slots),
        "saved_cells": cells,
        "saved_piles": slots,
        "new_pile": slots,
        "queue": (scaled.parameters.rebalance_passes + 2) * edited * periods,
        "counter": at.QUEUED + 1,
    }
    flags = {"is_saved": cells, "is_queued": cells}
    kinds = ((floats, np.float64), (whole, np.int64), (flags, np.bool_), ({"random": 1}, np.uint64))
    fields = dict(scaled.fields)
    for shapes, kind in kinds:
        fields |= {name: np.zeros(shape, dtype=kind) for name, shape in shapes.items()}
    return at.State(**fields)
