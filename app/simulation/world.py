"""Plays a season day by day.

Fronts follow their order of blocks, either at the pace of their plan or as fast as the ground, the
trucks and the mill allow. Nothing is replanned. Cane that the plan leaves standing under a quota
stays standing, but other limits and dated orders hold only as far as the fronts keep to the plan.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from canefront.models.arrays import Flags
from canefront.models.instance import Instance
from canefront.models.plan import Lot, Plan
from canefront.models.tonnes import ROUNDING_T
from canefront.replanning.visits import Visit
from canefront.simulation.mill import Mill
from canefront.simulation.pace import pace_of
from canefront.simulation.seasons import Spell

# When a crew chooses a block, it counts ground as shut if less than this share is workable.
SHUT = 0.5
# A simulated crew clears a remnant this small before it leaves, and never moves for one.
REMNANT_T = 5.0


@dataclass
class Crew:
    index: int
    # Its block, as the problem's matrices number them.
    at: int
    route: list[Visit] = field(default_factory=list)
    # The block that it has gone to while its next planned block is too wet.
    refuge: Visit | None = None
    # The hours that it has left in this spell. They are negative if a move outlasts the spell.
    hours: float = 0.0
    # All that it has cut since the first day.
    cut_t: float = 0.0


@dataclass
class Day:
    # By front and pile.
    cut_t: dict[tuple[int, int], float] = field(default_factory=lambda: defaultdict(float))
    lost_t: float = 0.0
    moves: int = 0
    machine_km: float = 0.0
    # Money lost by cutting cane away from its best days.
    timing_loss: float = 0.0
    # The cost of hops between the fields of a block. Their hours are in the harvest rates.
    hop_cost: float = 0.0
    # What the mill and the trucks can still take in this spell.
    room_t: float = 0.0
    truck_h: float = 0.0

    @property
    def crush_t(self) -> float:
        return sum(self.cut_t.values())


class World:
    def __init__(self, mill: Mill, year: int) -> None:
        self.mill, self.problem, self.fronts = mill, mill.problem, mill.instance.fronts
        self.year = mill.seasons.year(year, len(self.fronts))
        # By day and pile: the share that wet ground and stops leave, by which crews choose a block.
        self.workable = np.minimum(self.year.workable, mill.seasons.unstopped)[:, mill.column]
        true_t, estimate_t = (
            np.bincount(mill.field_column, tonnes, len(mill.seasons.blocks))[mill.column]
            for tonnes in (self.year.field_t, mill.seasons.fields["tonnes"].to_numpy())
        )
        self.standing_t = self.problem.tonnes * true_t / np.where(estimate_t, estimate_t, 1)
        self.crews = [Crew(f, int(start)) for f, start in enumerate(self.problem.start)]
        self.may_cut = mill.open.copy()
        self.today = 0
        # By pile, in the spell that is played: whether it may be cut, whether it opens later in the
        # day, and the share of the spell in which its ground can be worked.
        self._open = self._opens_later = np.zeros(len(mill.column), dtype=bool)
        self._ground = np.zeros(len(mill.column))
        # By front: the machines at work in that spell.
        self._machines = np.zeros(len(self.fronts))
        self._ahead = np.logical_or.accumulate(mill.open[::-1])[::-1]
        self._until = self._ahead
        # By pile: cane that stands, but is kept from the fronts and is not in `standing_t`.
        self.held_t = np.zeros(len(mill.column))
        # By day and front: the tonnes that are due by then. With no pace to keep, all are.
        self._due_t = np.full((len(mill.seasons.spells), len(self.fronts)), np.inf)

    def follow(self, lots: Plan, planned_on: Instance) -> None:
        """Gives each front its route from the plan.

        A visit takes its planned share of the block, whatever the block turns out to hold.
        """
        estimate_t = {
            self.mill.pile[block.id, mode]: block.tonnes * rates.share
            for block in planned_on.blocks
            for mode, rates in block.modes.items()
            if (block.id, mode) in self.mill.pile
        }
        cuts = sorted((lot for lot in lots if lot.tonnes > 0), key=lambda lot: lot.sequence)
        for crew, front in zip(self.crews, self.fronts, strict=True):
            crew.route, crew.refuge = [], None
            for block, there in groupby(
                (c for c in cuts if c.front == front.id), lambda c: c.block
            ):
                pile = self.mill.pile[block, front.mode]
                share = sum(lot.tonnes for lot in there) / estimate_t[pile]
                crew.route.append(Visit(block, share * self.standing_t[pile]))
                if self.mill.seasons.cut_overdue:
                    self.may_cut[:, pile] |= ~self._ahead[:, pile]
        self._until = np.logical_or.accumulate(self.may_cut[::-1])[::-1]

    def keep_pace(self, lots: tuple[Lot, ...]) -> None:
        """Holds the fronts to this plan's pace. They exceed it only to meet the mill's minimum."""
        self._due_t, self.held_t = pace_of(self.mill, lots, self.standing_t, self.workable)
        self.standing_t -= self.held_t

    def left_t(self) -> float:
        """Cane that some front may still cut."""
        day = min(self.today, len(self._until) - 1)
        within = self._until[day] & self.problem.allowed.any(axis=0)
        return float(self.standing_t[within & (self.standing_t > REMNANT_T)].sum())

    def work(self) -> Day:
        """Plays the next day."""
        seasons, day = self.mill.seasons, Day()
        for spell in seasons.spells[self.today]:
            hours = seasons.usable_share * (spell.end_h - spell.start_h)
            for crew in self.crews:
                # A front may finish a move during a stop.
                crew.hours = hours + min(0, crew.hours)
            if not spell.stopped:
                self._begin(spell)
                self._work_spell(spell, hours, day)
        day.lost_t = max(0, min(seasons.min_t[self.today] - day.crush_t, self.left_t()))
        self.today += 1
        return day

    def _begin(self, spell: Spell) -> None:
        mill, today = self.mill, self.today
        self._opens_later = mill.open[today] & ~mill.window[spell.period]
        self._open = (self.may_cut[today] | mill.window[spell.period]) & ~self._opens_later
        ground = spell.dry_share(self.year.workable[today])
        ground[list(spell.closed)] = 0
        self._ground = ground[mill.column]
        in_service = [f.machines * spell.availability.get(f.id, 1) for f in self.fronts]
        self._machines = np.maximum(0, in_service - self.year.harvesters_out[today])

    def _work_spell(self, spell: Spell, hours: float, day: Day) -> None:
        mill, today = self.mill, self.today
        # A front that is away keeps its route as it is, and takes on no other cane.
        crews = [c for c in self.crews if spell.availability.get(self.fronts[c.index].id, 1)]
        if mill.seasons.divert:
            for crew in crews:
                self._shelter(crew)
        sent = [(crew, self._pile(crew, visit)) for crew in crews if (visit := self._next(crew))]
        piles = [pile for _, pile in sent]
        # Cane cannot wait in the yard, so mill and trucks work only while some front does.
        going = self._ground[piles].max(initial=0)
        trucks = max(
            0, mill.instance.fleet.trucks - spell.trucks_away - self.year.trucks_out[today]
        )
        day.truck_h = going * mill.instance.fleet.truck_h(hours, trucks)
        day.room_t = mill.seasons.max_tph[today] * hours * going
        able_t = hours * np.array([self._tph(crew, pile) for crew, pile in sent])
        if able_t.sum() > 0:
            truck_h = (able_t / mill.transport_tph[piles]).sum()
            pace = min(1, day.room_t / able_t.sum(), day.truck_h / truck_h)
            # All fronts are first slowed by the same factor. A second pass then uses up the room
            # that is left by those that moved or ran out of cane.
            for idle_h in ((1 - pace) * hours, 0):
                for crew, _ in sent:
                    self._cut(crew, day, idle_h, self._behind_t(crew))
            # Those with hours in hand make up for a front that is behind, and for a short mill.
            for crew in sorted((crew for crew, _ in sent), key=self._behind_t, reverse=True):
                behind_t = sum(map(self._behind_t, self.crews))
                if np.isfinite(behind_t):
                    self._cut(crew, day, 0, max(behind_t, mill.seasons.min_t[today] - day.crush_t))

    def _behind_t(self, crew: Crew) -> float:
        return self._due_t[self.today, crew.index] - crew.cut_t

    def _tph(self, crew: Crew, pile: int) -> float:
        """Returns the front's tonnes an hour at the pile, averaged over wet and dry hours."""
        return self._dry_tph(crew, pile) * self._ground[pile]

    def _dry_tph(self, crew: Crew, pile: int) -> float:
        """Returns the front's tonnes an hour on dry ground, allowing for hops between fields."""
        machines = self._machines[crew.index] * self.fronts[crew.index].hours_per_day / 24
        return self.problem.harvest_tph[pile] * machines

    def _cut(self, crew: Crew, day: Day, idle_h: float, most_t: float) -> None:
        until_t = crew.cut_t + most_t
        while crew.hours > idle_h and crew.cut_t < until_t and (visit := self._next(crew)):
            pile = self._pile(crew, visit)
            tph = self._tph(crew, pile)
            room_t = min(day.room_t, day.truck_h * self.mill.transport_tph[pile])
            if tph <= 0 or room_t < REMNANT_T:
                return
            self._move(crew, int(self.problem.block[pile]), day)
            tonnes = min(visit.tonnes, self.standing_t[pile], room_t, (crew.hours - idle_h) * tph)
            tonnes = min(tonnes, max(REMNANT_T, until_t - crew.cut_t))
            if tonnes < ROUNDING_T:
                return
            if self.standing_t[pile] - tonnes <= REMNANT_T:
                tonnes = self.standing_t[pile]
            visit.tonnes -= tonnes
            crew.cut_t += tonnes
            self.standing_t[pile] -= tonnes
            crew.hours = max(0, crew.hours - tonnes / tph)
            day.cut_t[crew.index, pile] += tonnes
            day.room_t -= tonnes
            day.truck_h -= tonnes / self.mill.transport_tph[pile]
            day.timing_loss += tonnes * self.mill.loss_per_t[self.today, pile]
            day.hop_cost += tonnes * self.problem.piles[pile][0].hop_cost_per_t

    def _move(self, crew: Crew, block: int, day: Day) -> None:
        if block != crew.at:
            machines = self.fronts[crew.index].machines
            trips = machines / self.mill.instance.fleet.lowboys
            crew.hours -= trips * self.problem.trip_h[crew.at, block]
            day.machine_km += machines * self.problem.trip_km[crew.at, block]
            day.moves += crew.at < len(self.mill.instance.blocks)
            crew.at = block

    def _pile(self, crew: Crew, visit: Visit) -> int:
        return self.mill.pile[visit.block, self.fronts[crew.index].mode]

    def _pending(self, crew: Crew, visit: Visit) -> bool:
        return visit.tonnes > ROUNDING_T and self.standing_t[self._pile(crew, visit)] > 0

    def _next(self, crew: Crew) -> Visit | None:
        if crew.refuge and not self._pending(crew, crew.refuge):
            crew.refuge = self._refuge(crew)
        return crew.refuge or self._on_route(crew)

    def _on_route(self, crew: Crew) -> Visit | None:
        """The first visit whose window has opened, or else the nearest cane that is open."""
        expected = False
        for turn, visit in enumerate(crew.route):
            if not self._pending(crew, visit):
                continue
            # Cane that burns later today keeps its turn.
            expected |= bool(self._opens_later[self._pile(crew, visit)])
            if self._open[self._pile(crew, visit)]:
                if expected:
                    return visit
                crew.route[: turn + 1] = [
                    visit,
                    *(v for v in crew.route[:turn] if self._pending(crew, v)),
                ]
                return visit
        if expected or (pile := self._nearest(crew, self.standing_t > REMNANT_T)) is None:
            return None
        crew.route.insert(0, Visit(self.problem.piles[pile][0].id, np.inf))
        return crew.route[0]

    def _nearest(self, crew: Crew, among: Flags) -> int | None:
        piles = np.flatnonzero(among & self.problem.allowed[crew.index] & self._open)
        km = self.problem.trip_km[crew.at, self.problem.block[piles]]
        return int(piles[km.argmin()]) if len(piles) else None

    def _shelter(self, crew: Crew) -> None:
        """Sends a front to drier cane on its second day stuck, and back once its block is dry."""
        home = self._on_route(crew)
        days = self.workable[max(0, self.today - 1) : self.today + 1]
        if home is None or days[-1, self._pile(crew, home)] >= SHUT:
            crew.refuge = None
        elif crew.refuge is None and (days[:, self._pile(crew, home)] < SHUT).all():
            crew.refuge = self._refuge(crew)
        elif crew.refuge and (days[:, self._pile(crew, crew.refuge)] < SHUT).all():
            crew.refuge = self._refuge(crew) or crew.refuge

    def _refuge(self, crew: Crew) -> Visit | None:
        """The nearest workable cane, if a day's crush from it pays for going and coming back."""
        least_t = np.maximum(REMNANT_T, self.problem.min_lot_t[crew.index] / 2)
        pile = self._nearest(
            crew, (self.workable[self.today] >= SHUT) & (self.standing_t > least_t)
        )
        if pile is None:
            return None
        costs, machines = self.mill.instance.costs, self.fronts[crew.index].machines
        km = self.problem.trip_km[crew.at, self.problem.block[pile]]
        price = 2 * (machines * km * costs.move_per_machine_km + costs.per_move)
        hours = 24 * self.mill.seasons.usable_share * self.workable[self.today, pile]
        day_t = min(self.standing_t[pile], hours * self._dry_tph(crew, pile))
        return (
            Visit(self.problem.piles[pile][0].id, np.inf)
            if day_t * costs.lost_crush_per_t > price
            else None
        )
