"""Edits to a front's route, and the guides that follow from it."""

import numpy as np

from canefront.models.search.kernels.costs import forget, grains, refresh, save_front, strain
from canefront.models.search.kernels.settle import enqueue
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
        s.new_grains[n] = s.saved_edge[row, i + 1] - s.saved_edge[row, i]
    for t in range(s.periods + 1):
        s.new_fence[t] = s.saved_fence[row, min(max(t - shift, 0), s.periods)]
        s.new_fence[t] -= s.saved_edge[row, begin]


@kernel
def load_lot(s: State, p: int, amount: float, period: int) -> None:
    s.new_pile[0], s.new_grains[0] = p, amount
    for t in range(s.periods + 1):
        s.new_fence[t] = amount if t > period else 0.0


@kernel
def splice(s: State, f: int, begin: int, end: int, count: int, keep_pace: bool) -> None:
    """Replaces visits with the loaded ones. Call `recount` once every splice of a move is done.

    They take the periods of the visits that they replace with `keep_pace`, and else their own.
    """
    save_front(s, f)
    low, high, total = s.edge[f, begin], s.edge[f, end], 0.0
    for n in range(count):
        total += s.new_grains[n]
    more, extra, last = total - (high - low), count - (end - begin), s.visits[f] + 1
    if extra > 0:
        for i in range(last, end - 1, -1):
            s.pile[f, i + extra], s.edge[f, i + extra] = s.pile[f, i], s.edge[f, i] + more
    else:
        for i in range(end, last + 1):
            s.pile[f, i + extra], s.edge[f, i + extra] = s.pile[f, i], s.edge[f, i] + more
    s.visits[f] += extra
    mark = low
    for n in range(count):
        s.pile[f, begin + n], s.edge[f, begin + n] = s.new_pile[n], mark
        mark += s.new_grains[n]

    for t in range(1, s.periods + 1):
        mark = s.fence[f, t]
        if mark < low:
            continue
        if mark > high or t == s.periods:
            s.fence[f, t] += more
            s.first[f, t] = max(1, s.first[f, t] + extra)
            enqueue_now = mark == high or s.fence[f, t - 1] <= low + total
        else:
            inside = np.floor((mark - low) * total / (high - low)) if keep_pace else s.new_fence[t]
            s.fence[f, t] = low + min(max(inside, 0.0), total)
            enqueue_now = True
        if enqueue_now:
            enqueue(s, f, t - 1)


@kernel
def _leave_stops(s: State, f: int) -> bool:
    """Clears the periods in which the front cannot work, into the next or else the one before."""
    for t in range(s.periods - 1):
        if not s.capacity[f, t] and s.fence[f, t] < s.fence[f, t + 1]:
            s.fence[f, t + 1] = s.fence[f, t]
            enqueue(s, f, t + 1)
    t = s.periods - 1
    while not s.capacity[f, t] and s.fence[f, t] < s.fence[f, t + 1]:
        if t == 0:
            return False
        s.fence[f, t] = s.fence[f, t + 1]
        t -= 1
        enqueue(s, f, t)
    return True


@kernel
def recount(s: State) -> None:
    """Prices the periods that splices have touched, and queues their fences."""
    for row in range(s.tally[SAVED_FRONTS]):
        if not _leave_stops(s, s.saved_fronts[row]):
            s.dial[DELTA] += np.inf
    for n in range(s.tally[QUEUED]):
        f, t = s.queue[n] // s.periods, s.queue[n] % s.periods
        refresh(s, f, t)
        enqueue(s, f, t + 1)


@kernel
def survey(s: State, f: int) -> None:
    """Joins visits that follow each other at one pile, and renews the front's guides."""
    kept, rejoined = 0, False
    for i in range(1, s.visits[f] + 2):
        if s.pile[f, i] != s.pile[f, kept]:
            kept += 1
            s.pile[f, kept], s.edge[f, kept] = s.pile[f, i], s.edge[f, i]
        else:
            rejoined = True
    s.visits[f] = kept - 1
    t, strained = 0, strain(s, f, 0)
    for i in range(1, kept):
        p, mark = s.pile[f, i], s.edge[f, i]
        s.front_of[p], s.visit_of[p] = f, i
        s.travelled[f, i] = s.travelled[f, i - 1] + s.trip[s.pile[f, i - 1], p, PRICE]
        while s.fence[f, t + 1] <= mark:
            t += 1
            strained = strain(s, f, t)
        s.arrival[f, i], s.strain[f, i], paid = t, strained, 0.0
        while s.fence[f, t + 1] < s.edge[f, i + 1]:
            paid += (s.fence[f, t + 1] - mark) * s.worth[p, t]
            mark = s.fence[f, t + 1]
            t += 1
            strained = strain(s, f, t)
            s.strain[f, i] += strained
        s.paid[f, i] = paid + (s.edge[f, i + 1] - mark) * s.worth[p, t]
        s.regret[f, i] = s.strain[f, i] + s.paid[f, i] - grains(s, f, i) * s.best_worth[p]
    s.arrival[f, kept], s.strain[f, kept], s.regret[f, kept] = s.periods - 1, 0.0, 0.0
    if rejoined:
        for t in range(s.periods):
            refresh(s, f, t)


@kernel
def keep(s: State) -> None:
    for row in range(s.tally[SAVED_FRONTS]):
        survey(s, s.saved_fronts[row])
    forget(s)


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
        # Shared piles name their visits in turn.
        other, visit = find_visit(s, p, f, i)
        if visit:
            f, i = s.front_of[p], s.visit_of[p] = other, visit
    return f, i
