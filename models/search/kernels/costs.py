"""The cost of a front's period, the marginal cost of a grain, and undoing."""

import numpy as np

from canefront.models.search.kernels.limits import rebook, row_penalty, row_slope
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
    return s.visit_mark[f, i + 1] - s.visit_mark[f, i]


@inlined
def visit_at(s: State, f: int, t: int) -> int:
    """The visit that holds the first grain at or after the start of the period."""
    end, mark = s.visits[f] + 1, s.period_mark[f, t]
    i = min(s.first[f, t], end)
    while s.visit_mark[f, i] > mark:
        i -= 1
    while i < end and s.visit_mark[f, i + 1] <= mark:
        i += 1
    s.first[f, t] = i
    return i


@inlined
def least_lot(s: State, f: int, i: int) -> float:
    p = s.pile[f, i]
    return 1.0 if i == 1 and p == s.own_pile[f] else s.min_lot[f, p]


@inlined
def grain_cost(s: State, f: int, t: int, p: int) -> float:
    return s.closed_cost if s.has_barred and s.barred[f, p, t] else s.lot_cost[p, t]


@inlined
def is_move(s: State, f: int, origin: int, p: int) -> bool:
    return origin != p if origin < s.piles else s.has_start[f] and p != s.own_pile[f]


@inlined
def overload(s: State, f: int, t: int) -> float:
    return max(0.0, s.cell[f * s.periods + t, LOAD] - s.shifted_capacity[f, t])


@inlined
def thin_work(s: State, f: int, t: int, more: float) -> tuple[float, float, float]:
    """The cost of a period's thin work with `more` grains, what a grain saves, and its fall."""
    due = s.due[f, t]
    lack = due - (s.period_mark[f, t + 1] - s.period_mark[f, t] + more)
    if lack <= 0 or not due:
        return 0.0, 0.0, 0.0
    ramp = s.thin_ramp * due
    if lack >= ramp:
        return s.thin_price * (lack - 0.5 * ramp), s.thin_price, 0.0
    fall = s.thin_price / ramp
    return 0.5 * fall * lack * lack, fall * lack, fall


@kernel
def violation(s: State, f: int, t: int) -> float:
    """What would be saved if the front's period kept its dense limits and had its share of work.

    Forced shortfalls do not count.
    """
    weight = s.penalty[t]
    over = max(0.0, s.cell[f * s.periods + t, LOAD] - s.capacity[f, t])
    saving = over * (s.load_multiplier[f, t] + 0.5 * weight * over) + thin_work(s, f, t, 0.0)[0]
    for row in range(t * s.resources, (t + 1) * s.resources):
        used = s.used[row]
        kept = min(used, s.limit[row, MOST])
        if s.multiplier[row, LEAST] < s.short_price[row]:
            kept = max(kept, s.limit[row, LEAST])
        if kept != used:
            gain = row_penalty(s, row, weight, used) - row_penalty(s, row, weight, kept)
            saving += max(0.0, gain) / s.fronts
    return saving


@inlined
def marginal(s: State, f: int, t: int, p: int, more: float) -> tuple[float, float]:
    """The cost of a further grain once `more` are added to the lot, and how fast that rises."""
    weight, work = s.penalty[t], s.work[p, t]
    over = s.cell[f * s.periods + t, LOAD] + work * more - s.shifted_capacity[f, t]
    _, saving, fall = thin_work(s, f, t, more)
    cost = grain_cost(s, f, t, p) + weight * work * max(0.0, over) - saving
    rise = weight * work * work * (over > 0) + fall
    for k in range(s.resources):
        slope, curve = row_slope(s, t * s.resources + k, weight, s.use[p, k], more)
        cost, rise = cost + slope, rise + curve
    return cost, rise


@kernel
def refresh(s: State, f: int, t: int) -> None:
    """Recounts the front's period after an edit, and adds the change in cost to the move's."""
    c = f * s.periods + t
    if not s.is_saved[c]:
        s.is_saved[c] = True
        s.saved_cells[s.counter[SAVED_CELLS]] = c
        s.counter[SAVED_CELLS] += 1
        for k in range(USE + s.resources):
            s.saved_cell[c, k] = s.cell[c, k]
    delta, weight, first_row = -s.cell[c, COST], s.penalty[t], t * s.resources
    for k in range(s.resources):
        delta -= row_penalty(s, first_row + k, weight, s.used[first_row + k])
        s.used[first_row + k] -= s.cell[c, USE + k]
        s.cell[c, USE + k] = 0.0

    cost = load = 0.0
    i, mark, end = visit_at(s, f, t), s.period_mark[f, t], s.period_mark[f, t + 1]
    if s.has_sparse:
        delta += rebook(s, f, t, i)
    while mark < end:
        p, lot = s.pile[f, i], min(end, s.visit_mark[f, i + 1]) - mark
        if mark == s.visit_mark[f, i]:
            origin = s.pile[f, i - 1]
            cost += s.control[TRIP_WEIGHT] * s.machines[f] * s.trip[origin, p, PRICE]
            load += s.trip_load[f, t] * s.trip[origin, p, HOURS]
            if s.move_price and is_move(s, f, origin, p):
                cost += s.move_price
            if grains(s, f, i) < least_lot(s, f, i):
                cost += s.breach_cost
        cost += lot * grain_cost(s, f, t, p)
        if s.change_price[t]:
            promised = s.committed[f, t, p]
            cost += s.change_price[t] * (max(0.0, abs(lot - promised) - s.rounding) - promised)
        load += lot * s.work[p, t]
        for k in range(s.resources):
            s.cell[c, USE + k] += lot * s.use[p, k]
        mark += lot
        i += 1
    s.cell[c, LOAD] = load
    over = overload(s, f, t)
    cost += 0.5 * weight * over * over + thin_work(s, f, t, 0.0)[0]
    s.cell[c, COST] = cost

    for k in range(s.resources):
        s.used[first_row + k] += s.cell[c, USE + k]
        delta += row_penalty(s, first_row + k, weight, s.used[first_row + k])
    s.control[DELTA] += delta + cost


@kernel
def save_front(s: State, f: int) -> int:
    """Keeps the route as it was before the move, and returns the row that holds it."""
    for row in range(s.counter[SAVED_FRONTS]):
        if s.saved_fronts[row] == f:
            return row
    row = s.counter[SAVED_FRONTS]
    s.counter[SAVED_FRONTS] += 1
    s.saved_fronts[row], s.saved_visits[row] = f, s.visits[f]
    for i in range(s.visits[f] + 2):
        s.saved_pile[row, i] = s.pile[f, i]
    for i in range(s.visits[f] + 2):
        s.saved_visit_mark[row, i] = s.visit_mark[f, i]
    for t in range(s.periods + 1):
        s.saved_period_mark[row, t] = s.period_mark[f, t]
    return row


@inlined
def take(s: State, p: int, amount: float) -> None:
    """Takes grains from what is left of the pile."""
    n = s.counter[SAVED_PILES]
    s.saved_piles[n], s.saved_left[n] = p, amount
    s.counter[SAVED_PILES] += 1
    s.left[p] -= amount


@kernel
def clear_undo(s: State) -> None:
    for n in range(s.counter[SAVED_CELLS]):
        s.is_saved[s.saved_cells[n]] = False
    s.counter[SAVED_CELLS] = s.counter[SAVED_FRONTS] = s.counter[SAVED_PILES] = 0
    s.control[DELTA] = 0.0


@kernel
def undo(s: State) -> None:
    for row in range(s.counter[SAVED_FRONTS]):
        f = s.saved_fronts[row]
        s.visits[f] = s.saved_visits[row]
        for i in range(s.visits[f] + 2):
            s.pile[f, i] = s.saved_pile[row, i]
        for i in range(s.visits[f] + 2):
            s.visit_mark[f, i] = s.saved_visit_mark[row, i]
        for t in range(s.periods + 1):
            s.period_mark[f, t] = s.saved_period_mark[row, t]
    for n in range(s.counter[SAVED_CELLS]):
        c = s.saved_cells[n]
        f, t = c // s.periods, c % s.periods
        if s.has_sparse:
            rebook(s, f, t, visit_at(s, f, t))
        for k in range(s.resources):
            s.used[t * s.resources + k] += s.saved_cell[c, USE + k] - s.cell[c, USE + k]
        for k in range(USE + s.resources):
            s.cell[c, k] = s.saved_cell[c, k]
    for n in range(s.counter[SAVED_PILES]):
        s.left[s.saved_piles[n]] += s.saved_left[n]
    clear_undo(s)
