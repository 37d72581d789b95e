"""Walks each front along its visits, period by period, within the hours and limits there are."""

import math
from dataclasses import dataclass, field
from datetime import date

from canefront.models.instance import Block, Front, Instance, Period
from canefront.models.plan import Lot
from canefront.models.problem import least_lot_t, road_trip
from canefront.replanning.orders import Order, can_cut
from canefront.replanning.progress import CRUMB_T, days_of

# A plan that used every hour must fit the same hours again, whatever the rounding.
SLACK_H = 1e-5


@dataclass
class Visit:
    block: str
    tonnes: float
    # The day on which the last plan had the front arrive.
    arrival: date


@dataclass(frozen=True)
class Pace:
    quota_t: dict[str, float]
    # Where the quotas fall short of this, fronts with hours to spare go on along their routes.
    total_t: float
    # What each front had left for later. In weeks and months, it works back to that, so that a
    # delay does not carry on through the season and past the ends of windows.
    later_t: dict[str, float] | None


@dataclass
class _Crew:
    front: Front
    route: list[Visit]
    at: str | None
    hours: float = 0
    lots: list[Lot] = field(default_factory=list)

    def due_t(self, later_t: dict[str, float]) -> float:
        return sum(visit.tonnes for visit in self.route) - later_t.get(self.front.id, 0)


def retime(
    instance: Instance,
    routes: dict[str, list[Visit]],
    paces: dict[str, Pace],
    orders: list[Order],
    remnant_t: float,
) -> tuple[Lot, ...]:
    """With the hours and tonnes that the routes were planned for, this gives that plan again.

    The blocks of `orders` go to the head of a route when their day comes.
    """
    walk = _Walk(instance, routes, remnant_t)
    waiting = list(orders)
    for period in instance.periods:
        walk.begin(period)
        due = [order for order in waiting if period.id in walk.blocks[order.block].preference]
        for order in due:
            if walk.take_on(order):
                waiting.remove(order)
        pace = paces[period.id]
        for crew in walk.crews:
            quota_t = pace.quota_t.get(crew.front.id, 0)
            walk.cut(
                crew, quota_t if pace.later_t is None else min(quota_t, crew.due_t(pace.later_t))
            )
        if pace.later_t is not None:
            for crew in walk.crews:
                walk.cut(crew, crew.due_t(pace.later_t))
        for crew in walk.crews:
            if (short_t := pace.total_t - walk.delivered_t) > remnant_t:
                walk.cut(crew, short_t)
            walk.move_ahead(crew)
    return tuple(lot for crew in walk.crews for lot in crew.lots)


class _Walk:
    def __init__(
        self, instance: Instance, routes: dict[str, list[Visit]], remnant_t: float
    ) -> None:
        self.instance = instance
        self.remnant_t = remnant_t
        self.blocks = {block.id: block for block in instance.blocks}
        self.index = {name: turn for turn, name in enumerate(self.blocks)}
        self.turns = {period.id: turn for turn, period in enumerate(instance.periods)}
        self.closes = {
            block.id: max(map(self.turns.__getitem__, block.preference), default=-1)
            for block in instance.blocks
        }
        self.ordered: set[str] = set()
        self.crews = []
        for front in instance.fronts:
            sector = set(self.blocks if front.blocks is None else front.blocks)
            route = [
                visit
                for visit in routes[front.id]
                if visit.tonnes > CRUMB_T and visit.block in sector
                if front.mode in self.blocks[visit.block].modes
            ]
            self.crews.append(_Crew(front, route, front.start))

    def begin(self, period: Period) -> None:
        self.period, self.days = period, days_of(period)
        self.delivered_t = 0.0
        self.truck_h = period.hours + SLACK_H
        self.room_t = {
            demand.mode: demand.max_t
            for demand in self.instance.demand
            if demand.period == period.id and demand.max_t is not None
        }
        for crew in self.crews:
            crew.hours = period.hours + SLACK_H
            crew.route = [
                visit for visit in crew.route if self.closes[visit.block] >= self.turns[period.id]
            ]

    def take_on(self, order: Order) -> bool:
        """Gives the block to the nearest working front of each mode, sharing out such orders."""
        block, taken = self.blocks[order.block], False
        for mode, rates in block.modes.items():
            crews = [crew for crew in self.crews if crew.front.mode == mode]
            able = [c for c in crews if can_cut(c.front, block) and self._machines(c) > 0]
            if not able or not self.period.hours:
                continue
            for crew in crews:
                crew.route = [visit for visit in crew.route if visit.block != block.id]
            crew = min(able, key=lambda crew: (self._orders_ahead(crew), self._move_h(crew, block)))
            visit = Visit(block.id, block.tonnes * rates.share, self.days[0])
            crew.route.insert(self._orders_ahead(crew), visit)
            self.ordered.add(block.id)
            taken = True
        return taken

    def cut(self, crew: _Crew, quota_t: float) -> None:
        fleet, mode = self.instance.fleet, crew.front.mode
        trucks = fleet.trucks if self.period.trucks is None else self.period.trucks
        while quota_t > CRUMB_T and (visit := self._next(crew, quota_t)):
            block = self.blocks[visit.block]
            harvest_tph = block.modes[mode].harvest_tph * self._machines(crew)
            transport_tph = (
                block.modes[mode].transport_tph * trucks * fleet.truck_hours_per_day / 24
            )
            move_h = self._move_h(crew, block)
            tonnes = min(
                visit.tonnes,
                quota_t,
                (crew.hours - move_h) * harvest_tph,
                self.truck_h * transport_tph,
                *(self.room_t.get(key, math.inf) for key in (None, mode)),
            )
            # No front moves, or starts a day, for a sliver that rounding in the actuals left.
            if tonnes < min(visit.tonnes, self.remnant_t if move_h else 0.01):
                return
            self._record(crew, visit, tonnes)
            crew.hours -= move_h + tonnes / harvest_tph
            self.truck_h -= tonnes / transport_tph
            for key in {None, mode} & set(self.room_t):
                self.room_t[key] -= tonnes
            self.delivered_t += tonnes
            quota_t -= tonnes
            visit.tonnes -= tonnes
            if visit.tonnes < max(self.remnant_t, CRUMB_T):
                crew.route.remove(visit)

    def move_ahead(self, crew: _Crew) -> None:
        """Spends spare hours on the next move, where the last plan did."""
        visit = self._next(crew)
        if visit and crew.at not in (None, visit.block) and visit.arrival <= self.days[-1]:
            fits = self._move_h(crew, self.blocks[visit.block]) <= crew.hours
            if fits and self._machines(crew) > 0:
                self._record(crew, visit, 0)

    def _next(self, crew: _Crew, quota_t: float = math.inf) -> Visit | None:
        """In weeks, a front that is early passes over a closed block only for a minimum lot."""
        early = False
        for visit in crew.route:
            if self.period.id in self.blocks[visit.block].preference:
                least_t = 0 if visit.block == crew.at else least_lot_t(crew.front, visit.block)
                return None if early and quota_t < least_t else visit
            early |= len(self.days) > 1 and visit.arrival > self.days[-1]
        return None

    def _orders_ahead(self, crew: _Crew) -> int:
        return sum(visit.block in self.ordered for visit in crew.route)

    def _machines(self, crew: _Crew) -> float:
        """Machines at work, on average, in each usable hour."""
        front = crew.front
        return front.machines * front.availability.get(self.period.id, 1) * front.hours_per_day / 24

    def _move_h(self, crew: _Crew, block: Block) -> float:
        if crew.at is None or crew.at == block.id:
            return 0
        moves, here = self.instance.moves, self.blocks[crew.at]
        if moves.hours is not None:
            hours = moves.hours[self.index[here.id]][self.index[block.id]]
        else:
            _, hours = road_trip(moves, math.dist((here.x_km, here.y_km), (block.x_km, block.y_km)))
        return hours * crew.front.machines / self.instance.fleet.lowboys

    def _record(self, crew: _Crew, visit: Visit, tonnes: float) -> None:
        # A front that passed over a closed block finishes here before it goes back. In weeks,
        # which bind no crew, it goes straight back, or the rest of its season would run late.
        if len(self.days) == 1:
            crew.route.sort(key=lambda other: other is not visit)
        lots, block, crew.at = crew.lots, visit.block, visit.block
        if lots and (lots[-1].period, lots[-1].block) == (self.period.id, block):
            lots[-1] = lots[-1]._replace(tonnes=lots[-1].tonnes + tonnes)
        else:
            lots.append(Lot(crew.front.id, self.period.id, len(lots) + 1, block, tonnes))
