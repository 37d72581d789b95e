"""The routing bound: a pile is cut only where a front reaches it.

With limits priced, and each front's flow conservation priced by node potentials, what is left is a
directed Steiner tree problem, which dual ascent bounds. Any prices and potentials give a bound, and
subgradient steps improve them.
"""

from dataclasses import astuple

import numpy as np

from canefront.models.arrays import Floats, Ints
from canefront.models.best import Best
from canefront.models.bounds.ascent import Arcs, Choices, ascend, connect
from canefront.models.bounds.network import Network
from canefront.models.bounds.pools import Pools
from canefront.models.bounds.relaxation import Relaxation
from canefront.models.bounds.timing import PriceRange, Prices
from canefront.models.problem import Problem

ROUNDS = 60
# In a run by iterations, there is one round for so many moves a pile.
MOVES_A_ROUND = 500
ARCS_A_NODE = 16
# A typical move is one to the block that is this far down the list of the nearest.
TYPICAL_NEIGHBOUR = 8
# In typical moves: the first price of a front for one stage, and the first and last steps.
FRONT_PRICE, FIRST_STEP, LAST_STEP = 2.0, 0.3, 0.015
MOMENTUM = 0.7


def improve(best: Best, prices: PriceRange, share: float) -> None:
    """Raises the bound, within a share of the time that is left."""
    problem, watch = best.problem, best.watch
    if problem.model == "1" or not problem.may_cut.any() or watch.left_s() <= 0:
        return
    rounds = ROUNDS
    if watch.iterations is not None:
        rounds = min(ROUNDS, 1 + watch.iterations // (MOVES_A_ROUND * problem.shape[2]))
    began_s, allowed_s, give_up = watch.elapsed_s(), share * watch.left_s(), watch.until(share)
    # The moves that this bound counts are longer than the shortest, and shorter than a real plan's.
    halfway = (np.add(*pair) / 2 for pair in zip(*map(astuple, prices), strict=True))
    routing = RoutingBound(problem, Prices(*halfway))
    for done in range(rounds):
        progress = max(done / rounds, (watch.elapsed_s() - began_s) / (allowed_s or np.inf))
        best.raise_bound(routing.step(progress))
        if give_up():
            return


class RoutingBound:
    def __init__(self, problem: Problem, prices: Prices) -> None:
        self.problem, self.pools = problem, Pools(problem, by_size=True)
        self.relaxation, self.net = Relaxation(problem, self.pools), Network(problem, self.pools)
        net, members = self.net, self.pools.members
        self._machines = np.array([problem.machines[fronts[0]] for fronts in members])
        self._h_per_trip_h = np.array([problem.machine_h_per_trip_h[f].min(0) for f in members])
        self._resource, self._pile = prices.resource, -prices.standover_regret
        leaders = [fronts[0] for fronts in members]
        self._hour, self._entry = prices.machine_h[leaders], prices.entry_h[leaders]
        self._typical = self._typical_move()
        self._potential = FRONT_PRICE * self._typical * (len(net.stages) - 1.0 - net.stage)
        self._potential[net.block == len(problem.trip_km) - 1] += problem.move_price
        shape = len(net.pool), ARCS_A_NODE + 1
        self._arcs = Arcs(np.zeros(shape, dtype=np.int64), np.full(shape, np.inf))
        self._directions: dict[str, Floats] = {}

    def _typical_move(self) -> float:
        """What it costs beyond the entry, which every pile pays in any case."""
        problem, blocks = self.problem, np.unique(self.problem.block)
        trips = np.ix_(blocks[:: 1 + len(blocks) // 200], blocks)
        km, hours = np.sort(problem.trip_km[trips]), np.sort(problem.trip_h[trips])
        near, far = min(1, len(blocks) - 1), min(TYPICAL_NEIGHBOUR, len(blocks) - 1)
        money = problem.km_price * km[:, far] + problem.hour_price * hours[:, far]
        time = (self._hour * self._h_per_trip_h).mean() * (hours[:, far] - hours[:, near])
        return float((problem.machines.mean() * money + time).mean())

    def step(self, progress: float) -> float:
        """The bound at the present prices, which then take a step. Steps shrink towards 1."""
        problem, net = self.problem, self.net
        relaxed = self.relaxation.at(self._resource, self._hour, self._entry, self._pile)
        regret = np.minimum.reduceat(relaxed.regret, net.stages, axis=2).transpose(1, 0, 2)
        regret = regret.reshape(net.node_of_pile.shape).clip(max=1e18) * problem.tonnes[:, None]
        choices = Choices(
            net.node_of_pile, np.ascontiguousarray(regret), -relaxed.value * problem.tonnes
        )
        room = np.zeros((5, max(len(net.pool), problem.shape[2])), dtype=np.int64)
        self._connect(room.copy())
        parent, chosen = np.full(len(net.pool), -1), np.full(problem.shape[2], -1)
        moves = ascend(self._arcs, choices, room, parent, chosen) - self._potential @ net.fronts

        size = self._typical * FIRST_STEP * (LAST_STEP / FIRST_STEP) ** progress
        self._step_potentials(parent, size)
        self._step_prices(chosen, size)
        return relaxed.bound + float(moves)

    def _connect(self, room: Ints) -> None:
        problem = self.problem
        time = np.minimum.reduceat(self._hour * self._h_per_trip_h, self.net.stages, axis=1)
        for (pool, stage), layer in self.net.layers.items():
            trip = self._machines[pool] * np.array([problem.km_price, problem.hour_price])
            prices = np.append(trip, [problem.move_price, time[pool, stage]])
            connect(
                self._arcs, self._potential, layer, problem.trip_km, problem.trip_h, prices, room
            )

    def _smoothed(self, name: str, gradient: Floats) -> Floats:
        before = self._directions.get(name, 0.0)
        self._directions[name] = MOMENTUM * before + (1 - MOMENTUM) * gradient
        return self._directions[name]

    def _step_potentials(self, parent: Ints, size: float) -> None:
        """Up where the tree branches, and for all before a stage that too many branches reach."""
        net, entered = self.net, parent >= 0
        surplus = np.bincount(parent[entered], minlength=len(parent)) - net.fronts - entered
        crossing = np.zeros((len(self._machines), len(net.stages) + 1))
        np.add.at(crossing, (net.pool, net.stage + 1), surplus)
        crossing = (crossing.cumsum(axis=1) / np.bincount(self.pools.of_front)[:, None]).clip(-1, 1)
        crossing[:, -1] = 0
        later = crossing[:, ::-1].cumsum(axis=1)[:, ::-1]
        gradient = (surplus / net.fronts.clip(1)).clip(-2, 2) + later[net.pool, net.stage + 1]
        self._potential = (self._potential + size * self._smoothed("nodes", gradient)).clip(0)

    def _step_prices(self, chosen: Ints, size: float) -> None:
        """All the periods of a stage move together, by how far the tree passes their limits."""
        problem, net, limits = self.problem, self.net, self.relaxation
        cut = np.flatnonzero(chosen >= 0)
        (pool, stage), tonnes = np.divmod(chosen[cut], len(net.stages)), problem.tonnes[cut]

        there_h = np.add.reduceat(self.pools.machine_h, net.stages, axis=1)
        over_h = -there_h
        h_per_t = problem.work_h_per_t[cut, net.stages[stage]] + self.pools.entry_h_per_t[pool, cut]
        np.add.at(over_h, (pool, stage), tonnes * h_per_t)
        direction = self._smoothed("hours", (over_h / there_h.clip(1)).clip(-1, 1))
        pile_h = (problem.tonnes / problem.harvest_tph).mean() or 1
        change = size / pile_h * direction[:, net.stage_of_period]
        self._hour, self._entry = (self._hour + change).clip(0), (self._entry + change).clip(0)

        used = np.zeros((len(net.stages), len(limits.use)))
        np.add.at(used, stage, (limits.use[:, cut] * tonnes).T)
        # A span of several periods has one price, which stays the LP's.
        single = (limits.span == np.arange(len(limits.span))[:, None]).all(axis=0)
        price = self._resource * single
        low = np.add.reduceat(np.where(price > 1e-9, limits.most, limits.least), net.stages)
        high = np.add.reduceat(np.where(price < -1e-9, limits.least, limits.most), net.stages)
        aim = np.where(single, used.clip(low, high), used)
        pile_use = (np.abs(limits.use) @ problem.tonnes / len(chosen)).clip(1e-9)
        over = ((used - aim) / np.maximum(np.abs(aim), pile_use)).clip(-1, 1)
        moved = (
            self._resource + size / pile_use * self._smoothed("limits", over)[net.stage_of_period]
        )
        self._resource = limits.valid(np.where(moved * self._resource < 0, 0, moved))
