"""After a route changes, slides cane between periods and trims lots until marginal costs match."""

import numpy as np

from canefront.models.search.kernels.costs import (
    grain_cost,
    grains,
    least_lot,
    marginal,
    overload,
    refresh,
    take,
    visit_at,
)
from canefront.models.search.kernels.limits import sparse_slope
from canefront.models.search.kernels.state import (
    DELTA,
    HOURS,
    PENALTY,
    QUEUED,
    SAVED_FRONTS,
    SAVED_PILES,
    STANDING,
    TEMPERATURE,
    THRESHOLD,
    State,
)
from canefront.models.search.native import inlined, kernel


@inlined
def lot_grains(s: State, f: int, i: int, t: int) -> float:
    return max(
        0.0,
        min(s.visit_mark[f, i + 1], s.period_mark[f, t + 1])
        - max(s.visit_mark[f, i], s.period_mark[f, t]),
    )


@inlined
def _slope(s: State, p: int, f: int, t: int, g: int, u: int, x: float) -> tuple[float, float]:
    cost, rise = sparse_slope(s, p, t, u, x) if s.has_sparse else (0.0, 0.0)
    if u != STANDING:
        more, curve = marginal(s, g, u, p, x)
        cost, rise = cost + more, rise + curve
    if t != STANDING:
        saving, fall = marginal(s, f, t, p, -x)
        cost, rise = cost - saving, rise + fall
    return cost, rise


@kernel
def best_transfer(s: State, f: int, i: int, t: int, g: int, j: int, u: int, most: float) -> float:
    """How many grains should go from visit i of f in period t to visit j of g in period u."""
    p, change = s.pile[f, i], 0.0
    # The price of change flips sign at the committed amount, so a step stops there.
    if t != STANDING and s.change_price[t]:
        surplus = lot_grains(s, f, i, t) - s.committed[f, t, p]
        change -= s.change_price[t] if surplus > 0 else -s.change_price[t]
        most = min(most, surplus) if surplus > 0 else most
    if u != STANDING and s.change_price[u]:
        owed = s.committed[g, u, p] - lot_grains(s, g, j, u)
        change -= s.change_price[u] if owed > 0 else -s.change_price[u]
        most = min(most, owed) if owed > 0 else most

    least_gain = s.negligible_gain * s.control[TEMPERATURE]
    low, high, x, descent = 0.0, most + 1, 0.0, 0.0
    # Newton's method, kept inside the bracket: the slope is piecewise linear.
    for step in range(4):
        slope, rise = _slope(s, p, f, t, g, u, x)
        slope += change
        if step == 0:
            descent = -slope
            if descent * most < least_gain:
                return 0.0
        if slope * slope < least_gain * max(rise, s.control[PENALTY]) and (step or rise):
            return np.floor(x)
        if slope < 0:
            low = x
        else:
            high = x
        if low == most:
            return most
        x = min(most, x - slope / max(rise, 1e-30))
        if not low < x < high:
            x = 0.5 * (low + high)
    return np.floor(min(x, most))


@inlined
def enqueue(s: State, f: int, t: int) -> None:
    """Queues the boundary at the start of the period, and the period's lots."""
    c = f * s.periods + t
    if t < s.periods and not s.is_queued[c]:
        s.is_queued[c] = True
        s.queue[s.counter[QUEUED]] = c
        s.counter[QUEUED] += 1


@inlined
def _requeue(s: State, early: int, late: int) -> None:
    for row in range(s.counter[SAVED_FRONTS]):
        f = s.saved_fronts[row]
        enqueue(s, f, early)
        enqueue(s, f, late)
        enqueue(s, f, late + 1)


@inlined
def _is_empty(s: State, f: int, t: int) -> bool:
    return s.period_mark[f, t] == s.period_mark[f, t + 1]


@kernel
def _slide(s: State, f: int, boundary: int, way: int) -> bool:
    """Moves part of the lot next to the boundary across it, over any idle periods."""
    source, target = (boundary - 1, boundary) if way > 0 else (boundary, boundary - 1)
    while 0 <= source < s.periods and _is_empty(s, f, source):
        source -= way
    if not 0 <= source < s.periods:
        return False
    i = visit_at(s, f, boundary)
    i -= way > 0 and s.visit_mark[f, i] == s.period_mark[f, boundary]
    p = s.pile[f, i]
    while grain_cost(s, f, target, p) == s.closed_cost or not s.capacity[f, target]:
        if not _is_empty(s, f, target) or not 0 <= target + way < s.periods:
            return False
        target += way
    amount = way * best_transfer(s, f, i, source, f, i, target, lot_grains(s, f, i, source))
    if not amount:
        return False
    return _move_mark(s, f, min(source, target), max(source, target), amount)


@kernel
def _move_mark(s: State, f: int, early: int, late: int, amount: float) -> bool:
    """Puts grains off from one period to the other, or brings them forward, if that pays."""
    before = s.control[DELTA]
    for undoing in range(2):
        for t in range(early + 1, late + 1):
            s.period_mark[f, t] -= amount
        refresh(s, f, early)
        refresh(s, f, late)
        if s.control[DELTA] < before and not undoing:
            _requeue(s, early, late)
            return True
        # No gain, as the trip's hours moved with the lot. The second pass undoes the first.
        amount = -amount
    return False


@kernel
def _shift_trip(s: State, f: int, t: int) -> None:
    """Takes a trip next to the boundary to the side with more hours, which sliding cannot see."""
    before, after = overload(s, f, t - 1), overload(s, f, t)
    if before == after or _is_empty(s, f, t) or not s.capacity[f, t - 1]:
        return
    i = visit_at(s, f, t)
    p, ahead = s.pile[f, i], s.period_mark[f, t] - s.visit_mark[f, i]
    trip = s.trip_load[f, t] * s.trip[s.pile[f, i - 1], p, HOURS]
    if not ahead and after - before > trip * (before > 0):
        if s.lot_cost[p, t - 1] < s.closed_cost:
            _move_mark(s, f, t - 1, t, -1.0)
    elif before > after and 0 < ahead < trip and s.visit_mark[f, i] >= s.period_mark[f, t - 1]:
        _move_mark(s, f, t - 1, t, ahead)


@kernel
def resize_lot(s: State, f: int, i: int, t: int, more: float) -> None:
    for later in range(i + 1, s.visits[f] + 2):
        s.visit_mark[f, later] += more
    for later in range(t + 1, s.periods + 1):
        s.period_mark[f, later] += more
    take(s, s.pile[f, i], more)
    refresh(s, f, t)
    _requeue(s, t, t)
    enqueue(s, f, t + 1)


@inlined
def spare_grains(s: State, f: int, i: int, t: int) -> float:
    """What the lot can give up while its visit keeps its arrival and its minimum."""
    return min(lot_grains(s, f, i, t) - 1, grains(s, f, i) - least_lot(s, f, i))


@kernel
def _trim(s: State, f: int, t: int) -> None:
    i = visit_at(s, f, t)
    while s.visit_mark[f, i] < s.period_mark[f, t + 1] and not _is_empty(s, f, t):
        p = s.pile[f, i]
        if s.counter[SAVED_PILES] + 4 >= len(s.saved_piles):
            return
        cost, more = _slope(s, p, f, STANDING, f, t, 0.0)[0], 0.0
        if s.left[p] > 0 and cost < s.change_price[t]:
            more = best_transfer(s, f, i, STANDING, f, i, t, s.left[p])
        if not more and cost > -s.change_price[t] and spare_grains(s, f, i, t) > 0:
            more = -best_transfer(s, f, i, t, f, i, STANDING, spare_grains(s, f, i, t))
        if more:
            resize_lot(s, f, i, t, more)
        i += 1


@kernel
def rebalance(s: State) -> bool:
    """Works through the queue, and says whether the move is cheap enough to keep."""
    done = 0
    for _ in range(s.rebalance_passes):
        before, end = s.control[DELTA], s.counter[QUEUED]
        for n in range(done, end):
            c = s.queue[n]
            s.is_queued[c] = False
            f, t = c // s.periods, c % s.periods
            if t and not _slide(s, f, t, 1) and not _slide(s, f, t, -1):
                _shift_trip(s, f, t)
        for n in range(done, end):
            _trim(s, s.queue[n] // s.periods, s.queue[n] % s.periods)
        done, gain = end, before - s.control[DELTA]
        hopeless = s.control[DELTA] - s.control[THRESHOLD] > s.patience * gain
        if hopeless or done == s.counter[QUEUED]:
            break
    for n in range(done, s.counter[QUEUED]):
        s.is_queued[s.queue[n]] = False
    s.counter[QUEUED] = 0
    return s.control[DELTA] < s.control[THRESHOLD]
