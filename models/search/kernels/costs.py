"""The cost of a front's period, the marginal cost of a grain, and undoing."""

import numpy as np

from canefront.models.search.kernels.state import (
    COST,
    DELTA,
    HOURS,
    LEAST,
    LOAD,
    MOST,
    PRICE,
    SAVED_CELLS,
    SAVED_FRONTS,
    SAVED_PILES,
    TRIP_WEIGHT,
    USE,
    State,
)
from canefront.models.search.native import inlined, kernel

# A lot may differ from its commitment by so many grains for nothing. Sizing takes them away.
ROUNDING = 2.0


@inlined
def uniform(s: State) -> float:
    """xorshift64*, in [0, 1)."""
    x = s.random[0]
    x ^= x >> np.uint64(12)
    x ^= x << np.uint64(25)
    x ^= x >> np.uint64(27)
    s.random[0] = x
    return np.int64((x * np.uint64(2685821657736338717)) >> np.uint64(11)) * 2.0**-53


@inlined
def below(s: State, n: int) -> int:
    return int(uniform(s) * n)


@inlined
def grains(s: State, f: int, i: int) -> float:
    return s.edge[f, i + 1] - s.edge[f, i]


@inlined
def visit_at(s: State, f: int, t: int) -> int:
    """The visit that holds the first grain at or after the start of the period."""
    end, mark = s.visits[f] + 1, s.fence[f, t]
    i = min(s.first[f, t], end)
    while s.edge[f, i] > mark:
        i -= 1
    while i < end and s.edge[f, i + 1] <= mark:
        i += 1
    s.first[f, t] = i
    return i


@inlined
def least_lot(s: State, f: int, i: int) -> float:
    p = s.pile[f, i]
    return 1.0 if i == 1 and p == s.own_pile[f] else s.min_lot[f, p]


@inlined
def overload(s: State, f: int, t: int) -> float:
    return max(0.0, s.cell[f * s.periods + t, LOAD] - s.felt_capacity[f, t])


@inlined
def _penalty(s: State, t: int, k: int, used: float) -> float:
    stiffness = s.stiffness[t]
    over, under = max(0.0, used - s.felt[t, k, MOST]), max(0.0, s.felt[t, k, LEAST] - used)
    # A shortfall never costs more at the margin than its real price.
    slope = min(stiffness * under, s.short_price[k])
    return 0.5 * stiffness * over * over + slope * (under - 0.5 * slope / stiffness)


@kernel
def strain(s: State, f: int, t: int) -> float:
    """What would be saved if the front's period kept its limits, forced shortfalls apart."""
    stiffness = s.stiffness[t]
    over = max(0.0, s.cell[f * s.periods + t, LOAD] - s.capacity[f, t])
    saving = over * (s.load_price[f, t] + 0.5 * stiffness * over)
    for k in range(s.resources):
        used = s.used[t, k]
        kept = min(used, s.limit[t, k, MOST])
        if s.price[t, k, LEAST] < s.short_price[k]:
            kept = max(kept, s.limit[t, k, LEAST])
        if kept != used:
            saving += max(0.0, _penalty(s, t, k, used) - _penalty(s, t, k, kept)) / s.fronts
    return saving


@inlined
def marginal(s: State, f: int, t: int, p: int, more: float) -> tuple[float, float]:
    """The cost of a further grain once `more` are added to the lot, and how fast that rises."""
    stiffness, work = s.stiffness[t], s.work[p]
    over = s.cell[f * s.periods + t, LOAD] + work * more - s.felt_capacity[f, t]
    cost = s.lot_cost[p, t] + stiffness * work * max(0.0, over)
    rise = work * work * (over > 0)
    for k in range(s.resources):
        use = s.use[p, k]
        used = s.used[t, k] + use * more
        over, under = used - s.felt[t, k, MOST], stiffness * (s.felt[t, k, LEAST] - used)
        cost += use * (stiffness * max(0.0, over) - min(max(0.0, under), s.short_price[k]))
        rise += use * use * ((over > 0) + ((under > 0) & (under < s.short_price[k])))
    return cost, stiffness * rise


@kernel
def refresh(s: State, f: int, t: int) -> None:
    """Recounts the front's period after an edit, and adds the change in cost to the move's."""
    c = f * s.periods + t
    if not s.is_saved[c]:
        s.is_saved[c] = True
        s.saved_cells[s.tally[SAVED_CELLS]] = c
        s.tally[SAVED_CELLS] += 1
        for k in range(USE + s.resources):
            s.saved_cell[c, k] = s.cell[c, k]
    delta = -s.cell[c, COST]
    for k in range(s.resources):
        delta -= _penalty(s, t, k, s.used[t, k])
        s.used[t, k] -= s.cell[c, USE + k]
        s.cell[c, USE + k] = 0.0

    cost = load = 0.0
    i, mark, end = visit_at(s, f, t), s.fence[f, t], s.fence[f, t + 1]
    while mark < end:
        p, lot = s.pile[f, i], min(end, s.edge[f, i + 1]) - mark
        if mark == s.edge[f, i]:
            origin = s.pile[f, i - 1]
            cost += s.dial[TRIP_WEIGHT] * s.machines[f] * s.trip[origin, p, PRICE]
            load += s.trip_load[f, t] * s.trip[origin, p, HOURS]
            if grains(s, f, i) < least_lot(s, f, i):
                cost += s.small_lot_cost
        cost += lot * s.lot_cost[p, t]
        if s.change_price[t]:
            promised = s.committed[f, t, p]
            cost += s.change_price[t] * (max(0.0, abs(lot - promised) - ROUNDING) - promised)
        load += lot * s.work[p]
        for k in range(s.resources):
            s.cell[c, USE + k] += lot * s.use[p, k]
        mark += lot
        i += 1
    s.cell[c, LOAD] = load
    over = overload(s, f, t)
    cost += 0.5 * s.stiffness[t] * over * over
    s.cell[c, COST] = cost

    for k in range(s.resources):
        s.used[t, k] += s.cell[c, USE + k]
        delta += _penalty(s, t, k, s.used[t, k])
    s.dial[DELTA] += delta + cost


@kernel
def save_front(s: State, f: int) -> int:
    """Keeps the route as it was before the move, and returns the row that holds it."""
    for row in range(s.tally[SAVED_FRONTS]):
        if s.saved_fronts[row] == f:
            return row
    row = s.tally[SAVED_FRONTS]
    s.tally[SAVED_FRONTS] += 1
    s.saved_fronts[row], s.saved_visits[row] = f, s.visits[f]
    for i in range(s.visits[f] + 2):
        s.saved_pile[row, i] = s.pile[f, i]
    for i in range(s.visits[f] + 2):
        s.saved_edge[row, i] = s.edge[f, i]
    for t in range(s.periods + 1):
        s.saved_fence[row, t] = s.fence[f, t]
    return row


@inlined
def take(s: State, p: int, amount: float) -> None:
    """Takes grains from what is left of the pile."""
    n = s.tally[SAVED_PILES]
    s.saved_piles[n], s.saved_left[n] = p, amount
    s.tally[SAVED_PILES] += 1
    s.left[p] -= amount


@kernel
def forget(s: State) -> None:
    for n in range(s.tally[SAVED_CELLS]):
        s.is_saved[s.saved_cells[n]] = False
    s.tally[SAVED_CELLS] = s.tally[SAVED_FRONTS] = s.tally[SAVED_PILES] = 0
    s.dial[DELTA] = 0.0


@kernel
def undo(s: State) -> None:
    for row in range(s.tally[SAVED_FRONTS]):
        f = s.saved_fronts[row]
        s.visits[f] = s.saved_visits[row]
        for i in range(s.visits[f] + 2):
            s.pile[f, i] = s.saved_pile[row, i]
        for i in range(s.visits[f] + 2):
            s.edge[f, i] = s.saved_edge[row, i]
        for t in range(s.periods + 1):
            s.fence[f, t] = s.saved_fence[row, t]
    for n in range(s.tally[SAVED_CELLS]):
        c = s.saved_cells[n]
        t = c % s.periods
        for k in range(s.resources):
            s.used[t, k] += s.saved_cell[c, USE + k] - s.cell[c, USE + k]
        for k in range(USE + s.resources):
            s.cell[c, k] = s.saved_cell[c, k]
    for n in range(s.tally[SAVED_PILES]):
        s.left[s.saved_piles[n]] += s.saved_left[n]
    forget(s)
