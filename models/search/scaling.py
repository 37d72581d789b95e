"""The problem in the kernels' units, with the typical move and lot that set the search's scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from canefront.models.arrays import Floats
from canefront.models.bounds.timing import Prices
from canefront.models.problem import Problem
from canefront.models.search.limit_rows import limit_rows
from canefront.models.search.parameters import Parameters

# Rebalancing follows slopes, so even a price with a single step rises over this share.
LEAST_RAMP = 0.05


@dataclass(frozen=True)
class Scaled:
    """Read-only, and shared between threads."""

    parameters: Parameters
    # The constant fields of the kernels' `State`.
    fields: dict[str, Any]
    grain_t: float
    # A typical move's cost, and a typical lot's grains.
    move_cost: float
    lot_grains: float
    # Whether moves have no price, and are only kept short to break ties.
    tie_break: bool
    # The LP's prices, from which each cooling starts.
    multiplier: Floats
    load_multiplier: Floats


def scale(problem: Problem, prices: Prices, parameters: Parameters) -> Scaled:
    fronts, periods, piles = problem.shape
    grain_t = float(problem.tonnes.mean()) / parameters.grains_per_pile
    h_per_t = float(np.average(problem.work_h_per_t.min(axis=1), weights=problem.tonnes))
    capacity = problem.machine_h / h_per_t / grain_t
    lot_grains = min(parameters.grains_per_pile, float(np.median(capacity[capacity > 0])))
    least_period = lot_grains / parameters.max_penalty_scale
    penalty_scale = (lot_grains / np.median(capacity, axis=0).clip(least_period)).clip(1)

    limits, multiplier = limit_rows(problem, prices, grain_t)
    size, open_ = np.floor(problem.tonnes / grain_t), np.isfinite(problem.lot_cost)
    dearest = np.abs(problem.lot_cost[open_]).max(initial=0) + problem.change_price.max()
    closed_cost = float(4 * (dearest + problem.short_per_t.max()) * grain_t + 1)

    trip, near, move_cost, trip_markup, tie_break = _moves(
        problem, prices, parameters, lot_grains * grain_t, dearest
    )

    priced = np.flatnonzero(problem.change_price)
    committed = np.zeros((fronts, priced.max(initial=0) + 1, piles), dtype=np.float32)
    for place, tonnes in problem.committed_t.items():
        committed[place] = round(tonnes / grain_t)
    # The fixed periods price a change above all that a tonne could gain by it.
    most_gain = np.ptp(np.append(problem.lot_cost[open_], 0)) + np.median(problem.short_per_t)
    fixed = int(np.cumprod(problem.change_price > most_gain).sum())
    least_penalty = problem.change_price * grain_t * penalty_scale
    least_penalty /= parameters.change_tolerance * lot_grains
    least_penalty[:fixed] = 0
    barred = open_ & (problem.machine_h > 0)[:, None] & ~problem.may_cut
    own_pile = [problem.start_pile(f) for f in range(fronts)]
    fields: dict[str, Any] = (
        limits
        | _thin_work(problem, grain_t)
        | {
            "unscreened": float(parameters.unscreened),
            "screened_visits": parameters.screened_visits,
            "screen_pessimism": float(parameters.screen_pessimism),
            "negligible_gain": float(parameters.negligible_gain),
            "rebalance_passes": parameters.rebalance_passes,
            "patience": float(parameters.patience),
            "rounding": float(parameters.rounding),
            "piles": piles,
            "fronts": fronts,
            "periods": periods,
            "has_sparse": bool(len(limits["common_use"]) or (problem.max_fronts < fronts).any()),
            "has_barred": bool(barred.any()),
            "barred": barred,
            "fixed_periods": fixed,
            "closed_cost": closed_cost,
            "breach_cost": closed_cost * parameters.grains_per_pile
            + 100 * (move_cost + problem.move_price),
            "trip_markup": trip_markup,
            "move_price": float(problem.move_price),
            "trip": trip,
            "near": near,
            "lot_cost": np.where(open_, problem.lot_cost * grain_t, closed_cost),
            "size": size,
            "work": problem.work_h_per_t / h_per_t,
            "max_fronts": problem.max_fronts.astype(np.int64),
            "allowed": problem.allowed & open_.any(axis=1) & (size > 0),
            "min_lot": np.minimum(np.floor(problem.min_lot_t / grain_t), size).clip(1),
            "has_start": problem.start < len(problem.trip_km) - 1,
            "own_pile": np.array([-1 if p is None else p for p in own_pile], dtype=np.int64),
            "machines": problem.machines,
            "capacity": capacity,
            "trip_load": problem.machine_h_per_trip_h / h_per_t / grain_t,
            "penalty_scale": penalty_scale,
            "least_penalty": least_penalty,
            "change_price": problem.change_price * grain_t,
            "committed": committed,
        }
    )
    # One layout means one compiled signature.
    fields = {k: np.array(v, order="C", copy=None) if np.ndim(v) else v for k, v in fields.items()}
    load_multiplier = prices.machine_h * h_per_t * grain_t
    return Scaled(
        parameters, fields, grain_t, move_cost, lot_grains, tie_break, multiplier, load_multiplier
    )


def _thin_work(problem: Problem, grain_t: float) -> dict[str, Any]:
    """The steps of the price as one ramp, from the first step to the last."""
    steps = problem.evenness.thin_work if problem.evenness else []
    starts = [step.beyond for step in steps] or [1.0]
    shared = problem.fair_share * (problem.fair_share < 1)
    return {
        "thin_price": float(sum(step.per_t for step in steps) * grain_t),
        "thin_ramp": max(max(starts) - min(starts), LEAST_RAMP),
        "due_share": (1 - min(starts)) * shared,
        "same_mode": problem.same_mode,
    }


def _moves(
    problem: Problem, prices: Prices, parameters: Parameters, lot_t: float, dearest: float
) -> tuple[NDArray, NDArray, float, float, bool]:
    """Trips, near piles, a typical move's cost, its markup for hours, and `tie_break`."""
    trip = _trips(problem)
    near = _neighbours(problem, prices, trip, parameters.neighbours)
    tie_break = not trip[..., 0].any()
    if tie_break:
        trip = _trips(problem, km_price=1.0)
    pairs = np.arange(len(near))[:, None], near
    move_cost = float(trip[pairs][:, :8, 0].mean() * problem.machines.mean())
    if tie_break or not move_cost:
        spread = np.ptp(problem.lot_cost[np.isfinite(problem.lot_cost)]) or dearest or 1
        wanted = float(parameters.tie_break * spread * lot_t)
        trip[..., 0] *= wanted / (move_cost or 1)
        move_cost = wanted
    # Where fronts are short of time, a move costs mostly the cane not cut meanwhile.
    hour_price = (prices.machine_h * problem.machine_h_per_trip_h).mean() / problem.machines.mean()
    price_spread, hours_spread = trip[pairs].std(axis=(0, 1))
    markup = float(1 + hour_price * hours_spread / (price_spread or np.inf))
    return trip, near, move_cost * markup, markup, tie_break


def _trips(problem: Problem, km_price: float | None = None) -> NDArray:
    nowhere = len(problem.trip_km) - 1
    places = np.concatenate([problem.block, problem.start, [nowhere]])
    trip = np.empty((len(places), len(places), 2), dtype=np.float32)
    for row, origin in zip(trip, places, strict=True):
        km = problem.trip_km[origin, places]
        row[:, 0] = problem.trip_cost(origin, places) if km_price is None else km_price * km
        row[:, 1] = problem.trip_h[origin, places]
    return trip


def _neighbours(problem: Problem, prices: Prices, trip: NDArray, count: int) -> NDArray:
    """For each pile, those that are near it both on the map and in their best dates."""
    piles = problem.shape[2]
    regret = np.minimum(prices.regret * problem.tonnes[:, None].clip(1e-9), 1e18)
    regret -= regret.min(axis=1, keepdims=True)
    padded = np.pad(regret, ((0, 0), (1, 1)), mode="edge")
    around = np.minimum(regret, np.minimum(padded[:, :-2], padded[:, 2:]))
    near = np.empty((piles, count), dtype=np.int64)
    for p in range(piles):
        apart = problem.trip_km[problem.block[p], problem.block]
        apart[~problem.allowed[problem.allowed[:, p]].any(axis=0)] = apart[p] = np.inf
        others = np.argsort(apart, kind="stable")[: 8 * count]
        others = others[np.isfinite(apart[others])]
        clash = (regret[p] + around[others]).min(axis=1)
        cost = trip[p, others, 0] * problem.machines.mean() + 0.2 * clash
        ranked = others[np.argsort(cost, kind="stable")]
        near[p] = np.resize(ranked, count) if len(ranked) else p
    return near
