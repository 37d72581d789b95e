"""A first plan with no compiled code: follow the LP's timing, each front to the nearest cane."""

import numpy as np

from canefront.models.problem import Floats, Problem
from canefront.models.sizing import Routes, Visit


def follow_timing(problem: Problem, timing_t: Floats) -> Routes:
    fronts, periods, _ = problem.shape
    routes: Routes = [[] for _ in range(fronts)]
    at = problem.start.copy()
    due_t, left_t = np.zeros_like(problem.tonnes), problem.tonnes.copy()
    for t in range(periods):
        due_t += timing_t[:, t]
        hours = problem.machine_h[:, t].copy()
        open_ = np.isfinite(problem.lot_cost[:, t])
        while hours.max() > 1e-6:
            # The least busy front goes next, so that all get their share.
            f = int(np.argmax(hours / np.maximum(problem.machine_h[:, t], 1e-9) * (hours > 1e-6)))
            staying = problem.block == at[f]
            worth_a_visit = staying | (left_t >= problem.min_lot_t[f] - 1e-6)
            piles = np.flatnonzero(problem.allowed[f] & open_ & (due_t > 1e-3) & worth_a_visit)
            if not len(piles):
                hours[f] = 0
                continue
            p = int(piles[problem.trip_h[at[f], problem.block[piles]].argmin()])
            hours[f] -= problem.machine_h_per_trip_h[f, t] * problem.trip_h[at[f], problem.block[p]]
            if hours[f] <= 0:
                continue
            tonnes = min(due_t[p], hours[f] * problem.harvest_tph[p])
            if not routes[f] or routes[f][-1].pile != p:
                routes[f].append(Visit(p, t, {}))
            routes[f][-1].tonnes[t] = tonnes
            hours[f] -= tonnes / problem.harvest_tph[p]
            due_t[p] -= tonnes
            left_t[p] -= tonnes
            at[f] = problem.block[p]
    return routes


def in_order(problem: Problem, routes: Routes) -> Routes:
    """Each front takes its visits in turn, as fast as it can but never ahead of their dates."""
    periods, left_t = problem.shape[1], problem.tonnes.copy()
    timed: Routes = [[] for _ in routes]
    for f, route in enumerate(routes):
        at, now, hours = problem.start[f], 0, problem.machine_h[f].copy()
        for visit in route:
            p, lots = visit.pile, {}
            block, due_t = problem.block[p], min(sum(visit.tonnes.values()), left_t[p])
            for t in range(max(now, visit.arrival), periods):
                lost_h = problem.machine_h_per_trip_h[f, t] * problem.trip_h[at, block]
                if due_t > 1e-6 and problem.workable[f, p, t] and hours[t] > lost_h + 1e-6:
                    lots[t] = min(due_t, (hours[t] - lost_h) * problem.harvest_tph[p])
                    hours[t] -= lost_h + lots[t] / problem.harvest_tph[p]
                    at, now, due_t = block, t, due_t - lots[t]
            if lots:
                left_t[p] -= sum(lots.values())
                timed[f].append(Visit(p, min(lots), lots))
    return timed
