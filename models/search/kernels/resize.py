"""Moves that change how much is cut: add, drop, split and join visits."""

import numpy as np

from canefront.models.search.kernels.costs import (
    below,
    grains,
    least_lot,
    save_front,
    take,
    uniform,
)
from canefront.models.search.kernels.rebalance import best_transfer, resize_lot, spare_grains
from canefront.models.search.kernels.reorder import link
from canefront.models.search.kernels.routes import find_visit, has_room, load_lot, splice
from canefront.models.search.kernels.state import PRICE, THRESHOLD, TRIP_WEIGHT, State
from canefront.models.search.native import inlined, kernel


@inlined
def _period_in(s: State, f: int, i: int) -> int:
    """Any period from the visit's arrival to that of the next."""
    return s.arrival[f, i] + below(s, s.arrival[f, i + 1] - s.arrival[f, i] + 1)


@inlined
def _working_period(s: State, f: int, i: int) -> int:
    mark, t = s.visit_mark[f, i] + np.floor(uniform(s) * grains(s, f, i)), s.arrival[f, i]
    while s.period_mark[f, t + 1] <= mark:
        t += 1
    return t


@inlined
def _detour(s: State, p: int, g: int, c: int, d: int) -> float:
    """What g's trips would cost more with the pile in place of its visits from c up to d."""
    trips = s.trip[s.pile[g, c - 1], p, PRICE] + s.trip[p, s.pile[g, d], PRICE]
    trips -= s.travelled[g, d - 1] - s.travelled[g, c - 1] + link(s, g, d - 1, g, d)
    return trips * s.machines[g] * s.control[TRIP_WEIGHT] * s.trip_markup + s.move_price


@kernel
def add(s: State, p: int, g: int, gap: int) -> bool:
    """Sends g to cane that would stand over, perhaps in place of another visit."""
    c = d = gap
    if uniform(s) < 0.5:
        c, d = (gap, gap + 1) if uniform(s) < 0.5 else (gap - 1, gap)
    if c <= s.frozen[g] or d > s.visits[g] + 1 or not s.allowed[g, p] or not has_room(s, g, 1):
        return False
    t, amount = _period_in(s, g, d - 1), s.left[p]
    least = 1.0 if c == 1 and p == s.own_pile[g] else s.min_lot[g, p]
    if amount < least or s.lot_cost[p, t] == s.closed_cost:
        return False
    if uniform(s) < 0.5:
        amount = least + np.floor((min(amount, s.capacity[g, t]) - least) * uniform(s))
    amount = max(amount, least)
    if c < d:
        take(s, s.pile[g, c], -grains(s, g, c))
    take(s, p, amount)
    load_lot(s, p, amount, t)
    splice(s, g, c, d, 1, c < d and uniform(s) < 0.7)
    return True


@kernel
def drop(s: State, f: int, i: int) -> bool:
    if i <= s.frozen[f]:
        return False
    take(s, s.pile[f, i], -grains(s, f, i))
    splice(s, f, i, i + 1, 0, True)
    return True


@kernel
def _set_grains(s: State, f: int, i: int, amount: float) -> None:
    s.new_pile[0], s.new_grains[0] = s.pile[f, i], amount
    splice(s, f, i, i + 1, int(amount > 0), True)


@kernel
def split(s: State, f: int, i: int, g: int, gap: int) -> bool:
    """Gives part of a visit to g, or to another time."""
    p, whole = s.pile[f, i], grains(s, f, i)
    spare = whole - least_lot(s, f, i) - s.min_lot[g, p]
    if spare < 0 or not s.allowed[g, p] or not has_room(s, g, 1):
        return False
    if gap <= s.frozen[g] or (f == g and 0 <= gap - i <= 1):
        return False
    t, part = _period_in(s, g, gap - 1), s.min_lot[g, p] + np.floor(spare * uniform(s))
    extra = _detour(s, p, g, gap, gap) + part * (s.screen_cost[p, t] - s.visit_cost[f, i] / whole)
    if extra > s.control[THRESHOLD] + s.violation[f, i] and uniform(s) > 0.05:
        return False
    if s.lot_cost[p, t] == s.closed_cost:
        return False
    _set_grains(s, f, i, whole - part)
    load_lot(s, p, part, t)
    splice(s, g, gap, gap, 1, False)
    return True


@kernel
def transfer(s: State, f: int, i: int) -> bool:
    """Passes a visit's cane, all or some, to another visit of the same pile."""
    p, whole = s.pile[f, i], grains(s, f, i)
    g, j = find_visit(s, p, f, i)
    if not j:
        return False
    if i > s.frozen[f] and uniform(s) < 0.5:
        _set_grains(s, g, j, grains(s, g, j) + whole)
        _set_grains(s, f, i, 0.0)
        return True
    t, u = _working_period(s, f, i), _working_period(s, g, j)
    most = spare_grains(s, f, i, t)
    if most <= 0:
        return False
    part = best_transfer(s, f, i, t, g, j, u, most)
    if not part:
        part = np.floor(most * uniform(s) * uniform(s))
    save_front(s, f)
    save_front(s, g)
    resize_lot(s, f, i, t, -part)
    resize_lot(s, g, j, u, part)
    return True


@kernel
def retime(s: State, f: int, i: int) -> bool:
    """Bunches a visit into one period of those that its neighbours leave free."""
    p, t = s.pile[f, i], s.arrival[f, i - 1]
    t += below(s, s.arrival[f, i + 1] - t + 1)
    if s.lot_cost[p, t] == s.closed_cost:
        return False
    load_lot(s, p, grains(s, f, i), t)
    splice(s, f, i, i + 1, 1, False)
    return True
