"""An instance as arrays, with every model written as one cost to minimise."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np

from canefront.models.arrays import Flags, Floats, Ints
from canefront.models.instance import (
    EVEN_MODELS,
    PRICED_MODELS,
    Block,
    Evenness,
    Instance,
    Mode,
    Model,
    Moves,
)
from canefront.models.resources import Piles, Resource, build_resources

Length = TypeVar("Length", float, Floats)


@dataclass(frozen=True)
class Problem:
    """The instance as arrays, for the solvers.

    A pile is the cane of one block that one mode may cut. Fronts visit piles.
    """

    instance: Instance
    model: Model
    shortfalls_allowed: bool
    # By pile.
    block: Ints
    tonnes: Floats
    harvest_tph: Floats
    # How many fronts may cut it in one period.
    max_fronts: Ints
    # By pile and period: cost of a tonne cut, less that of its standover. Infinite if closed.
    lot_cost: Floats
    # Machine-hours to cut a tonne, with those lost to wet ground.
    work_h_per_t: Floats
    # The cost of cutting nothing, shortfalls apart.
    base_cost: float
    resources: tuple[Resource, ...]
    # By front and pile.
    allowed: Flags
    # The larger of the minimum lot and what the least stay cuts, up to the whole pile.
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
    # For each move of a front, whatever its length.
    move_price: float
    # By period, and by (front, period, pile).
    change_price: Floats
    committed_t: dict[tuple[int, int, int], float]
    # Front, pile and period, where the planner has ruled that out.
    barred: tuple[tuple[int, int, int], ...]
    # By front: the period of its move to a `first_block`, which is paid for and is its start.
    sent_in: dict[int, int]

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of fronts, periods and piles."""
        return *self.machine_h.shape, len(self.tonnes)  # type: ignore[return-value]

    def trip_cost(self, origin: Ints | int, target: Ints | int) -> Floats:
        """Returns the cost of moving one machine between two blocks."""
        km, hours = self.trip_km[origin, target], self.trip_h[origin, target]
        return self.km_price * km + self.hour_price * hours

    def move_cost(self, front: int, origin: Ints | int, target: Ints | int) -> Floats:
        """Returns the cost of moving the whole front. A front with no start arrives for free."""
        moved = np.not_equal(origin, target) & np.less(origin, len(self.trip_km) - 1)
        return self.machines[front] * self.trip_cost(origin, target) + self.move_price * moved

    @cached_property
    def piles(self) -> list[tuple[Block, Mode]]:
        """Each pile's block and mode."""
        return [(block, mode) for block in self.instance.blocks for mode in block.modes]

    @cached_property
    def pile_number(self) -> dict[tuple[str, str], int]:
        """The number of each pile, by its block's id and its mode."""
        return {(block.id, mode): p for p, (block, mode) in enumerate(self.piles)}

    @cached_property
    def short_per_t(self) -> Floats:
        """By pile: the most that a tonne can save in the shortfalls that it counts towards."""
        return np.asarray(sum(r.short_price * np.abs(r.use_per_t) for r in self.resources))

    @cached_property
    def uses(self) -> list[list[tuple[int, float]]]:
        """By pile: each resource that its cane counts towards, with the use of a tonne."""
        uses: list[list[tuple[int, float]]] = [[] for _ in self.tonnes]
        for k, resource in enumerate(self.resources):
            for p in np.flatnonzero(resource.use_per_t).tolist():
                uses[p].append((k, resource.use_per_t.item(p)))
        return uses

    @cached_property
    def may_cut(self) -> Flags:
        """By front, pile and period: whether the front may arrive at the pile and cut it."""
        may = np.isfinite(self.lot_cost) & (self.machine_h > 0)[:, None]
        for f, pile, t in self.barred:
            may[f, pile, t] = False
        return may

    @property
    def evenness(self) -> Evenness | None:
        return self.instance.evenness if self.model in EVEN_MODELS else None

    @cached_property
    def same_mode(self) -> Flags:
        """For each pair of fronts, whether they cut in the same mode."""
        modes = np.array([front.mode for front in self.instance.fronts])
        return modes[:, None] == modes

    @cached_property
    def fair_share(self) -> Floats:
        """By front and period, the share of its mode's cane that the front should cut.

        It is the front's share of the machine-hours of those fronts that have open cane.
        """
        open_ = np.repeat(np.isfinite(self.lot_cost)[None], len(self.start), axis=0)
        for f, pile, t in self.barred:
            open_[f, pile, t] = False
        has_cane = (open_ & (self.allowed & (self.tonnes > 0))[..., None]).any(axis=1)
        hours = _pace(self.instance) * [period.hours for period in self.instance.periods] * has_cane
        return hours / (self.same_mode @ hours).clip(1e-12)

    def start_pile(self, front: int) -> int | None:
        piles = np.flatnonzero(self.allowed[front] & (self.block == self.start[front]))
        return int(piles[0]) if len(piles) else None

    def objective(self, cost: float) -> float:
        return -cost if self.model == "1" else cost


def build(instance: Instance, model: Model) -> Problem:
    blocks, fronts, periods = instance.blocks, instance.fronts, instance.periods
    priced = model in PRICED_MODELS
    row = {block.id: i for i, block in enumerate(blocks)}
    column = {period.id: t for t, period in enumerate(periods)}
    piles = [(i, mode) for i, block in enumerate(blocks) for mode in block.modes]
    block = np.array([i for i, _ in piles], dtype=np.int64)
    piles_of = defaultdict(list)
    for p, (i, _) in enumerate(piles):
        piles_of[i].append(p)
    mode = np.array([name for _, name in piles], dtype=str)
    rates = [blocks[i].modes[name] for i, name in piles]
    tonnes = np.array([blocks[i].tonnes * r.share for i, r in zip(block, rates, strict=True)])
    lot_cost, base_cost = _lot_costs(instance, model, column)

    harvest_tph = np.array([r.harvest_tph for r in rates])
    share = np.ones(lot_cost.shape)
    for i, b in enumerate(blocks):
        share[i, [column[name] for name in b.workable]] = list(b.workable.values())
    lot_cost[share == 0], share[share == 0] = np.inf, 1
    # Where a minimum is a rule, a price that outweighs any gain keeps the LPs solvable.
    forbidding = None if priced else 1000 * np.abs(lot_cost[np.isfinite(lot_cost)]).max(initial=1)
    most_fronts = instance.fleet.max_fronts_per_block or len(fronts)

    allowed = np.array([mode == front.mode for front in fronts])
    min_lot_t = np.zeros(allowed.shape)
    for f, front in enumerate(fronts):
        if front.blocks is not None:
            allowed[f] &= np.isin(block, [row[name] for name in front.blocks])
        stay_t = front.min_stay_h * front.machines * front.hours_per_day / 24 * harvest_tph
        lot_t = np.maximum([front.least_lot_t(blocks[i].id) for i, _ in piles], stay_t)
        min_lot_t[f] = np.minimum(lot_t, tonnes)

    machines = np.array([front.machines for front in fronts], dtype=float)
    pace = _pace(instance)
    trips = 0 * machines if model == "1A" else machines / instance.fleet.lowboys
    change_price = np.array([period.change_per_t * priced for period in periods], dtype=float)
    base_cost += sum(change_price[column[c.period]] * c.tonnes for c in instance.commitments)
    trip_km, trip_h = _trips(instance)
    problem = Problem(
        instance=instance,
        model=model,
        shortfalls_allowed=priced,
        block=block,
        tonnes=tonnes,
        harvest_tph=harvest_tph,
        max_fronts=np.array([blocks[i].max_fronts or most_fronts for i in block], dtype=np.int64),
        lot_cost=lot_cost[block],
        work_h_per_t=1 / (harvest_tph[:, None] * share[block]),
        base_cost=base_cost,
        resources=build_resources(instance, piles, forbidding),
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
        move_price=instance.costs.per_move * priced,
        change_price=change_price,
        committed_t=_commitments(instance, piles, change_price),
        barred=tuple(
            (f, p, column[period])
            for f, front in enumerate(fronts)
            for name, when in front.barred.items()
            for p in piles_of[row[name]]
            for period in when
        ),
        sent_in={},
    )
    for f, front in enumerate(fronts):
        if front.first_block and front.first_block != front.start:
            problem = _send(problem, f, row[front.first_block])
    return problem


def _pace(instance: Instance) -> Floats:
    """By front and period: the machine-hours in each hour of the period."""
    periods = instance.periods
    return np.array(
        [
            [f.machines * f.hours_per_day / 24 * f.availability.get(p.id, 1) for p in periods]
            for f in instance.fronts
        ]
    )


def _send(problem: Problem, f: int, block: int) -> Problem:
    """Starts the front at the block, from the first period in which it can get there, if any."""
    piles, trip = problem.allowed[f] & (problem.block == block), (problem.start[f], block)
    left_h = problem.machine_h[f] - problem.machine_h_per_trip_h[f] * problem.trip_h[trip]
    periods = np.flatnonzero(problem.may_cut[f, piles].any(axis=0) & (left_h > 0))
    if not len(periods):
        return problem
    t, machine_h, start = int(periods[0]), problem.machine_h.copy(), problem.start.copy()
    machine_h[f, :t], machine_h[f, t], start[f] = 0, left_h[t], block
    cost, sent_in = problem.base_cost + float(problem.move_cost(f, *trip)), problem.sent_in | {f: t}
    return replace(problem, machine_h=machine_h, start=start, base_cost=cost, sent_in=sent_in)


def _lot_costs(instance: Instance, model: Model, column: dict[str, int]) -> tuple[Floats, float]:
    cost, base = np.full((len(instance.blocks), len(column)), np.inf), 0.0
    prices = instance.costs
    for i, block in enumerate(instance.blocks):
        open_ = [column[name] for name in block.preference]
        if model not in PRICED_MODELS:
            cost[i, open_] = [-score * (model == "1") for score in block.preference.values()]
            continue
        forgone, standover = value_forgone(block, model, prices.preference_point_per_t)
        own = block.standover_per_t
        standover += prices.standover_per_t if own is None else own
        standover += block.standover_surcharge_per_t + prices.unmet_per_t * block.must_cut
        extra = [
            block.surcharge_per_t.get(name, 0) + block.rain_per_t.get(name, 0)
            for name in block.preference
        ]
        cost[i, open_] = forgone + extra + block.hop_cost_per_t - standover
        base += standover * block.tonnes
    return cost, base


def best_value_per_t(block: Block, model: Model) -> float:
    """The most that a tonne can be worth, cut or left standing. Only `value` counts revenue."""
    if model != "value" or not block.value_per_t:
        return 0.0
    values = [*(block.value_per_t[name] for name in block.preference), block.standover_value_per_t]
    return max((value for value in values if value is not None), default=0.0)


def value_forgone(block: Block, model: Model, point_price: float) -> tuple[Floats, float]:
    """Returns the value that a tonne loses against the block's best time.

    The array is for a tonne cut in each open period, and the number for a tonne left standing.
    """
    if model == "value" and block.value_per_t:
        value = np.array([block.value_per_t[name] for name in block.preference], float)
        best, left = best_value_per_t(block, model), block.standover_value_per_t
        return best - value, 0.0 if left is None else best - left
    score = np.array(list(block.preference.values()), float)
    return point_price * (model != "1B") * (score.max(initial=-np.inf) - score), 0.0


def road_trip(moves: Moves, straight_km: Length) -> tuple[Length, Length]:
    """The km and hours of one lowboy trip, where no matrix gives them."""
    assert moves.detour and moves.speed_kmh and moves.efficiency
    km = moves.detour * straight_km
    return km, (km / moves.speed_kmh + (moves.handling_h or 0)) / moves.efficiency


def _trips(instance: Instance) -> Floats:
    """Returns two matrices: the km and the hours of a trip from each block to each other."""
    size, moves = len(instance.blocks), instance.moves
    if moves.km is None:
        return _trips_by_formula(tuple((b.x_km, b.y_km) for b in instance.blocks), moves)
    trips = np.zeros((2, size + 1, size + 1))
    trips[:, :size, :size] = np.reshape([moves.km, moves.hours], (2, size, size))
    trips[:, range(size), range(size)] = 0
    return trips


# A night builds several problems on the same land. They share these matrices, which take a large
# mill seconds to work out and hundreds of megabytes to hold.
@lru_cache(maxsize=1)
def _trips_by_formula(places: tuple[tuple[float, float], ...], moves: Moves) -> Floats:
    size = len(places)
    trips = np.zeros((2, size + 1, size + 1))
    x, y = np.reshape(places, (size, 2)).T
    for row in range(size):
        trips[:, row, :size] = road_trip(moves, np.hypot(x[row] - x, y[row] - y))
        trips[:, row, row] = 0
    trips.flags.writeable = False
    return trips


def _commitments(
    instance: Instance, piles: Piles, change_price: Floats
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
