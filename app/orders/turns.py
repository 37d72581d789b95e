"""Works out when each block's turn comes, for a front that is given its blocks in order."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby

import numpy as np

from canefront.messages import Message
from canefront.models.arrays import Floats
from canefront.models.instance import Instance
from canefront.models.problem import Problem, build
from canefront.orders.obstacles import Bans
from canefront.orders.orders import Order, Target, Turn


def with_turns(orders: Sequence[Order], bare: Instance) -> tuple[Order, ...]:
    """Gives a turn to each target of `finish` and `next`.

    A block that is closed when its turn comes is passed over, so that the front does not stand
    idle for it.
    """
    queued = [order for order in orders if order.queued and order.pending]
    if not queued:
        return tuple(orders)
    problem, bans, marked = build(bare, "balanced"), Bans(orders), {}
    queued.sort(key=lambda order: (order.start or date.min, order.kind != "finish"))
    for f, front in enumerate(bare.fronts):
        queue = _Queue(problem, f, bans)
        for order in (order for order in queued if order.front == front.id):
            timed = {
                target.block: target
                for _, named in groupby(order.pending, lambda target: target.listed)
                for target in queue.add(order, list(named))
            }
            targets = tuple(timed.get(target.block, target) for target in order.targets)
            marked[order.id] = replace(order, targets=targets)
    return tuple(marked.get(order.id, order) for order in orders)


class _Queue:
    """Times one front's ordered blocks. A moment is a period's index plus a fraction of it."""

    def __init__(self, problem: Problem, f: int, bans: Bans) -> None:
        self.problem, self.f, self.bans = problem, f, bans
        self.front, self.periods = problem.instance.fronts[f], problem.instance.periods
        self.turns: dict[str, Turn] = {}
        # When it is next free at full speed with no moves, and at its usual pace with them.
        self.earliest = self.usual = 0.0
        self.at = problem.start.item(f)

    def add(self, order: Order, targets: list[Target]) -> list[Target]:
        """Gives the next turn to these targets, which come from one name in the order's list."""
        begins = next(t for t, period in enumerate(self.periods) if order.has_begun(period))
        self.earliest, self.usual = max(self.earliest, begins), max(self.usual, begins)
        opens = self._period(self.earliest)
        checked = [self._checked(order, target) for target in targets]
        fresh = [t for t in checked if t.status == "pending" and t.block not in self.turns]
        ripe = [t for t, p in enumerate(self.periods) if all(order.is_ripe(x, p) for x in fresh)]
        for target in fresh:
            self._cut(order, target.block)
        opens = max([opens, *ripe[:1]])
        turn = Turn(len(self.turns), opens, self._period(self.earliest), self._period(self.usual))
        self.turns |= {target.block: turn for target in fresh}
        return [replace(target, turn=self.turns.get(target.block)) for target in checked]

    def _period(self, moment: float) -> int:
        return min(int(moment), len(self.periods) - 1)

    def _checked(self, order: Order, target: Target) -> Target:
        if target.block in self.turns:
            return target
        if self.earliest >= len(self.periods) or not order.covers(self.periods[int(self.earliest)]):
            return target.unmet(Message("orders.no_turn", front=self.front.id))
        period = self.periods[self._period(self.usual)]
        if not order.is_ripe(target, period):
            return target.unmet(Message("orders.not_ripe", day=target.not_before))
        ban = self.bans.against(self.front.id, target.block, period)
        return target.unmet(ban.in_the_way()) if ban else target

    def _cut(self, order: Order, name: str) -> None:
        problem, f = self.problem, self.f
        pile = problem.pile_number[name, self.front.mode]
        block, row = problem.piles[pile][0], problem.block.item(pile)
        open_ = [
            block.workable.get(p.id, 1) > 0 and not self.bans.against(self.front.id, name, p)
            for p in self.periods
        ]
        rates_t = problem.machine_h / problem.work_h_per_t[pile] * open_
        # Fronts that are in the block already help to finish it.
        crew = problem.same_mode[f] & (problem.start == row) & (order.kind == "finish")
        crew[f] = True
        own_t, room_t = rates_t[crew].sum(axis=0), shared_room_t(problem, pile)
        tonnes = problem.tonnes.item(pile)
        self.earliest = _end(self.earliest, tonnes, np.minimum(own_t, room_t))
        # At its usual pace the front leaves the others their share of the trucks and of the mill.
        usual_t = own_t * np.minimum(1, room_t / rates_t.sum(axis=0).clip(1e-9))
        move_h = problem.trip_h[self.at, row] * problem.machine_h_per_trip_h[f].max()
        self.usual = _end(self.usual, tonnes + move_h * problem.harvest_tph[pile], usual_t)
        self.at = row


def shared_room_t(problem: Problem, pile: int) -> Floats:
    """By period, the most of this cane that the trucks can haul and the mill can take."""
    rooms = [
        resource.most / use
        for resource in problem.resources
        if resource.rule != "limit" and (use := resource.use_per_t[pile]) > 0
    ]
    return np.min(rooms, axis=0)


def _end(start: float, tonnes: float, rates_t: Floats) -> float:
    """The moment at which so many tonnes are cut, at these tonnes in each period."""
    for t in range(int(start), len(rates_t)):
        begun = max(start, t)
        if tonnes <= (room_t := rates_t[t] * (t + 1 - begun)) and room_t > 0:
            return float(begun + tonnes / rates_t[t])
        tonnes -= room_t
    return float(len(rates_t))
