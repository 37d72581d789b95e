"""Fronts pooled by sector, with the least hours that entering each pile takes.

A visit cuts at most its whole pile, so its move takes at least the pile's shortest way in, spread
over the pile's tonnes. The move may fall in an earlier period than the cutting. But a front is on
one visit at a time, so it carries at most one move's hours from a period into the next.
"""

import numpy as np

from canefront.models.arrays import Flags, Floats, Ints
from canefront.models.problem import Problem

# Longer entries are charged as this quantile, or one remote pile would set what may be carried.
LONGEST_ENTRY = 0.95
# Above this size, two sectors count as one if they have the second figure's share in common.
MOST_POOLS_TIMES_PILES, LIKE_SECTORS = 10_000, 0.7


class Pools:
    def __init__(self, problem: Problem, *, by_size: bool = False, by_bans: bool = False) -> None:
        """With `by_bans`, a front that is barred in some periods is pooled only with its like."""
        bans = np.zeros(problem.may_cut.shape, bool)
        for place in problem.barred if by_bans else ():
            bans[place] = True
        kinds: dict[bytes, int] = {}
        ban_kind = [kinds.setdefault(own.tobytes(), len(kinds)) for own in bans]
        alike = np.column_stack([problem.machines * by_size, ban_kind])
        self.of_front: Ints = _pooled(problem.allowed, alike)
        self.members = [np.flatnonzero(self.of_front == i) for i in range(self.of_front.max() + 1)]
        leaders = [fronts[0] for fronts in self.members]
        sectors = np.array([problem.allowed[fronts].any(axis=0) for fronts in self.members])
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


def _pooled(sectors: Flags, kinds: Floats) -> Ints:
    """By front, its pool. The fronts of a pool are of one kind, and have the same sector.

    Each block that is pinned to a front makes that front's sector a little different. In a large
    mill such fronts are pooled all the same, which only loosens the bounds.
    """
    _, leaders, pool = np.unique(
        np.column_stack([sectors, kinds]), axis=0, return_index=True, return_inverse=True
    )
    if len(leaders) * sectors.shape[1] <= MOST_POOLS_TIMES_PILES:
        return pool.reshape(-1)

    def is_like(f: int, g: int) -> bool:
        shared = (sectors[f] & sectors[g]).sum() >= LIKE_SECTORS * (sectors[f] | sectors[g]).sum()
        return bool(shared and (kinds[f] == kinds[g]).all())

    joined: list[int] = []
    for f in leaders:
        joined.append(next((g for g in joined if is_like(f, g)), f))
    return np.unique(joined, return_inverse=True)[1][pool.reshape(-1)]


def _entry_trip_h(problem: Problem, fronts: Ints, blocks: Ints) -> Floats:
    starts = problem.start[fronts]
    origins = np.union1d(blocks, starts[starts < len(problem.trip_h) - 1])
    # One origin at a time, since a copy of the matrix would take a large mill's memory.
    entry = np.full(len(blocks), np.inf)
    for origin in origins:
        np.minimum(entry, problem.trip_h[origin, blocks], out=entry, where=blocks != origin)
    entry[np.isin(blocks, starts) | np.isinf(entry)] = 0
    return np.minimum(entry, np.quantile(entry, LONGEST_ENTRY))
