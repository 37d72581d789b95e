"""Edits to a front's route, and the indexes that follow from it."""

import numpy as np

from canefront.models.search.kernels.costs import clear_undo, grains, refresh, save_front, violation
from canefront.models.search.kernels.rebalance import enqueue
from canefront.models.search.kernels.state import DELTA, PRICE, QUEUED, SAVED_FRONTS, State
from canefront.models.search.native import inlined, kernel


@inlined
def has_room(s: State, f: int, more: int) -> bool:
    return s.visits[f] + more + 2 <= s.pile.shape[1]


@kernel
def load_saved(s: State, row: int, begin: int, end: int, reverse: bool, shift: int) -> None:
    """Makes visits of a saved route the ones to splice in, `shift` periods later than they were."""
    for n in range(end - begin):
        i = end - 1 - n if reverse else begin + n
        s.new_pile[n] = s.saved_pile[row, i]
        s.new_grains[n] = s.saved_visit_mark[row, i + 1] - s.saved_visit_mark[row, i]
    for t in range(s.periods + 1):
        s.new_period_mark[t] = s.saved_period_mark[row, min(max(t - shift, 0), s.periods)]
        s.new_period_mark[t] -= s.saved_visit_mark[row, begin]


@kernel
def load_lot(s: State, p: int, amount: float, period: int) -> None:
    s.new_pile[0], s.new_grains[0] = p, amount
    for t in range(s.periods + 1):
        s.new_period_mark[t] = amount if t > period else 0.0


@kernel
def splice(s: State, f: int, begin: int, end: int, count: int, keep_pace: bool) -> None:
    """Replaces visits with the loaded ones. Call `recount` once every splice of a move is done.

    They take the periods of the visits that they replace with `keep_pace`, and else their own.
    """
    save_front(s, f)
    low, high, total = s.visit_mark[f, begin], s.visit_mark[f, end], 0.0
    for n in range(count):
        total += s.new_grains[n]
    more, extra, last = total - (high - low), count - (end - begin), s.visits[f] + 1
    if extra > 0:
        for i in range(last, end - 1, -1):
            s.pile[f, i + extra], s.visit_mark[f, i + extra] = (
                s.pile[f, i],
                s.visit_mark[f, i] + more,
            )
    else:
        for i in range(end, last + 1):
            s.pile[f, i + extra], s.visit_mark[f, i + extra] = (
                s.pile[f, i],
                s.visit_mark[f, i] + more,
            )
    s.visits[f] += extra
    mark = low
    for n in range(count):
        s.pile[f, begin + n], s.visit_mark[f, begin + n] = s.new_pile[n], mark
        mark += s.new_grains[n]

    for t in range(1, s.periods + 1):
        mark = s.period_mark[f, t]
        if mark < low:
            continue
        if mark > high or t == s.periods:
            s.period_mark[f, t] += more
            s.first[f, t] = max(1, s.first[f, t] + extra)
            enqueue_now = mark == high or s.period_mark[f, t - 1] <= low + total
        else:
            inside = (
                np.floor((mark - low) * total / (high - low)) if keep_pace else s.new_period_mark[t]
            )
            s.period_mark[f, t] = low + min(max(inside, 0.0), total)
            enqueue_now = True
        if enqueue_now:
            enqueue(s, f, t - 1)


@kernel
def _leave_stops(s: State, f: int) -> bool:
    """Clears the periods in which the front cannot work, into the next or else the one before."""
    for t in range(s.periods - 1):
        if not s.capacity[f, t] and s.period_mark[f, t] < s.period_mark[f, t + 1]:
            s.period_mark[f, t + 1] = s.period_mark[f, t]
            enqueue(s, f, t + 1)
    t = s.periods - 1
    while not s.capacity[f, t] and s.period_mark[f, t] < s.period_mark[f, t + 1]:
        if t == 0:
            return False
        s.period_mark[f, t] = s.period_mark[f, t + 1]
        t -= 1
        enqueue(s, f, t)
    return True


@kernel
def recount(s: State) -> None:
    """Prices the periods that splices have touched, and queues them for rebalancing."""
    for row in range(s.counter[SAVED_FRONTS]):
        if not _leave_stops(s, s.saved_fronts[row]):
            s.control[DELTA] += np.inf
    for n in range(s.counter[QUEUED]):
        f, t = s.queue[n] // s.periods, s.queue[n] % s.periods
        refresh(s, f, t)
        enqueue(s, f, t + 1)


@kernel
def index_route(s: State, f: int) -> None:
    """Joins visits that follow each other at one pile, and renews the front's indexes."""
    kept, rejoined = 0, False
    for i in range(1, s.visits[f] + 2):
        if s.pile[f, i] != s.pile[f, kept]:
            kept += 1
            s.pile[f, kept], s.visit_mark[f, kept] = s.pile[f, i], s.visit_mark[f, i]
        else:
            rejoined = True
    s.visits[f] = kept - 1
    t, violated = 0, violation(s, f, 0)
    for i in range(1, kept):
        p, mark = s.pile[f, i], s.visit_mark[f, i]
        s.front_of[p], s.visit_of[p] = f, i
        s.travelled[f, i] = s.travelled[f, i - 1] + s.trip[s.pile[f, i - 1], p, PRICE]
        while s.period_mark[f, t + 1] <= mark:
            t += 1
            violated = violation(s, f, t)
        s.arrival[f, i], s.violation[f, i], paid = t, violated, 0.0
        while s.period_mark[f, t + 1] < s.visit_mark[f, i + 1]:
            paid += (s.period_mark[f, t + 1] - mark) * s.reduced_cost[p, t]
            mark = s.period_mark[f, t + 1]
            t += 1
            violated = violation(s, f, t)
            s.violation[f, i] += violated
        s.visit_cost[f, i] = paid + (s.visit_mark[f, i + 1] - mark) * s.reduced_cost[p, t]
        s.regret[f, i] = (
            s.violation[f, i] + s.visit_cost[f, i] - grains(s, f, i) * s.least_reduced_cost[p]
        )
    s.arrival[f, kept], s.violation[f, kept], s.regret[f, kept] = s.periods - 1, 0.0, 0.0
    if rejoined:
        for t in range(s.periods):
            refresh(s, f, t)


@kernel
def accept(s: State) -> None:
    for row in range(s.counter[SAVED_FRONTS]):
        index_route(s, s.saved_fronts[row])
    clear_undo(s)


@kernel
def find_visit(s: State, p: int, not_front: int, not_visit: int) -> tuple[int, int]:
    """Any visit to the pile but the one named, or visit 0 if there is none."""
    for n in range(s.fronts):
        f = (s.front_of[p] + 1 + n) % s.fronts
        if s.allowed[f, p]:
            for i in range(1, s.visits[f] + 1):
                if s.pile[f, i] == p and (f != not_front or i != not_visit):
                    return f, i
    return 0, 0


@inlined
def locate(s: State, p: int) -> tuple[int, int]:
    if s.left[p] == s.size[p]:
        return 0, 0
    f, i = s.front_of[p], s.visit_of[p]
    if i > s.visits[f] or s.pile[f, i] != p or grains(s, f, i) + s.left[p] < s.size[p]:
        # Shared piles cycle through their visits.
        other, visit = find_visit(s, p, f, i)
        if visit:
            f, i = s.front_of[p], s.visit_of[p] = other, visit
    return f, i
