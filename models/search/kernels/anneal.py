"""Simulated annealing: picks moves, keeps or undoes them, and updates the multipliers."""

import numpy as np
from numpy.typing import NDArray

from canefront.models.search.kernels.costs import (
    below,
    clear_undo,
    grains,
    refresh,
    save_front,
    undo,
    uniform,
    visit_at,
)
from canefront.models.search.kernels.limits import net_multiplier, update_multipliers, update_sparse
from canefront.models.search.kernels.rebalance import enqueue, rebalance
from canefront.models.search.kernels.reorder import reorder
from canefront.models.search.kernels.resize import add, drop, retime, split, transfer
from canefront.models.search.kernels.routes import accept, index_route, locate, recount
from canefront.models.search.kernels.state import (
    CANDIDATES,
    LOAD,
    PENALTY,
    TEMPERATURE,
    THRESHOLD,
    USE,
    State,
)
from canefront.models.search.native import by_reference, entry_point, inlined, kernel


@kernel
def _propose(s: State) -> bool:
    """Makes a random move for a random candidate, unless its screening rejects it."""
    p = s.candidates[below(s, s.counter[CANDIDATES])]
    f, i = locate(s, p)
    kind = uniform(s)
    if i and kind < 0.12 and grains(s, f, i) + s.left[p] < s.size[p]:
        return transfer(s, f, i)
    if i and kind < 0.004:
        # Dropping pays only where cane is worth about nothing at the margin.
        return retime(s, f, i) if kind < 0.002 else drop(s, f, i)
    if i and kind < 0.02 and s.visit_cost[f, i] > -20 * s.control[TEMPERATURE]:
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
    if kind < 0.06 or (kind > 0.8 and s.violation[f, i] > 5 * s.control[TEMPERATURE]):
        return split(s, f, i, g, gap)
    return reorder(s, f, i, g, j)


@kernel
def _update_multipliers(s: State, step: float) -> None:
    """Leaves the dense limits' use at zero, for `_rebalance_all` to count without drift."""
    update_sparse(s, step)
    for t in range(s.periods):
        weight = max(s.control[PENALTY] * s.penalty_scale[t], s.least_penalty[t])
        s.penalty[t] = weight
        for row in range(t * s.resources, (t + 1) * s.resources):
            update_multipliers(s, row, weight, step)
            s.used[row] = 0.0
        s.least_load_multiplier[t] = s.closed_cost
        for f in range(s.fronts):
            c = f * s.periods + t
            over = s.cell[c, LOAD] - s.capacity[f, t]
            multiplier = max(0.0, s.load_multiplier[f, t] + step * weight * over)
            s.load_multiplier[f, t] = multiplier
            s.shifted_capacity[f, t] = s.capacity[f, t] - multiplier / weight
            if s.capacity[f, t]:
                s.least_load_multiplier[t] = min(s.least_load_multiplier[t], multiplier)
            for k in range(s.resources):
                s.cell[c, USE + k] = 0.0


@kernel
def _update_due(s: State) -> None:
    """Renews each front's fair share of what is now cut in each period."""
    for f in range(s.fronts):
        for t in range(s.periods):
            cut = 0.0
            for g in range(s.fronts):
                if s.same_mode[f, g]:
                    cut += s.period_mark[g, t + 1] - s.period_mark[g, t]
            s.due[f, t] = s.due_share[f, t] * cut


@inlined
def _reduced_cost(s: State, p: int, t: int) -> float:
    cost = s.lot_cost[p, t] + s.work[p, t] * s.least_load_multiplier[t]
    # A fixed day takes no more cane, however short it is.
    if t >= s.fixed_periods:
        for k in range(s.resources):
            cost += s.use[p, k] * net_multiplier(s, t * s.resources + k)
        for n in range(s.first_entry[p], s.first_entry[p + 1]):
            row = s.sparse_row[s.entry_limit[n], t]
            cost += s.entry_use[n] * net_multiplier(s, row) if row >= 0 else 0.0
    return cost


@kernel
def _update_reduced_costs(s: State) -> None:
    for p in range(s.piles):
        costs, least = s.reduced_cost[p], s.closed_cost
        for t in range(s.periods):
            costs[t] = _reduced_cost(s, p, t)
            least = min(least, costs[t])
        s.least_reduced_cost[p] = least
        for t in range(s.periods):
            best = min(costs[max(t - 1, 0)], costs[t], costs[min(t + 1, s.periods - 1)])
            closed = s.lot_cost[p, t] == s.closed_cost
            s.screen_cost[p, t] = best if closed else best + s.screen_pessimism * (costs[t] - best)


@kernel
def _rebalance_all(s: State) -> None:
    """Recounts and rebalances the whole plan, as new multipliers change every cost."""
    for f in range(s.fronts):
        for t in range(s.periods):
            refresh(s, f, t)
    clear_undo(s)
    s.control[THRESHOLD] = np.inf
    for f in range(s.fronts):
        save_front(s, f)
        for t in range(s.periods):
            enqueue(s, f, t)
        rebalance(s)
        index_route(s, f)
        clear_undo(s)


@inlined
def _try_move(s: State) -> None:
    """The Metropolis rule, with its threshold drawn first so that a poor move can stop early."""
    s.control[THRESHOLD] = -s.control[TEMPERATURE] * np.log(1.0 - uniform(s))
    if not _propose(s):
        return
    recount(s)
    if rebalance(s):
        accept(s)
    else:
        undo(s)


@kernel
def _anneal(s: State, controls: NDArray, moves: int, step: float) -> None:
    for n in range(len(controls)):
        for k in range(controls.shape[1]):
            s.control[k] = controls[n, k]
        _update_multipliers(s, step)
        _update_due(s)
        _update_reduced_costs(s)
        _rebalance_all(s)
        for _ in range(moves):
            _try_move(s)


@entry_point
def anneal(state: State, controls: NDArray, moves: int, step: float) -> None:
    """Runs a round of `moves` moves for each row of `controls`."""
    _anneal(by_reference(state), controls, moves, step)
