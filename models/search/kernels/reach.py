"""What the order of the routes must lose to the windows, however the cane slides between periods.

A front cannot pass a closed block, so the cane that it can reach by a date is a sum of whole
visits. The soft limits spread a lack of it thinly over all the weeks before, and do not feel it
until the routes are too cold to mend.
"""

from canefront.models.search.kernels.costs import visit_at
from canefront.models.search.kernels.state import (
    BARRIER,
    HOURS,
    LEAST,
    MOST,
    SAVED_FRONTS,
    State,
)
from canefront.models.search.native import inlined, kernel


@inlined
def _trip_load(s: State, f: int, i: int, t: int) -> float:
    return s.trip_load[f, t] * s.trip[s.pile[f, i - 1], s.pile[f, i], HOURS]


@kernel
def _hurry(s: State, f: int, row: int) -> None:
    """The most that the front can have cut by the end of each period, and what closes before it."""
    last, origin = s.visits[f], s.fence[f, s.fixed_periods]
    i, mark = visit_at(s, f, s.fixed_periods), origin
    arrived, missed, standing, room = s.edge[f, i] < mark, 0.0, 0.0, 0.0
    if arrived:
        standing = s.left[s.pile[f, i]]
    for t in range(s.fixed_periods, s.periods):
        room = min(room, 0.0) + s.room[f, t]
        while i <= last and room > 0 and s.opens[s.pile[f, i]] <= t:
            p, rest = s.pile[f, i], s.edge[f, i + 1] - mark
            if not arrived:
                arrived, room = True, room - _trip_load(s, f, i, t)
                standing += s.left[p]
            if s.closes[p] < t:
                missed += rest
            elif rest * s.work[p] > room:
                mark += max(room, 0.0) / s.work[p]
                room = min(room, 0.0)
                break
            else:
                room -= rest * s.work[p]
            i, mark, arrived = i + 1, s.edge[f, i + 1], False
        s.reach[row, t, LEAST] = mark - origin
        # Sizing may cut more of a pile than its visit does.
        s.reach[row, t, MOST] = mark - origin + standing
    s.missed[row] = missed + s.edge[f, last + 1] - mark


@kernel
def _dawdle(s: State, f: int, row: int) -> None:
    """The least that it must have cut by then. What it misses anyway is not counted twice."""
    i, origin, room = s.visits[f], s.fence[f, s.fixed_periods], 0.0
    mark = s.edge[f, i + 1]
    for t in range(s.periods - 1, s.fixed_periods - 1, -1):
        s.reach[row, t, LEAST] = min(max(mark - origin, 0.0), s.reach[row, t, LEAST])
        room = min(room, 0.0) + s.room[f, t]
        while i and room > 0 and s.closes[s.pile[f, i]] >= t:
            work = s.work[s.pile[f, i]]
            if (mark - s.edge[f, i]) * work > room:
                mark, room = mark - room / work, 0.0
            else:
                room -= (mark - s.edge[f, i]) * work + _trip_load(s, f, i, t)
                i, mark = i - 1, s.edge[f, i]


@kernel
def _price_losses(s: State) -> float:
    late = cost = 0.0
    for f in range(s.fronts):
        late += s.missed[s.reach_row[f]]
    for n in range(len(s.intake)):
        # The range of what the mill can have taken in so far.
        short = low = high = 0.0
        for t in range(s.fixed_periods, s.periods):
            least = most = 0.0
            for f in range(s.fronts):
                least += s.feeds[n, f] * s.reach[s.reach_row[f], t, LEAST]
                most += s.feeds[n, f] * s.reach[s.reach_row[f], t, MOST]
            low, high = low + s.intake[n, t, LEAST], high + s.intake[n, t, MOST]
            short += max(0.0, low - most)
            late += max(0.0, least - high)
            low, high = min(max(low, least), most), min(max(high, least), most)
        cost += short * min(s.dial[BARRIER], s.short_price[n])
    return cost + late * min(s.dial[BARRIER], s.late_price)


@kernel
def switch_rows(s: State) -> None:
    """Each front has two rows of `reach`, so that a move is undone by switching back."""
    for n in range(s.tally[SAVED_FRONTS]):
        s.reach_row[s.saved_fronts[n]] ^= 1


@kernel
def loss_after_move(s: State) -> float:
    switch_rows(s)
    for n in range(s.tally[SAVED_FRONTS]):
        f = s.saved_fronts[n]
        _hurry(s, f, s.reach_row[f])
        _dawdle(s, f, s.reach_row[f])
    return _price_losses(s)


@kernel
def loss(s: State) -> float:
    for f in range(s.fronts):
        s.reach_row[f] = 2 * f
        _hurry(s, f, 2 * f)
        _dawdle(s, f, 2 * f)
    return _price_losses(s)
