"""Moves that reorder runs of visits: relocate, swap, reverse (2-opt) and swap tails (2-opt*).

Each is screened on an estimate of its cost, and only made if that is under the threshold.
"""

import numpy as np

from canefront.models.search.kernels.costs import (
    below,
    grains,
    save_front,
    uniform,
    visit_at,
)
from canefront.models.search.kernels.routes import has_room, load_saved, splice
from canefront.models.search.kernels.state import PRICE, THRESHOLD, TRIP_WEIGHT, State
from canefront.models.search.native import inlined, kernel


@inlined
def link(s: State, f: int, i: int, g: int, j: int) -> float:
    return s.trip[s.pile[f, i], s.pile[g, j], PRICE]


@inlined
def _fit(
    s: State, f: int, before: int, after: int, g: int, begin: int, end: int, reverse: bool
) -> float:
    """The trips' cost for f, with a run of g's visits between two of its own."""
    if begin == end:
        return s.machines[f] * link(s, f, before, f, after)
    first, last = (end - 1, begin) if reverse else (begin, end - 1)
    inside = s.travelled[g, end - 1] - s.travelled[g, begin]
    return s.machines[f] * (link(s, f, before, g, first) + inside + link(s, g, last, f, after))


@kernel
def _retimed(s: State, f: int, begin: int, end: int, g: int, at: int, to: int, shift: int) -> float:
    """What the run's cane would cost more in place of g's visits from `at` up to `to`."""
    earliest = s.arrival[g, at - 1]
    while earliest < s.periods - 1 and s.period_mark[g, earliest + 1] < s.visit_mark[g, at]:
        earliest += 1
    extra = 0.0
    for i in range(begin, end):
        p = s.pile[f, i]
        if not s.allowed[g, p]:
            return np.inf
        if i - begin < s.screened_visits or end - i <= s.screened_visits:
            t = min(max(s.arrival[f, i] + shift, earliest), s.arrival[g, to])
            if t != s.arrival[f, i]:
                extra += grains(s, f, i) * s.screen_cost[p, t] - s.visit_cost[f, i]
    return extra


@kernel
def exchange(s: State, f: int, a: int, b: int, g: int, c: int, d: int, reverse: bool) -> bool:
    """Swaps f's visits from a up to b with g's from c up to d, which may be none."""
    if a <= s.frozen[f] or c <= s.frozen[g] or a >= b or b > s.visits[f] + 1 or d > s.visits[g] + 1:
        return False
    if f == g and not (b < c or d < a):
        if b == c and c < d:
            return _swap_adjacent(s, f, a, b, d, reverse, False)
        return d == a and c < d and _swap_adjacent(s, f, c, a, b, False, reverse)
    forward = _fit(s, f, a - 1, b, g, c, d, False)
    backward = _fit(s, f, a - 1, b, g, c, d, True) if 1 < d - c <= 2 * s.screened_visits else np.inf
    extra = min(forward, backward) + _fit(s, g, c - 1, d, f, a, b, reverse)
    extra -= _fit(s, f, a - 1, b, f, a, b, False) + _fit(s, g, c - 1, d, g, c, d, False)
    extra *= s.control[TRIP_WEIGHT] * s.trip_markup
    screened = uniform(s) > s.unscreened
    if screened and extra > s.control[THRESHOLD] + max(s.regret[f, a], s.regret[g, c]):
        return False
    keep_pace = c < d and uniform(s) < 0.5
    shift = s.arrival[g, c] - s.arrival[f, a] if c < d and (keep_pace or uniform(s) < 0.5) else 0
    if c == d and uniform(s) < 0.3:
        shift = below(s, s.periods) - s.arrival[f, a]
    extra += _retimed(s, f, a, b, g, c, d, shift) + _retimed(s, g, c, d, f, a, b, -shift)
    extra -= max(s.violation[f, a], s.violation[g, c])
    if extra == np.inf or (screened and extra > s.control[THRESHOLD]):
        return False
    if not (has_room(s, f, d - c) and has_room(s, g, b - a)):
        return False

    from_f, from_g = save_front(s, f), save_front(s, g)
    # On one front, the later splice goes first so that the other's places still hold.
    for step in range(2):
        if (step == 0) == (c > a):
            load_saved(s, from_f, a, b, reverse, shift)
            splice(s, g, c, d, b - a, keep_pace)
        else:
            load_saved(s, from_g, c, d, backward < forward, -shift)
            splice(s, f, a, b, d - c, keep_pace)
    return True


@kernel
def _rewrite(s: State, f: int, a: int, d: int, extra: float) -> bool:
    """Puts the loaded order in place of visits a up to d, if its cane is not much dearer so."""
    t, mark = s.arrival[f, a], s.visit_mark[f, a]
    for n in range(d - a):
        middle = mark + 0.5 * s.new_grains[n]
        while s.period_mark[f, t + 1] <= middle:
            t += 1
        extra += s.new_grains[n] * s.screen_cost[s.new_pile[n], t] - s.visit_cost[f, a + n]
        mark += s.new_grains[n]
    if extra > s.control[THRESHOLD] + s.violation[f, a]:
        return False
    splice(s, f, a, d, d - a, True)
    return True


@inlined
def _load_run(s: State, n: int, f: int, begin: int, end: int, reverse: bool) -> int:
    for step in range(end - begin):
        i = end - 1 - step if reverse else begin + step
        s.new_pile[n + step], s.new_grains[n + step] = s.pile[f, i], grains(s, f, i)
    return n + end - begin


@kernel
def _swap_adjacent(
    s: State, f: int, a: int, b: int, d: int, reverse_first: bool, reverse_second: bool
) -> bool:
    """Swaps two runs that follow each other. Each period keeps its tonnes."""
    if a <= s.frozen[f]:
        return False
    first_in, first_out = (b - 1, a) if reverse_first else (a, b - 1)
    second_in, second_out = (d - 1, b) if reverse_second else (b, d - 1)
    extra = link(s, f, a - 1, f, second_in) + link(s, f, second_out, f, first_in)
    extra += link(s, f, first_out, f, d)
    extra -= link(s, f, a - 1, f, a) + link(s, f, b - 1, f, b) + link(s, f, d - 1, f, d)
    extra *= s.machines[f] * s.control[TRIP_WEIGHT] * s.trip_markup
    extra_allowed = s.control[THRESHOLD] + max(s.regret[f, a], s.regret[f, d - 1])
    if extra > extra_allowed and uniform(s) > s.unscreened:
        return False
    _load_run(s, _load_run(s, 0, f, b, d, reverse_second), f, a, b, reverse_first)
    return _rewrite(s, f, a, d, extra)


@kernel
def reverse_run(s: State, f: int, a: int, d: int) -> bool:
    if d - a < 2 or a <= s.frozen[f]:
        return False
    extra = link(s, f, a - 1, f, d - 1) + link(s, f, a, f, d)
    extra -= link(s, f, a - 1, f, a) + link(s, f, d - 1, f, d)
    extra *= s.machines[f] * s.control[TRIP_WEIGHT] * s.trip_markup
    extra_allowed = s.control[THRESHOLD] + max(s.regret[f, a], s.regret[f, d - 1])
    if extra > extra_allowed and uniform(s) > s.unscreened:
        return False
    _load_run(s, 0, f, a, d, True)
    return _rewrite(s, f, a, d, extra)


@inlined
def _run_length(s: State) -> int:
    """Mostly one or two visits, and now and then several."""
    draw = uniform(s)
    return 1 + int(draw * draw * draw * 9)


@inlined
def _matching(s: State, g: int, at: int, way: int, amount: float) -> int:
    """The mark, from `at` on in one direction, that closes a run of about so many grains."""
    end, start = at, s.visit_mark[g, at]
    while 1 <= end + way <= s.visits[g] + 1:
        if (
            abs(0.5 * (s.visit_mark[g, end] + s.visit_mark[g, end + way]) - start) > amount
            and end != at
        ):
            break
        end += way
    return end


@kernel
def reorder(s: State, f: int, i: int, g: int, j: int) -> bool:
    """Tries one way to make visit i of f follow, or precede, visit j of g, which may be 0."""
    after = j == 0 or uniform(s) < 0.5
    gap, way = (j + 1, 1) if after else (j, -1)
    kind = uniform(s)
    if f == g and kind < 0.2:
        low, high = min(i, j), max(i, j)
        return reverse_run(s, f, low + after, high + after)
    if f != g and kind < 0.2:
        # Swap tails, or heads: all the way, or as far as some date.
        if kind < 0.07:
            ends = s.visits if after else s.frozen
            far_f, far_g = ends[f] + 1, ends[g] + 1
        else:
            far_f = i + 1 + below(s, s.visits[f] + 1 - i) if after else 1 + below(s, i)
            far_g = visit_at(s, g, s.arrival[f, far_f]) + below(s, 3)
            far_g = min(max(far_g, gap) if after else min(far_g, gap), s.visits[g] + 1)
        if after:
            return exchange(s, f, i, far_f, g, gap, far_g, False)
        return far_g <= gap and exchange(s, f, far_f, i + 1, g, far_g, gap, False)

    length = _run_length(s)
    leads = uniform(s) < 0.5
    a, b = (i, min(i + length, s.visits[f] + 1)) if leads else (max(1, i + 1 - length), i + 1)
    reverse = leads != after
    if kind < 0.55:
        if f == g and kind < 0.4:
            if gap > b:
                return _swap_adjacent(s, f, a, b, gap, reverse, False)
            return gap < a and _swap_adjacent(s, f, gap, a, b, False, reverse)
        return exchange(s, f, a, b, g, gap, gap, reverse)
    if kind < 0.8:
        other = _matching(s, g, gap, way, s.visit_mark[f, b] - s.visit_mark[f, a])
    else:
        other = min(max(gap + way * _run_length(s), 1), s.visits[g] + 1)
    return exchange(s, f, a, b, g, min(gap, other), max(gap, other), reverse)
