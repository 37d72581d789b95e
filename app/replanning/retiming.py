"""Walks each front along its route, period by period, within the hours and limits there are."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from canefront.models.hours import FrontHours
from canefront.models.instance import Front
from canefront.models.plan import Lot
from canefront.models.problem import Problem
from canefront.models.tonnes import ROUNDING_T
from canefront.replanning.timing import days_of
from canefront.replanning.visits import Routes, Visit

# A plan that used every hour must fit the same hours again, whatever the rounding.
SLACK_H = 1e-5


@dataclass(frozen=True)
class Pace:
    planned_t: dict[str, float]
    # If the planned tonnes add up to less than this, fronts with spare hours cut further ahead.
    total_t: float
    # By front, the tonnes that the last plan left for later periods. In weeks and months a front
    # catches up to this, so that a delay does not run on past the ends of windows.
    later_t: dict[str, float] | None


@dataclass
class _Crew:
    front: Front
    hours: FrontHours
    route: list[Visit]
    at: str | None
    lots: list[Lot] = field(default_factory=list)
    # The lots of the planner's own rows that it has yet to cut, and whether one keeps it in place.
    placed: list[Lot] = field(default_factory=list)
    stays: bool = False

    def due_t(self, later_t: dict[str, float]) -> float:
        ahead_t = sum(visit.tonnes for visit in self.route) + sum(x.tonnes for x in self.placed)
        return ahead_t - later_t.get(self.front.id, 0)


def retime(
    problem: Problem,
    routes: Routes,
    paces: dict[str, Pace],
    ordered: list[str],
    remnant_t: float,
    placed: Sequence[Lot] = (),
) -> tuple[Lot, ...]:
    """Turns the routes into lots, period by period, at the given paces.

    If the hours and tonnes have not changed, this gives the last plan again. The `ordered` blocks
    go to the head of a route when their day comes. The `placed` lots are cut as they are, and the
    routes go on around them.
    """
    walk = _Walk(problem, routes, remnant_t)
    walk.take_over(placed)
    waiting = list(dict.fromkeys(ordered))
    for turn, period in enumerate(problem.instance.periods):
        walk.begin(turn)
        waiting = [block for block in waiting if not walk.take_on(block)]
        pace = paces[period.id]
        rushed_t = [walk.cut(crew, math.inf, only_urgent=True) for crew in walk.crews]
        wanted_t = [
            pace.planned_t.get(crew.front.id, 0) - done_t
            for crew, done_t in zip(walk.crews, rushed_t, strict=True)
        ]
        wanted_t = [
            t - walk.cut_placed(crew, t) for crew, t in zip(walk.crews, wanted_t, strict=True)
        ]
        for crew, tonnes in zip(walk.crews, wanted_t, strict=True):
            walk.cut(
                crew, tonnes if pace.later_t is None else min(tonnes, crew.due_t(pace.later_t))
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
    def __init__(self, problem: Problem, routes: Routes, remnant_t: float) -> None:
        self.problem, self.instance = problem, problem.instance
        self.remnant_t = remnant_t
        self.blocks = {block.id: block for block in self.instance.blocks}
        self.piles = problem.pile_number
        turns = {period.id: turn for turn, period in enumerate(self.instance.periods)}
        self.closes = {
            name: max(map(turns.__getitem__, block.preference), default=-1)
            for name, block in self.blocks.items()
        }
        self.crews = []
        for f, front in enumerate(self.instance.fronts):
            route = [
                visit
                for visit in routes[front.id]
                if visit.tonnes > ROUNDING_T and (visit.block, front.mode) in self.piles
                if problem.allowed[f, self.piles[visit.block, front.mode]]
            ]
            hours = FrontHours(problem, f, SLACK_H * front.machines)
            self.crews.append(_Crew(front, hours, route, front.start))
        self.ordered = {visit.block for crew in self.crews for visit in crew.route if visit.urgent}

    def begin(self, turn: int) -> None:
        self.turn, self.period = turn, self.instance.periods[turn]
        self.days = days_of(self.period)
        self.delivered_t = 0.0
        self.truck_h = self.instance.fleet.truck_h(self.period.hours + SLACK_H, self.period.trucks)
        self.room_t = {
            demand.mode: demand.max_t
            for demand in self.instance.demand
            if demand.period == self.period.id and demand.max_t is not None
        }
        self.cutters: dict[int, set[str]] = defaultdict(set)
        for crew in self.crews:
            crew.route = [visit for visit in crew.route if self.closes[visit.block] >= turn]
            crew.stays = False

    def take_over(self, placed: Sequence[Lot]) -> None:
        """Takes each lot's cane from the visits to its block: its own front's, then the nearest."""
        crews = {crew.front.id: crew for crew in self.crews}
        days = {period.id: period.days[0] for period in self.instance.periods}
        for lot in placed:
            own, left_t = crews[lot.front], lot.tonnes
            own.placed.append(lot)
            there = [
                (crew is not own, abs(visit.arrival - days[lot.period]), visit)
                for crew in self.crews
                for visit in crew.route
                if visit.block == lot.block and crew.front.mode == own.front.mode
            ]
            for *_, visit in sorted(there, key=lambda found: found[:2]):
                taken_t = min(left_t, visit.tonnes)
                visit.tonnes, left_t = visit.tonnes - taken_t, left_t - taken_t
                # A row in whole tonnes may leave a crumb, which would grow into a minimum lot.
                if taken_t and visit.tonnes < self.remnant_t:
                    visit.tonnes = 0
        for crew in self.crews if placed else ():
            crew.route = [visit for visit in crew.route if visit.tonnes > ROUNDING_T]

    def cut_placed(self, crew: _Crew, wanted_t: float) -> float:
        """Cuts the front's placed lots of this period, and gives all the tonnes that it cut."""
        lots = [lot for lot in crew.placed if lot.period == self.period.id]
        if not lots:
            return 0
        before_t, mode = self.delivered_t, crew.front.mode
        spare_t, visit = wanted_t - sum(lot.tonnes for lot in lots), self._next(crew)
        # With tonnes to spare, it first goes on where it is, so that it need not come back.
        if visit and visit.block == crew.at != lots[0].block and spare_t > self.remnant_t:
            work_h, first = self.problem.work_h_per_t[:, self.turn], self.piles[lots[0].block, mode]
            needed_h = sum(lot.tonnes * work_h[self.piles[lot.block, mode]] for lot in lots)
            spare_h = crew.hours.left_h[self.turn] - needed_h - crew.hours.move_h(first, self.turn)
            self.cut(
                crew, min(spare_t, visit.tonnes, spare_h / work_h[self.piles[visit.block, mode]])
            )
        for lot in lots:
            self._deliver(crew, Visit(lot.block, lot.tonnes), lot.tonnes)
            crew.placed.remove(lot)
        following = [period.id for period in self.instance.periods[self.turn + 1 : self.turn + 2]]
        crew.stays = any(lot.period in following and lot.block == crew.at for lot in crew.placed)
        # For a few spare hours it does not pass over its own next block, which a row may have shut.
        crew.stays |= bool(crew.route) and self._next(crew) is not crew.route[0]
        return self.delivered_t - before_t

    def take_on(self, name: str) -> bool:
        """Gives an open block to the nearest working front of each mode, sharing out such work."""
        taken = False
        for mode in self.blocks[name].modes:
            pile = self.piles[name, mode]
            may_cut = self.problem.allowed[:, pile] & self.problem.may_cut[:, pile, self.turn]
            able = [crew for crew in self.crews if may_cut[crew.hours.front]]
            if not able:
                continue
            for crew in (crew for crew in self.crews if crew.front.mode == mode):
                crew.route = [visit for visit in crew.route if visit.block != name]
            trip_km = self.problem.trip_km[:, self.problem.block[pile]]
            crew = min(able, key=lambda crew: (self._orders_ahead(crew), trip_km[crew.hours.block]))
            visit = Visit(name, self.problem.tonnes.item(pile), self.days[0])
            crew.route.insert(self._orders_ahead(crew), visit)
            self.ordered.add(name)
            taken = True
        return taken

    def cut(self, crew: _Crew, wanted_t: float, only_urgent: bool = False) -> float:
        """Cuts up to `wanted_t` along the front's route, and returns the tonnes cut."""
        mode, before_t = crew.front.mode, self.delivered_t
        while wanted_t > ROUNDING_T and (visit := self._next(crew, wanted_t)):
            pile = self.piles[visit.block, mode]
            crowded = len(self.cutters[pile] | {crew.front.id}) > self.problem.max_fronts[pile]
            if crowded or (only_urgent and not visit.urgent):
                break
            transport_tph = self.blocks[visit.block].modes[mode].transport_tph
            tonnes = min(
                visit.tonnes,
                wanted_t,
                crew.hours.room_t(pile, self.turn),
                self.truck_h * transport_tph,
                *(self.room_t.get(key, math.inf) for key in (None, mode)),
            )
            # No front moves, or starts a day, for a sliver that rounding in the actuals left.
            moves = crew.at not in (None, visit.block)
            if tonnes < min(visit.tonnes, max(0.01, self.remnant_t if moves else 0)):
                break
            self._deliver(crew, visit, tonnes)
            wanted_t -= tonnes
            visit.tonnes -= tonnes
            if visit.tonnes < max(self.remnant_t, ROUNDING_T):
                crew.route.remove(visit)
        return self.delivered_t - before_t

    def _deliver(self, crew: _Crew, visit: Visit, tonnes: float) -> None:
        mode = crew.front.mode
        self._record(crew, visit, tonnes)
        self.cutters[self.piles[visit.block, mode]].add(crew.front.id)
        self.truck_h -= tonnes / self.blocks[visit.block].modes[mode].transport_tph
        for key in {None, mode} & set(self.room_t):
            self.room_t[key] -= tonnes
        self.delivered_t += tonnes

    def move_ahead(self, crew: _Crew) -> None:
        """Makes the front's next move in this period's spare hours, if the last plan did so."""
        visit = self._next(crew)
        if visit and crew.at not in (None, visit.block) and visit.arrival <= self.days[-1]:
            pile = self.piles[visit.block, crew.front.mode]
            if crew.hours.can_reach(pile, self.turn):
                self._record(crew, visit, 0)

    def _next(self, crew: _Crew, wanted_t: float = math.inf) -> Visit | None:
        """Returns the visit that the front cuts next, if any.

        A front skips a block that is closed to it, but waits for wet ground to dry. In a week or
        month, a front that is early skips ahead only if it would cut a minimum lot there.
        """
        early, period = False, self.period.id
        for visit in () if crew.stays else crew.route:
            barred = crew.front.barred.get(visit.block, ())
            if period in self.blocks[visit.block].preference and period not in barred:
                pile = self.piles[visit.block, crew.front.mode]
                least_t = self.problem.min_lot_t[crew.hours.front, pile]
                return None if early and visit.block != crew.at and wanted_t < least_t else visit
            early |= len(self.days) > 1 and visit.arrival > self.days[-1]
        return None

    def _orders_ahead(self, crew: _Crew) -> int:
        return sum(visit.block in self.ordered for visit in crew.route)

    def _record(self, crew: _Crew, visit: Visit, tonnes: float) -> None:
        crew.hours.spend(self.piles[visit.block, crew.front.mode], self.turn, tonnes)
        # A front that passed over a closed block finishes here before it goes back. In weeks,
        # which bind no crew, it goes straight back, or the rest of its season would run late.
        # Burnt cane waits for no such block.
        if len(self.days) == 1:
            crew.route.sort(key=lambda other: (not other.urgent, other is not visit))
        lots, block, crew.at = crew.lots, visit.block, visit.block
        if lots and (lots[-1].period, lots[-1].block) == (self.period.id, block):
            lots[-1] = lots[-1]._replace(tonnes=lots[-1].tonnes + tonnes)
        else:
            lots.append(Lot(crew.front.id, self.period.id, len(lots) + 1, block, tonnes))
