"""An instance as arrays, with all four models written as one cost to minimise."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from canefront.models.instance import Front, Instance, Model, Moves

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Length = TypeVar("Length", float, Floats)


class Resource(NamedTuple):
    """Something that all fronts share in a period, named as its rule is."""

    rule: str
    mode: str | None
    use_per_t: Floats  # by pile
    least: Floats  # by period
    most: Floats
    short_price: float


@dataclass(frozen=True)
class Problem:
    """A pile is the cane of one block that one mode may cut. Fronts visit piles."""

    instance: Instance
    model: Model
    shortfalls_allowed: bool
    # By pile.
    block: Ints
    tonnes: Floats
    harvest_tph: Floats
    # By pile and period: cost of a tonne cut, less that of its standover. Infinite if closed.
    lot_cost: Floats
    # The cost of cutting nothing, shortfalls apart.
    base_cost: float
    resources: tuple[Resource, ...]
    # By front and pile.
    allowed: Flags
    min_lot_t: Floats
    # By front and period: machine-hours for cutting, and those lost for each hour of a trip.
    machine_h: Floats
    machine_h_per_trip_h: Floats
    # By front. A front with no start is at the last row of the matrices, which is all zeros.
    machines: Floats
    start: Ints
    # By block and block. Model 1 does not price moves, and uses the km to break ties.
    trip_km: Floats
    trip_h: Floats
    km_price: float
    hour_price: float
    # By period, and by (front, period, pile).
    change_price: Floats
    committed_t: dict[tuple[int, int, int], float]

    @property
    def shape(self) -> tuple[int, int, int]:
        """Fronts, periods and piles."""
        return *self.machine_h.shape, len(self.tonnes)  # type: ignore[return-value]

    def trip_cost(self, origin: Ints | int, target: Ints | int) -> Floats:
        """For one machine."""
        km, hours = self.trip_km[origin, target], self.trip_h[origin, target]
        return self.km_price * km + self.hour_price * hours

    @cached_property
    def workable(self) -> Flags:
        """By front, pile and period: whether the front may arrive at the pile and cut it."""
        return np.isfinite(self.lot_cost) & (self.machine_h > 0)[:, None]

    def start_pile(self, front: int) -> int | None:
        piles = np.flatnonzero(self.allowed[front] & (self.block == self.start[front]))
        return int(piles[0]) if len(piles) else None

    def objective(self, cost: float) -> float:
        return -cost if self.model == "1" else cost


def build(instance: Instance, model: Model) -> Problem:
    blocks, fronts, periods = instance.blocks, instance.fronts, instance.periods
    priced = model in ("1B", "balanced")
    row = {block.id: i for i, block in enumerate(blocks)}
    column = {period.id: t for t, period in enumerate(periods)}
    piles = [(i, mode) for i, block in enumerate(blocks) for mode in block.modes]
    block = np.array([i for i, _ in piles], dtype=np.int64)
    mode = np.array([name for _, name in piles], dtype=str)
    rates = [blocks[i].modes[name] for i, name in piles]
    tonnes = np.array([blocks[i].tonnes * r.share for i, r in zip(block, rates, strict=True)])
    lot_cost, base_cost = _lot_costs(instance, model, column)

    allowed = np.array([mode == front.mode for front in fronts])
    min_lot_t = np.zeros(allowed.shape)
    for f, front in enumerate(fronts):
        if front.blocks is not None:
            allowed[f] &= np.isin(block, [row[name] for name in front.blocks])
        min_lot_t[f] = np.minimum([least_lot_t(front, blocks[i].id) for i in block], tonnes)

    machines = np.array([front.machines for front in fronts], dtype=float)
    pace = np.array(
        [
            [f.machines * f.hours_per_day / 24 * f.availability.get(p.id, 1) for p in periods]
            for f in fronts
        ]
    )
    trips = 0 * machines if model == "1A" else machines / instance.fleet.lowboys
    change_price = np.array([period.change_per_t * priced for period in periods], dtype=float)
    base_cost += sum(change_price[column[c.period]] * c.tonnes for c in instance.commitments)
    trip_km, trip_h = _trips(instance)
    transport_tph = np.array([r.transport_tph for r in rates])
    return Problem(
        instance=instance,
        model=model,
        shortfalls_allowed=priced,
        block=block,
        tonnes=tonnes,
        harvest_tph=np.array([r.harvest_tph for r in rates]),
        lot_cost=lot_cost[block],
        base_cost=base_cost,
        resources=_resources(instance, priced, block, mode, transport_tph, lot_cost),
        allowed=allowed,
        min_lot_t=min_lot_t,
        machine_h=pace * [period.hours for period in periods],
        machine_h_per_trip_h=pace * trips[:, None],
        machines=machines,
        start=np.array([len(blocks) if f.start is None else row[f.start] for f in fronts]),
        trip_km=trip_km,
        trip_h=trip_h,
        km_price=instance.costs.move_per_machine_km * priced,
        hour_price=float(model == "1A"),
        change_price=change_price,
        committed_t=_commitments(instance, piles, change_price),
    )


def _lot_costs(instance: Instance, model: Model, column: dict[str, int]) -> tuple[Floats, float]:
    cost, base = np.full((len(instance.blocks), len(column)), np.inf), 0.0
    point = instance.costs.preference_point_per_t * (model == "balanced")
    for i, block in enumerate(instance.blocks):
        open_ = [column[name] for name in block.preference]
        score = np.array(list(block.preference.values()))
        if model in ("1", "1A"):
            cost[i, open_] = -score * (model == "1")
            continue
        standover = instance.costs.standover_per_t + block.standover_surcharge_per_t
        surcharge = np.array([block.surcharge_per_t.get(name, 0) for name in block.preference])
        cost[i, open_] = point * (score.max(initial=-np.inf) - score) + surcharge - standover
        base += standover * block.tonnes
    return cost, base


def _resources(
    instance: Instance,
    priced: bool,
    block: Ints,
    pile_mode: NDArray[np.str_],
    transport_tph: Floats,
    lot_cost: Floats,
) -> tuple[Resource, ...]:
    periods, fleet, costs = instance.periods, instance.fleet, instance.costs
    none, endless = np.zeros(len(periods)), np.full(len(periods), np.inf)
    # Where a minimum is a rule, a price that outweighs any gain keeps the LPs solvable.
    forbidding = 1000 * np.abs(lot_cost[np.isfinite(lot_cost)]).max(initial=1)
    resources = []
    for mode in dict.fromkeys(need.mode for need in instance.demand):
        needs = {need.period: need for need in instance.demand if need.mode == mode}
        least, most = none.copy(), endless.copy()
        for t, period in enumerate(periods):
            if need := needs.get(period.id):
                least[t] = need.min_t
                most[t] = need.max_t if priced and need.max_t is not None else np.inf
        use = np.ones(len(block)) if mode is None else (pile_mode == mode).astype(float)
        price = costs.lost_crush_per_t if priced else forbidding
        resources.append(Resource("demand", mode, use, least, most, price))

    trucks = [fleet.trucks if period.trucks is None else period.trucks for period in periods]
    truck_h = np.array(trucks) * [period.hours for period in periods] * fleet.truck_hours_per_day
    resources.append(Resource("truck hours", None, 1 / transport_tph, none, truck_h / 24, 0))

    needed_ha = np.array([period.vinasse_ha for period in periods], dtype=float)
    if needed_ha.any():
        use = np.array([b.vinasse_share / b.tch for b in instance.blocks])[block]
        price = costs.vinasse_short_per_ha if priced else 100 * forbidding
        resources.append(Resource("vinasse", None, use, needed_ha, endless, price))
    return tuple(resources)


def road_trip(moves: Moves, straight_km: Length) -> tuple[Length, Length]:
    """The km and hours of one lowboy trip, where no matrix gives them."""
    assert moves.detour and moves.speed_kmh and moves.efficiency
    km = moves.detour * straight_km
    return km, (km / moves.speed_kmh + (moves.handling_h or 0)) / moves.efficiency


def least_lot_t(front: Front, block: str) -> float:
    """The front's minimum lot, for a block that has that much."""
    return front.min_lot_t.get(block, 0) if isinstance(front.min_lot_t, dict) else front.min_lot_t


def _trips(instance: Instance) -> tuple[Floats, Floats]:
    size, moves = len(instance.blocks), instance.moves
    km, hours = np.zeros((2, size + 1, size + 1))
    if moves.km is not None and size:
        km[:size, :size], hours[:size, :size] = moves.km, moves.hours
    elif size:
        x, y = np.array([(block.x_km, block.y_km) for block in instance.blocks]).T
        straight_km = np.hypot(x[:, None] - x, y[:, None] - y)
        km[:size, :size], hours[:size, :size] = road_trip(moves, straight_km)
    np.fill_diagonal(km, 0)
    np.fill_diagonal(hours, 0)
    return km, hours


def _commitments(
    instance: Instance, piles: list, change_price: Floats
) -> dict[tuple[int, int, int], float]:
    pile = {(instance.blocks[i].id, mode): p for p, (i, mode) in enumerate(piles)}
    fronts = {front.id: (f, front.mode) for f, front in enumerate(instance.fronts)}
    column = {period.id: t for t, period in enumerate(instance.periods)}
    committed: dict[tuple[int, int, int], float] = {}
    for promise in instance.commitments:
        (f, mode), t = fronts[promise.front], column[promise.period]
        if change_price[t] and (promise.block, mode) in pile:
            key = f, t, pile[promise.block, mode]
            committed[key] = committed.get(key, 0) + promise.tonnes
    return committed
