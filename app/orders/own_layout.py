"""Lays the planner's own rows on the periods, within the hours that the fronts really have."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import date

from canefront.adjustments import Adjustment
from canefront.messages import Message
from canefront.models.hours import FrontHours
from canefront.models.instance import Front, Period
from canefront.models.plan import Lot
from canefront.models.problem import Problem
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.orders.own_rows import OwnRow
from canefront.replanning.previous import Cut
from canefront.replanning.visits import Routes

# A row is cut at the last plan's pace. If that is under this share of the front's part of the
# mill's minimum, the row is cut at the pace of that part instead.
THIN_SHARE = 0.5


@dataclass
class Laid:
    """Where and when one row is cut."""

    row: OwnRow
    lots: list[Lot] = field(default_factory=list)
    # The cane that it could take from its blocks, and whether it takes all of that.
    standing_t: float = 0.0
    clears: bool = False
    # By period, what kept it from cutting more there.
    held_by: dict[str, Message] = field(default_factory=dict)

    @property
    def tonnes(self) -> float:
        return sum(lot.tonnes for lot in self.lots)

    @property
    def why(self) -> Message:
        """What held it back first. If nothing did, it had no days."""
        return next(iter(self.held_by.values()), Message("orders.why.no_days"))


@dataclass(frozen=True)
class Ground:
    """The instance and the last plan, on which the rows are laid out."""

    problem: Problem
    # What the other sources have asked, the visits to burnt cane, and the last plan day by day.
    asked: Sequence[Adjustment]
    urgent: Routes
    cuts: Sequence[Cut]
    # By front and period, the tonnes that the last plan gave it.
    planned_t: Mapping[tuple[str, str], float]


def lay_rows(ground: Ground, rows: Sequence[OwnRow], with_moves: bool = True) -> list[Laid]:
    """Works out the lots of each row. A front cuts burnt cane first, then its rows in order."""
    walk = _Walk(ground, with_moves, {row.order.block for row in rows if row.left_t != 0})
    return [walk.lay(row) for row in rows]


class _Walk:
    def __init__(self, ground: Ground, with_moves: bool, named: Set[str | None]) -> None:
        """`named` has the blocks that rows ask for by name."""
        self.ground, self.with_moves, self.named = ground, with_moves, named
        self.problem, self.instance = ground.problem, ground.problem.instance
        self.periods = self.instance.periods
        self.fronts = {front.id: front for front in self.instance.fronts}
        self.hours = {name: FrontHours(self.problem, f) for f, name in enumerate(self.fronts)}
        self.left_t: list[float] = self.problem.tonnes.tolist()
        self.truck_h = [self.instance.fleet.truck_h(p.hours, p.trucks) for p in self.periods]
        self.demand = {(need.period, need.mode): need for need in self.instance.demand}
        self.crush_t: dict[tuple[str, str | None], float] = defaultdict(float)
        self.front_t: dict[tuple[str, int], float] = defaultdict(float)
        # By front, the period that it has reached.
        self.turn: dict[str, int] = defaultdict(int)
        self.asked = defaultdict(list)
        for adjustment in (each for each in ground.asked if each.source.order_id):
            self.asked[adjustment.block].append(adjustment)
        for front, visits in ground.urgent.items():
            for visit in visits:
                self._rush(self.fronts[front], visit.block, visit.tonnes)

    def _rush(self, front: Front, block: str, tonnes: float) -> None:
        pile = self.problem.pile_number[block, front.mode]
        for t in range(self.turn[front.id], len(self.periods)):
            if self.problem.may_cut[self.hours[front.id].front, pile, t]:
                self.turn[front.id] = t
                tonnes -= self._cut(front, pile, t, min(tonnes, self._room(front, pile, t)[0]))
            if tonnes <= NEGLIGIBLE_T:
                return

    def lay(self, row: OwnRow) -> Laid:
        laid, front = Laid(row), self.fronts[row.front]
        if row.left_t == 0:
            return laid
        turns = [t for t, period in enumerate(self.periods) if period.days[1] >= row.start]
        if row.left_t is None and row.last_day:
            turns = [t for t in turns if self.periods[t].days[0] <= row.last_day]
        for t in turns[:1] if turns and turns[0] < self.turn[front.id] else ():
            laid.held_by[self.periods[t].id] = Message("own_rows.held.busy", front=front.id)
        if turns := [t for t in turns if t >= self.turn[front.id]]:
            self._go_on_as_planned(front, turns[0])
        piles_t = self._cane_for(row, front, turns, laid)
        laid.standing_t = sum(piles_t.values())
        wanted_t = min(laid.standing_t, math.inf if row.left_t is None else row.left_t)
        for t in turns:
            if wanted_t <= NEGLIGIBLE_T:
                break
            self.turn[front.id] = t
            pace_t = min(wanted_t, self._pace_t(row, t, wanted_t))
            # No front comes back the next day for a part of a truckload.
            pace_t = wanted_t if wanted_t - pace_t < self.instance.fleet.truckload_t else pace_t
            wanted_t -= self._work(laid, piles_t, t, pace_t)
        laid.clears = sum(piles_t.values()) <= NEGLIGIBLE_T
        return laid

    def _work(self, laid: Laid, piles_t: dict[int, float], t: int, pace_t: float) -> float:
        """Cuts the row's blocks in one period, and gives the tonnes."""
        front, period, done_t = self.fronts[laid.row.front], self.periods[t], 0.0
        laid.held_by[period.id] = Message("own_rows.held.busy", front=front.id)
        for pile in [pile for pile, tonnes in piles_t.items() if tonnes > NEGLIGIBLE_T]:
            block = self.problem.piles[pile][0].id
            room_t, laid.held_by[period.id] = self._room(front, pile, t)
            if ban := self._ban(front.id, block, period):
                room_t, laid.held_by[period.id] = 0, ban
            if (tonnes := min(piles_t[pile], pace_t - done_t, room_t)) > NEGLIGIBLE_T:
                laid.lots.append(Lot(front.id, period.id, 0, block, tonnes))
                piles_t[pile] -= tonnes
                done_t += self._cut(front, pile, t, tonnes)
                if piles_t[pile] > NEGLIGIBLE_T:
                    break
        return done_t

    def _go_on_as_planned(self, front: Front, t: int) -> None:
        """Puts a front that has had no row lately where the last plan had it before period `t`."""
        if t == 0 or self.front_t[front.id, t] or self.front_t[front.id, t - 1]:
            return
        day = self.periods[t].days[0]
        blocks = [cut.block for cut in self.ground.cuts if cut.front == front.id and cut.day < day]
        if blocks and (pile := self.problem.pile_number.get((blocks[-1], front.mode))) is not None:
            self.hours[front.id].block = self.problem.block.item(pile)

    def _cane_for(
        self, row: OwnRow, front: Front, turns: list[int], laid: Laid
    ) -> dict[int, float]:
        """The tonnes of each pile that the row may take, in the order of cutting."""
        numbers, hours = self.problem.pile_number, self.hours[front.id]
        piles = {b: numbers[b, front.mode] for b in row.blocks if (b, front.mode) in numbers}
        piles_t, at = {}, hours.block
        ranks = {name: self._rank(row, pile, turns) for name, pile in piles.items()}
        while piles:
            km = self.problem.trip_km[at, self.problem.block]
            block = min(piles, key=lambda name: (ranks[name], km[piles[name]]))
            pile = piles.pop(block)
            bans = [self._ban(front.id, block, self.periods[t]) for t in turns]
            if bans and bans[0] and all(bans):
                laid.held_by[self.periods[turns[0]].id] = bans[0]
                continue
            piles_t[pile] = self.left_t[pile]
            if row.left_t is None and (meanwhile_t := self._cut_meanwhile_t(block, row.start)):
                piles_t[pile] -= meanwhile_t * (meanwhile_t < piles_t[pile] - NEGLIGIBLE_T)
            at = self.problem.block.item(pile)
        return piles_t

    def _rank(self, row: OwnRow, pile: int, turns: list[int]) -> tuple[bool, ...]:
        """Sorts first the block that the row names or has begun, then cane that is fit to cut.

        Cane that is under age, that another row names, or that is outside its window comes later.
        """
        block = self.problem.piles[pile][0]
        period = self.periods[turns[0] if turns else 0]
        young = any(
            target.block == block.id and period.days[0] < (target.not_before or date.min)
            for target in row.order.targets
        )
        unripe = period.id not in block.preference
        at_work = row.begun and self.fronts[row.front].start == block.id
        return block.id != row.order.block, not at_work, young, block.id in self.named, unripe

    def _cut_meanwhile_t(self, block: str, start: date) -> float:
        """Returns what the fronts now at the block were planned to cut there before `start`."""
        return sum(
            cut.tonnes
            for cut in self.ground.cuts
            if cut.block == block and self.periods[0].days[0] <= cut.day < start
            if cut.front in self.fronts and self.fronts[cut.front].start == block
        )

    def _pace_t(self, row: OwnRow, t: int, wanted_t: float) -> float:
        """The front's usual tonnes for the period, or more if the row's end calls for more."""
        hours, period = self.problem.machine_h, self.periods[t]
        f, need = self.hours[row.front].front, self.demand.get((period.id, None))
        part_t = need.min_t * hours[f, t] / (hours[:, t].sum() or 1) if need else 0
        usual_t = self.ground.planned_t.get((row.front, period.id), 0)
        usual_t = usual_t if usual_t > THIN_SHARE * part_t else part_t or math.inf
        usual_t -= self.front_t[row.front, t]
        if row.left_t is None or row.last_day is None:
            return float(usual_t)
        in_time = [
            n for n in range(t, len(self.periods)) if self.periods[n].days[0] <= row.last_day
        ]
        left_h = hours[f, in_time].sum()
        return float(max(usual_t, wanted_t * hours[f, t] / left_h)) if left_h else math.inf

    def _room(self, front: Front, pile: int, t: int) -> tuple[float, Message]:
        """The most that the front can cut there in the period, and what sets that."""
        hours, period = self.hours[front.id], self.periods[t]
        block = self.problem.piles[pile][0]
        if not period.hours:
            return 0, Message("orders.why.no_hours")
        if not self.problem.machine_h[hours.front, t]:
            return 0, Message("orders.why.fronts_down", fronts=[front.id])
        if block.workable.get(period.id) == 0:
            return 0, Message("own_rows.held.no_hours", block=block.id)
        left_h = hours.left_h[t] - self.with_moves * hours.move_h(pile, t)
        own = "busy" if self.front_t[front.id, t] else "front_hours"
        rooms_t = {
            own: left_h / self.problem.work_h_per_t.item(pile, t),
            "truck_hours": self.truck_h[t] * block.modes[front.mode].transport_tph,
            "mill": min(self._mill_room_t(period, mode) for mode in (None, front.mode)),
        }
        least = min(rooms_t, key=rooms_t.__getitem__)
        return max(0, rooms_t[least]), Message(f"own_rows.held.{least}", front=front.id)

    def _mill_room_t(self, period: Period, mode: str | None) -> float:
        need = self.demand.get((period.id, mode))  # type: ignore[arg-type]
        if need is None or need.max_t is None:
            return math.inf
        return need.max_t - self.crush_t[period.id, mode]

    def _cut(self, front: Front, pile: int, t: int, tonnes: float) -> float:
        hours, block = self.hours[front.id], self.problem.piles[pile][0]
        if not self.with_moves:
            hours.block = self.problem.block.item(pile)
        hours.spend(pile, t, tonnes)
        self.left_t[pile] -= tonnes
        self.truck_h[t] -= tonnes / block.modes[front.mode].transport_tph
        self.front_t[front.id, t] += tonnes
        for mode in (None, front.mode):
            self.crush_t[self.periods[t].id, mode] += tonnes
        return tonnes

    def _ban(self, front: str, block: str, period: Period) -> Message | None:
        """Names another order that keeps the front out of the block then, if one does."""
        for asked in self.asked[block]:
            shut = asked.window is not None and period.id not in asked.window
            if shut or period.id in asked.closed or period.id in asked.barred.get(front, ()):
                file, row = asked.source.file, asked.source.row
                return Message("orders.conflict", row=row, file=file)
        return None
