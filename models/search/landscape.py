"""The problem in the search's own units, with the scales that its settings are taken from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from canefront.models.bounds.timing import Prices
from canefront.models.problem import Problem
from canefront.models.search.windows import window_fields

GRAINS_IN_A_PILE = 20_000
NEIGHBOURS = 32
# A day of rain has next to no hours, and its limits must still give a little.
FIRMEST = 10
# A limit that is passed by this share of the period's typical lot outweighs its price of change.
# Limits as soft as the rest would never be worth a change, and the search would not see lost crush.
CHANGE_GIVE = 0.1
# Where moves have no price, a typical one is charged as this share of a typical timing choice.
TIE_BREAK = 0.01


@dataclass(frozen=True)
class Landscape:
    """Read-only, and shared between threads."""

    fields: dict[str, Any]
    grain_t: float
    # Average use of each resource by a tonne, and average machine-hours.
    use_per_t: NDArray
    machine_h_per_t: float
    # A typical move's cost, and a typical lot's grains.
    move_cost: float
    lot_grains: float
    tie_break: bool
    # So many first periods price a change above all that a tonne could gain by it.
    fixed_periods: int


def survey(problem: Problem, prices: Prices) -> Landscape:
    fronts, periods, piles = problem.shape
    weight = problem.tonnes / problem.tonnes.sum()
    grain_t = float(problem.tonnes.mean()) / GRAINS_IN_A_PILE
    use = np.array([r.use_per_t for r in problem.resources]).T
    use_per_t = np.where(weight @ use > 0, weight @ use, 1)
    machine_h_per_t = float(weight @ (1 / problem.harvest_tph))
    capacity = problem.machine_h / machine_h_per_t / grain_t
    lot_grains = min(GRAINS_IN_A_PILE, float(np.median(capacity[capacity > 0])))
    firmness = (lot_grains / np.median(capacity, axis=0).clip(lot_grains / FIRMEST)).clip(1)

    size = np.floor(problem.tonnes / grain_t)
    open_ = np.isfinite(problem.lot_cost)
    short_price = np.array([r.short_price for r in problem.resources]) * use_per_t * grain_t
    dearest = np.abs(problem.lot_cost[open_]).max(initial=0) + problem.change_price.max()
    closed_cost = float(4 * (dearest * grain_t + short_price.sum()) + 1)

    trip = _trips(problem)
    near = _neighbours(problem, prices, trip)
    tie_break = not trip[..., 0].any()
    if tie_break:
        trip = _trips(problem, km_price=1.0)
    pairs = trip[np.arange(piles)[:, None], near[:, :8]].reshape(-1, 2).mean(axis=0)
    move_cost = float(pairs[0] * problem.machines.mean())
    if tie_break or not move_cost:
        spread = np.ptp(problem.lot_cost[open_]) or dearest or 1
        wanted = float(TIE_BREAK * spread * lot_grains * grain_t)
        trip[..., 0] *= wanted / (move_cost or 1)
        move_cost = wanted
    # Where fronts are short of time, a move costs mostly the cane not cut meanwhile.
    hour_price = (prices.machine_h * problem.machine_h_per_trip_h).mean() / problem.machines.mean()
    price_spread, hours_spread = trip[np.arange(piles)[:, None], near].std(axis=(0, 1))
    trip_markup = float(1 + hour_price * hours_spread / (price_spread or np.inf))
    move_cost *= trip_markup

    limit = np.array([(np.where(r.least > 0, r.least, -np.inf), r.most) for r in problem.resources])
    priced = np.flatnonzero(problem.change_price)
    committed = np.zeros((fronts, priced.max(initial=0) + 1, piles), dtype=np.float32)
    for place, tonnes in problem.committed_t.items():
        committed[place] = round(tonnes / grain_t)
    own_pile = [problem.start_pile(f) for f in range(fronts)]
    most_gain = np.ptp(np.append(problem.lot_cost[open_], 0)) + short_price.sum() / grain_t
    fixed = int(np.cumprod(problem.change_price > most_gain).sum())
    least_stiffness = problem.change_price * grain_t * firmness / (CHANGE_GIVE * lot_grains)
    least_stiffness[:fixed] = 0
    fields: dict[str, Any] = window_fields(problem, prices, capacity, grain_t) | {
        "piles": piles,
        "fronts": fronts,
        "periods": periods,
        "resources": len(problem.resources),
        "fixed_periods": fixed,
        "move_cost": move_cost,
        "closed_cost": closed_cost,
        "small_lot_cost": closed_cost * GRAINS_IN_A_PILE + 100 * move_cost,
        "trip_markup": trip_markup,
        "trip": trip,
        "near": near,
        "lot_cost": np.where(open_, problem.lot_cost * grain_t, closed_cost),
        "size": size,
        "work": 1 / problem.harvest_tph / machine_h_per_t,
        "use": use / use_per_t,
        "allowed": problem.allowed & open_.any(axis=1) & (size > 0),
        "min_lot": np.minimum(np.floor(problem.min_lot_t / grain_t), size).clip(1),
        "own_pile": np.array([-1 if p is None else p for p in own_pile], dtype=np.int64),
        "machines": problem.machines,
        "capacity": capacity,
        "trip_load": problem.machine_h_per_trip_h / machine_h_per_t / grain_t,
        "limit": limit.transpose(2, 0, 1) / use_per_t[:, None] / grain_t,
        "firmness": firmness,
        "least_stiffness": least_stiffness,
        "short_price": short_price,
        "change_price": problem.change_price * grain_t,
        "committed": committed,
    }
    # One layout means one compiled signature.
    fields = {k: np.array(v, order="C", copy=None) if np.ndim(v) else v for k, v in fields.items()}
    return Landscape(
        fields, grain_t, use_per_t, machine_h_per_t, move_cost, lot_grains, tie_break, fixed
    )


def _trips(problem: Problem, km_price: float | None = None) -> NDArray:
    nowhere = len(problem.trip_km) - 1
    places = np.concatenate([problem.block, problem.start, [nowhere]])
    trip = np.empty((len(places), len(places), 2), dtype=np.float32)
    for row, origin in zip(trip, places, strict=True):
        km = problem.trip_km[origin, places]
        row[:, 0] = problem.trip_cost(origin, places) if km_price is None else km_price * km
        row[:, 1] = problem.trip_h[origin, places]
    return trip


def _neighbours(problem: Problem, prices: Prices, trip: NDArray) -> NDArray:
    """For each pile, those that are near it both on the map and in their best dates."""
    piles = problem.shape[2]
    regret = np.minimum(prices.regret * problem.tonnes[:, None].clip(1e-9), 1e18)
    regret -= regret.min(axis=1, keepdims=True)
    padded = np.pad(regret, ((0, 0), (1, 1)), mode="edge")
    around = np.minimum(regret, np.minimum(padded[:, :-2], padded[:, 2:]))
    near = np.empty((piles, NEIGHBOURS), dtype=np.int64)
    for p in range(piles):
        apart = problem.trip_km[problem.block[p], problem.block]
        apart[~problem.allowed[problem.allowed[:, p]].any(axis=0)] = apart[p] = np.inf
        others = np.argsort(apart, kind="stable")[: 8 * NEIGHBOURS]
        others = others[np.isfinite(apart[others])]
        clash = (regret[p] + around[others]).min(axis=1)
        cost = trip[p, others, 0] * problem.machines.mean() + 0.2 * clash
        ranked = others[np.argsort(cost, kind="stable")]
        near[p] = np.resize(ranked, NEIGHBOURS) if len(ranked) else p
    return near
