"""Simulated annealing: picks moves, keeps or undoes them, and reprices the limits."""

import numpy as np
from numpy.typing import NDArray

from canefront.models.search.kernels.costs import (
    below,
    forget,
    grains,
    refresh,
    save_front,
    undo,
    uniform,
    visit_at,
)
from canefront.models.search.kernels.reach import loss, loss_after_move, switch_rows
from canefront.models.search.kernels.reorder import bring_together
from canefront.models.search.kernels.routes import keep, locate, recount, survey
from canefront.models.search.kernels.settle import enqueue, settle
from canefront.models.search.kernels.share import add, drop, reshare, retime, split
from canefront.models.search.kernels.state import (
    BARRIER,
    DELTA,
    FOCUSED,
    LEAST,
    LOAD,
    LOST,
    MOST,
    STIFFNESS,
    TEMPERATURE,
    THRESHOLD,
    TRIP_WEIGHT,
    USE,
    State,
)
from canefront.models.search.native import by_reference, entry_point, inlined, kernel

# The share of a visit that is taken to stay where it lands, when a move is screened.
STUCK = 0.3
# A move that may mend a loss to the windows is screened as if it saved up to so many moves.
MENDS = 2


@kernel
def _propose(s: State) -> bool:
    p = s.focus[below(s, s.tally[FOCUSED])]
    f, i = locate(s, p)
    kind = uniform(s)
    if i and kind < 0.12 and grains(s, f, i) + s.left[p] < s.size[p]:
        return reshare(s, f, i)
    if i and kind < 0.004:
        # Dropping pays only where cane is worth about nothing at the margin.
        return retime(s, f, i) if kind < 0.002 else drop(s, f, i)
    if i and kind < 0.02 and s.paid[f, i] > -20 * s.dial[TEMPERATURE]:
        return drop(s, f, i)

    g = j = 0
    if uniform(s) > 0.04:
        draw = uniform(s)
        g, j = locate(s, s.near[p, int(draw * draw * s.near.shape[1])])
    if not j:
        # Anywhere at all, which is how idle fronts and idle weeks get work.
        g = below(s, s.fronts)
        j = visit_at(s, g, below(s, s.periods + 1)) - 1
    gap = j + 1 if j == 0 or uniform(s) < 0.5 else j
    if not i or (kind > 0.7 and s.left[p] >= s.min_lot[g, p]):
        return add(s, p, g, gap)
    if kind < 0.06 or (kind > 0.8 and s.strain[f, i] > 5 * s.dial[TEMPERATURE]):
        return split(s, f, i, g, gap)
    return bring_together(s, f, i, g, j)


@kernel
def _reprice(s: State, rate: float) -> None:
    """Raises the price of each limit that is passed, and lowers that of each with room."""
    for t in range(s.periods):
        stiffness = max(s.dial[STIFFNESS] * s.firmness[t], s.least_stiffness[t])
        s.stiffness[t] = stiffness
        for k in range(s.resources):
            least, most, used = s.limit[t, k, LEAST], s.limit[t, k, MOST], s.used[t, k]
            floor = s.price[t, k, LEAST] + rate * stiffness * (least - used)
            s.price[t, k, LEAST] = min(max(0.0, floor), s.short_price[k])
            s.price[t, k, MOST] = max(0.0, s.price[t, k, MOST] + rate * stiffness * (used - most))
            s.felt[t, k, LEAST] = least + s.price[t, k, LEAST] / stiffness
            s.felt[t, k, MOST] = most - s.price[t, k, MOST] / stiffness
            s.used[t, k] = 0.0
        load_price = np.inf
        for f in range(s.fronts):
            c = f * s.periods + t
            over = s.cell[c, LOAD] - s.capacity[f, t]
            s.load_price[f, t] = max(0.0, s.load_price[f, t] + rate * stiffness * over)
            s.felt_capacity[f, t] = s.capacity[f, t] - s.load_price[f, t] / stiffness
            if s.capacity[f, t]:
                load_price = min(load_price, s.load_price[f, t])
            for k in range(s.resources):
                s.cell[c, USE + k] = 0.0
        for p in range(s.piles):
            worth = s.lot_cost[p, t] + s.work[p] * min(load_price, s.closed_cost)
            # A fixed day takes no more cane, however short it is.
            for k in range(s.resources if t >= s.fixed_periods else 0):
                worth += s.use[p, k] * (s.price[t, k, MOST] - s.price[t, k, LEAST])
            s.worth[p, t] = worth
    for p in range(s.piles):
        s.best_worth[p] = s.closed_cost
        for t in range(s.periods):
            s.best_worth[p] = min(s.best_worth[p], s.worth[p, t])
            best = min(
                s.worth[p, max(t - 1, 0)], s.worth[p, t], s.worth[p, min(t + 1, s.periods - 1)]
            )
            closed = s.lot_cost[p, t] == s.closed_cost
            s.hope[p, t] = best if closed else best + STUCK * (s.worth[p, t] - best)


@kernel
def _level(s: State) -> None:
    """Recounts and settles the whole plan, as new prices unsettle all of it."""
    for f in range(s.fronts):
        for t in range(s.periods):
            refresh(s, f, t)
    forget(s)
    s.dial[THRESHOLD] = np.inf
    for f in range(s.fronts):
        save_front(s, f)
        for t in range(s.periods):
            enqueue(s, f, t)
        settle(s)
        survey(s, f)
        forget(s)


@inlined
def _try_move(s: State) -> None:
    lost, threshold = s.dial[LOST], -s.dial[TEMPERATURE] * np.log(1.0 - uniform(s))
    s.dial[THRESHOLD] = threshold + min(lost, MENDS * s.move_cost * s.dial[TRIP_WEIGHT])
    if not _propose(s):
        return
    recount(s)
    s.dial[THRESHOLD] = threshold + lost
    if settle(s):
        now = loss_after_move(s) if s.dial[BARRIER] else 0.0
        if s.dial[DELTA] + now < s.dial[THRESHOLD]:
            s.dial[LOST] = now
            keep(s)
            return
        switch_rows(s)
    undo(s)


@kernel
def _anneal(s: State, dials: NDArray, moves: int, rate: float) -> None:
    for turn in range(len(dials)):
        for setting in range(dials.shape[1]):
            s.dial[setting] = dials[turn, setting]
        _reprice(s, rate)
        _level(s)
        s.dial[LOST] = loss(s) if s.dial[BARRIER] else 0.0
        for _ in range(moves):
            _try_move(s)


@entry_point
def anneal(state: State, dials: NDArray, moves: int, rate: float) -> None:
    """Tries `moves` moves in each round. A row of `dials` holds a round's settings."""
    _anneal(by_reference(state), dials, moves, rate)
