"""Fronts pooled by sector, with the least hours that entering each pile takes.

A visit cuts at most its whole pile, so its move takes at least the pile's shortest way in, spread
over the pile's tonnes. The move may fall in an earlier period than the cutting. But a front is on
one visit at a time, so it carries at most one move's hours from a period into the next.
"""

import numpy as np

from canefront.models.arrays import Floats, Ints
from canefront.models.problem import Problem

# Longer entries are charged as this quantile, or one remote pile would set what may be carried.
LONGEST_ENTRY = 0.95


class Pools:
    def __init__(self, problem: Problem, *, by_size: bool = False, by_bans: bool = False) -> None:
        """With `by_bans`, a front that is barred in some periods is pooled only with its like."""
        bans = np.zeros(problem.may_cut.shape, bool)
        for place in problem.barred if by_bans else ():
            bans[place] = True
        kinds: dict[bytes, int] = {}
        ban_kind = [kinds.setdefault(own.tobytes(), len(kinds)) for own in bans]
        alike = np.column_stack([problem.allowed, problem.machines * by_size, ban_kind])
        _, leaders, pool = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        sectors = problem.allowed[leaders]
        self.of_front: Ints = pool.reshape(-1)
        self.members = [np.flatnonzero(self.of_front == i) for i in range(len(leaders))]
        count, (_, periods, piles) = len(sectors), problem.shape
        # By pool and period.
        self.machine_h = np.zeros((count, periods))
        np.add.at(self.machine_h, self.of_front, problem.machine_h)
        self.carried_h = np.zeros((count, periods))
        # By pool and pile, in hours of a trip.
        self.entry_trip_h = np.zeros((count, piles))
        # The same as machine-hours for each tonne.
        self.entry_h_per_t = np.zeros((count, piles))
        # By pool, pile and period.
        self.may_cut = sectors[:, :, None] & (self.machine_h > 0)[:, None] & ~bans[leaders]
        for i, (sector, fronts) in enumerate(zip(sectors, self.members, strict=True)):
            working = problem.machine_h[fronts] > 0
            if not sector.any() or not working.any():
                continue
            self.entry_trip_h[i, sector] = _entry_trip_h(problem, fronts, problem.block[sector])
            entry_h = problem.machine_h_per_trip_h[fronts][working].min() * self.entry_trip_h[i]
            self.entry_h_per_t[i] = entry_h / problem.tonnes.clip(1)
            # A front with no start arrives free, as if it had moved before the first period.
            unplaced = np.count_nonzero(problem.start[fronts] == len(problem.trip_h) - 1)
            self.carried_h[i] = entry_h.max() * np.append(unplaced, [len(fronts)] * (periods - 1))


def _entry_trip_h(problem: Problem, fronts: Ints, blocks: Ints) -> Floats:
    starts = problem.start[fronts]
    origins = np.union1d(blocks, starts[starts < len(problem.trip_h) - 1])
    trip_h = problem.trip_h[np.ix_(origins, blocks)]
    trip_h[origins[:, None] == blocks] = np.inf
    entry = trip_h.min(axis=0)
    entry[np.isin(blocks, starts) | np.isinf(entry)] = 0
    return np.minimum(entry, np.quantile(entry, LONGEST_ENTRY))
