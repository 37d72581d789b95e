"""The season as a few stages, and the places where a front can be in each."""

from dataclasses import dataclass

import numpy as np

from canefront.models.problem import Flags, Floats, Ints, Problem

MOST_STAGES = 9


@dataclass(frozen=True)
class Network:
    """An origin is a pile or, after those, a group of fronts that start alike."""

    stages: Ints  # the first period of each
    lot_cost: Floats  # by pile and stage, in the pile's best period
    open: Flags
    # By origin and stage: the node that a front leaves from, or -1.
    node: Ints
    nodes: int
    # By origin and pile, for the smallest front that may make the move. Infinite if none may.
    move_cost: Floats
    trip_h: Floats
    fronts_at_start: Ints
    # By pile: which pool of machine-hours it draws on. Then, by pool and stage:
    pool: Ints
    machine_h: Floats
    machine_h_per_trip_h: Floats


def _stages(problem: Problem) -> Ints:
    """Stages begin where windows and preferences change most."""
    change = (problem.lot_cost[:, 1:] != problem.lot_cost[:, :-1]).sum(axis=0)
    if np.count_nonzero(change) < MOST_STAGES:
        return np.append(0, np.flatnonzero(change) + 1)
    marks = np.arange(1, MOST_STAGES) * change.sum() / MOST_STAGES
    return np.unique(np.append(0, np.searchsorted(change.cumsum(), marks) + 1))


def build_network(problem: Problem) -> Network:
    stages, piles = _stages(problem), problem.shape[2]
    lot_cost = np.minimum.reduceat(problem.lot_cost, stages, axis=1)
    open_ = np.isfinite(lot_cost) & np.any(problem.allowed, axis=0, keepdims=True).T
    node = np.where(open_, open_.cumsum().reshape(open_.shape) - 1, -1)
    node = np.maximum.accumulate(node, axis=1)

    alike = np.column_stack([problem.start, problem.allowed])
    _, leaders, group, counts = np.unique(
        alike, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    starts = open_.sum() + np.arange(len(leaders))
    places = np.append(problem.block, problem.start[leaders])
    machines = np.full((len(places), piles), np.inf)
    for f, allowed in enumerate(problem.allowed):
        origins = np.append(allowed, np.arange(len(leaders)) == group.reshape(-1)[f])
        moves = np.ix_(origins, allowed)
        machines[moves] = np.minimum(machines[moves], problem.machines[f])
    np.fill_diagonal(machines, np.inf)
    trips = np.ix_(places, problem.block)
    possible = np.isfinite(machines)
    move_cost = np.where(possible, machines, 0) * problem.trip_cost(*trips)

    manual = np.array([front.mode == "manual" for front in problem.instance.fronts])
    stage_h = np.add.reduceat(problem.machine_h, stages, axis=1)
    per_trip_h = np.where(problem.machine_h > 0, problem.machine_h_per_trip_h, np.inf)
    per_trip_h = np.minimum.reduceat(per_trip_h, stages, axis=1)
    least = np.array([per_trip_h[of].min(axis=0, initial=np.inf) for of in (~manual, manual)])
    return Network(
        stages=stages,
        lot_cost=lot_cost,
        open=open_,
        node=np.vstack([node, np.tile(starts[:, None], len(stages))]),
        nodes=int(starts[-1]) + 1,
        move_cost=np.where(possible, move_cost, np.inf),
        trip_h=problem.trip_h[trips],
        fronts_at_start=counts,
        pool=problem.allowed[manual].any(axis=0).astype(np.int64),
        machine_h=np.array([stage_h[of].sum(axis=0) for of in (~manual, manual)]),
        machine_h_per_trip_h=np.where(np.isfinite(least), least, 0),
    )
