"""First plans, made with no compiled code."""

from dataclasses import replace

import numpy as np

from canefront.models.arrays import Flags, Floats
from canefront.models.hours import FrontHours
from canefront.models.problem import Problem
from canefront.models.sizing import Routes, Visit
from canefront.models.tonnes import ROUNDING_T

# A usual move is one to any of so many nearest blocks.
NEAR_BLOCKS = 8
# Cane is urgent if putting a tonne off costs more than this share of a tonne of lost crush.
URGENT_SHARE = 0.25


def with_usual_moves(problem: Problem) -> Problem:
    """A problem whose timing LP charges each pile the hours of a usual move into it.

    The LP itself charges only the shortest move, as a bound must. Where blocks lie in clusters, the
    shortest is a drive and the usual one needs lowboys. Real plans are then short of hours while
    the LP has some to spare, so its dates do not fit and its price of an hour is far too low.
    """
    blocks = len(problem.trip_h) - 1
    if blocks < 2:
        return problem
    count = min(NEAR_BLOCKS, blocks - 1)
    # The nearest of all is the block itself.
    near_h = np.array([np.sort(row[:-1])[1 : count + 1] for row in problem.trip_h[:-1]])
    beyond_entry_h = (near_h.mean(axis=1) - near_h[:, 0])[problem.block]
    move_h = beyond_entry_h * problem.machine_h_per_trip_h.max(axis=1).mean()
    h_per_t = move_h / problem.tonnes.clip(1)
    return replace(problem, work_h_per_t=problem.work_h_per_t + h_per_t[:, None])


def _is_urgent(problem: Problem) -> Flags:
    """By pile and period: whether every later period, and leaving it standing, costs far more."""
    # A lot's cost is net of the price of standing, so standing counts as zero.
    later = np.pad(problem.lot_cost[:, 1:], ((0, 0), (0, 1)))
    cheapest_later = np.minimum.accumulate(later[:, ::-1], axis=1)[:, ::-1]
    least_loss = URGENT_SHARE * problem.instance.costs.lost_crush_per_t
    return cheapest_later - problem.lot_cost > least_loss


def follow_timing(problem: Problem, timing_t: Floats) -> Routes:
    """Nearest neighbour: each front goes to the nearest cane that the LP's timing has made due.

    Urgent cane, such as burnt or pinned cane, goes first, or a far block could wait for weeks.
    """
    fronts, periods, _ = problem.shape
    routes: Routes = [[] for _ in range(fronts)]
    hours = [FrontHours(problem, f) for f in range(fronts)]
    due_t, left_t = np.zeros_like(problem.tonnes), problem.tonnes.copy()
    urgent = _is_urgent(problem)
    for t in range(periods):
        due_t += timing_t[:, t]
        working = np.flatnonzero(problem.machine_h[:, t]).tolist()
        while working:
            # The least busy front goes next, so that all get their share.
            f = max(working, key=lambda f: hours[f].left_h[t] / problem.machine_h[f, t])
            at = hours[f].block
            worth_a_visit = (problem.block == at) | (left_t >= problem.min_lot_t[f] - ROUNDING_T)
            piles = np.flatnonzero(
                problem.allowed[f] & problem.may_cut[f, :, t] & (due_t > ROUNDING_T) & worth_a_visit
            )
            if urgent[piles, t].any():
                piles = piles[urgent[piles, t]]
            p = int(piles[problem.trip_h[at, problem.block[piles]].argmin()]) if len(piles) else -1
            if p < 0 or (tonnes := min(due_t[p], hours[f].room_t(p, t))) <= ROUNDING_T:
                working.remove(f)
                continue
            if not routes[f] or routes[f][-1].pile != p:
                routes[f].append(Visit(p, t, {}))
            routes[f][-1].tonnes[t] = tonnes
            hours[f].spend(p, t, tonnes)
            due_t[p] -= tonnes
            left_t[p] -= tonnes
    return routes


def in_order(problem: Problem, routes: Routes) -> Routes:
    """Each front makes its visits in order, as fast as it can but never ahead of their dates."""
    periods, left_t = problem.shape[1], problem.tonnes.copy()
    timed: Routes = [[] for _ in routes]
    for f, route in enumerate(routes):
        hours, now = FrontHours(problem, f), 0
        for visit in route:
            p, lots = visit.pile, {}
            due_t = min(sum(visit.tonnes.values()), left_t[p])
            for t in range(max(now, visit.arrival), periods):
                if (tonnes := min(due_t, hours.room_t(p, t))) > ROUNDING_T:
                    hours.spend(p, t, tonnes)
                    lots[t], now, due_t = tonnes, t, due_t - tonnes
            if lots:
                left_t[p] -= sum(lots.values())
                timed[f].append(Visit(p, min(lots), lots))
    return timed
