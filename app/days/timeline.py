"""Puts a front's fields, and its trips between them, on the clock."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from canefront.days.hours import TICKS_PER_DAY, TICKS_PER_H
from canefront.days.plan import DayPlan, Share, Shift, Stint, TimedLot, Trip
from canefront.days.scene import Scene
from canefront.geo.tours import Hop
from canefront.models.checker import CheckedLot

# A front works a short shift, so that each machine cuts at least this share of the day's mean rate.
SLOWEST_SHARE = 0.5
_ROUNDS = 14


@dataclass
class _Task:
    """A trip if one is needed, and then the cutting of a share if it has a field."""

    share: Share
    hop: Hop | None = None
    kind: str = "hop"
    from_field: str | None = None
    to_field: str | None = None
    # The ticks that the cutting takes the whole front at full speed.
    work: float = 0.0
    hurried: bool = False
    # The tick at which the front sets out, if it makes the trip before the share's shift.
    leaves_early: int | None = None

    @property
    def hop_ticks(self) -> int:
        return max(1, math.ceil(self.hop.hours * TICKS_PER_H - 1e-6)) if self.hop else 0

    @property
    def trip_ticks(self) -> int:
        """The ticks that the trip takes out of the share's shift."""
        return self.hop_ticks if self.leaves_early is None else 0


# When a task begins, and the unbroken runs of ticks in which it cuts.
_Laid = tuple[int, list[list[int]]]


def lay_on_clock(scene: Scene, lots: Sequence[CheckedLot], shares: Sequence[Share]) -> DayPlan:
    timeline = _Timeline(scene, lots, shares)
    for front, own in groupby(shares, lambda share: lots[share.lot].front):
        free = scene.hours.shifts[scene.instance.periods[0].id][0].start
        for shift, tasks in groupby(timeline.tasks(front, list(own)), lambda t: t.share.shift):
            free = timeline.add_shift(front, shift, list(tasks), free)
    timed = [
        TimedLot(lot, *map(scene.hours.time, timeline.ticks[turn])) for turn, lot in enumerate(lots)
    ]
    return DayPlan(timed, timeline.stints, timeline.trips)


class _Timeline:
    def __init__(self, scene: Scene, lots: Sequence[CheckedLot], shares: Sequence[Share]) -> None:
        self.scene, self.lots, self.hours = scene, lots, scene.hours
        self.stints: list[Stint] = []
        self.trips: list[Trip] = []
        # By lot, when its front sets out, starts to cut and stops.
        self.ticks: dict[int, tuple[int, int, int]] = {}
        self._hauling_h: dict[tuple[str, str], float] = defaultdict(float)
        for lot in lots:
            self._hauling_h[lot.period, lot.block] += lot.truck_h
        self._shift_t: dict[Shift, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for share in shares:
            if share.field:
                self._shift_t[share.shift][lots[share.lot].front] += share.tonnes

    def tasks(self, front: str, shares: list[Share]) -> list[_Task]:
        scene, lots = self.scene, self.lots
        entries: dict[int, str] = {}
        for share in shares:
            if share.field:
                entries.setdefault(lots[share.lot].visit, share.field)
        tasks, here, begun = [], scene.stands.get(front), set()
        for share in shares:
            lot, task = lots[share.lot], _Task(share, from_field=here)
            if lot.from_block is not None and share.lot not in begun:
                task.kind, task.to_field = "move", entries.get(lot.visit)
                task.hop, here = scene.move(lot, here, task.to_field), task.to_field
            elif here and share.field and (hop := scene.hop(front, here, share.field)).km:
                task.hop, task.to_field = hop, share.field
            begun.add(share.lot)
            if share.field:
                here, task.work = share.field, self._work(lot, share.tonnes)
            tasks.append(task)
        return tasks

    def _work(self, lot: CheckedLot, tonnes: float) -> float:
        """A lot takes the same part of the open ticks as it does of its period's usable hours."""
        hours = self.scene.cutting_h(lot)
        if lot.block in self.scene.urgent:
            hours = max(hours, self._hauling_h[lot.period, lot.block])
        part = min(1, hours / max(self.scene.periods[lot.period].hours, 1e-9))
        shifts = self.hours.shifts[lot.period]
        ticks = sum(self.hours.open_ticks(lot.front, lot.block, shift) for shift in shifts)
        return max(1e-6, part * ticks * tonnes / lot.tonnes)

    def add_shift(self, front: str, shift: Shift, tasks: list[_Task], free: int) -> int:
        """Returns the tick at which the front is free again."""
        # Urgent cane, and whatever comes before it, is cut at full speed.
        urgent = [n for n, t in enumerate(tasks) if t.work and self._block(t) in self.scene.urgent]
        for task in tasks[: max(urgent, default=-1) + 1]:
            task.hurried = True
        if self._may_leave_early(tasks[0], free, shift):
            tasks[0].leaves_early = free
        start = max(free, shift.start)
        pace = self._pace(front, shift, tasks, start)
        laid, end = self._lay(front, tasks, start, pace)
        for task, (begins, runs) in zip(tasks, laid, strict=True):
            self._record(front, task, begins, runs)
        return end

    def _may_leave_early(self, task: _Task, free: int, shift: Shift) -> bool:
        """A front that has done its day's work travels at once, and does not wait for midnight.

        It does not set out for cane that has yet to burn.
        """
        if not 0 < task.hop_ticks <= shift.start - free < TICKS_PER_DAY:
            return False
        block = self.scene.blocks[self._block(task)]
        return block.id not in self.scene.urgent or any(
            shifts[0].start <= free and block.is_open(period)
            for period, shifts in self.hours.shifts.items()
            if shifts
        )

    def _pace(self, front: str, shift: Shift, tasks: list[_Task], start: int) -> float:
        """How many times longer than at full speed the cutting takes, so as to fill the shift."""
        if not (work := sum(task.work for task in tasks)):
            return 1
        shift_t = self._shift_t[shift]
        mean_t = sum(shift_t.values()) / (sum(self.hours.machines(f, shift) for f in shift_t) or 1)
        ticks = self.hours.open_ticks(front, None, shift)
        machines = self.hours.machines(front, shift) or 1
        longest = ticks * shift_t[front] / machines / (SLOWEST_SHARE * mean_t)
        paced = sum(task.work for task in tasks if not task.hurried)
        slow = max(1, min(ticks, longest) - work + paced) / paced if paced else 1.0
        slow = max(1, slow)
        pace = min(slow, (ticks - sum(task.trip_ticks for task in tasks)) / work)
        fast = 0.0
        for tried in (slow, max(0, pace)):
            end = self._lay(front, tasks, start, tried)[1]
            if end == shift.end or (end < shift.end and tried == slow):
                return tried
        # If even the trips do not fit, the work runs on into the next shift at full speed.
        if self._lay(front, tasks, start, 0)[1] > shift.end:
            return 1
        for _ in range(_ROUNDS):
            pace = (fast + slow) / 2
            fits = self._lay(front, tasks, start, pace)[1] <= shift.end
            fast, slow = (pace, slow) if fits else (fast, pace)
        return fast

    def _lay(
        self, front: str, tasks: list[_Task], tick: int, pace: float
    ) -> tuple[list[_Laid], int]:
        """Trips may be made in closed hours. What rounding takes from one cut goes to the next."""
        laid, owed = [], 0.0
        for task in tasks:
            runs: list[list[int]] = []
            laid.append((tick, runs))
            tick += task.trip_ticks
            if not task.work:
                continue
            strength = self.hours.strength(front, self._block(task))
            owed += task.work * (min(1, pace) if task.hurried else pace)
            while owed > 0.5 or not runs:
                if share := strength[tick] if tick < self.hours.end else 1:
                    if runs and runs[-1][1] == tick and tick % TICKS_PER_DAY:
                        runs[-1][1] += 1
                    else:
                        runs.append([tick, tick + 1])
                    owed -= share
                tick += 1
        return laid, tick

    def _record(self, front: str, task: _Task, begins: int, runs: list[list[int]]) -> None:
        share, time, arrives = task.share, self.hours.time, begins + task.trip_ticks
        if task.leaves_early is not None:
            begins = task.leaves_early
        if task.hop:
            span = time(begins), time(begins + task.hop_ticks)
            way = (task.kind, task.from_field, task.to_field, *span)
            self.trips.append(Trip(share.lot, *way, task.hop.km, task.hop.by_lowboy))
        first = last = arrives
        if share.field:
            strength = self.hours.strength(front, self._block(task))
            sizes = {(a, b): sum(strength[a:b]) or b - a for a, b in runs}
            # A stop may leave a crumb on one side of it, which is then cut on the other.
            while len(sizes) > 1:
                least = min(sizes, key=sizes.__getitem__)
                if share.tonnes * sizes[least] / sum(sizes.values()) >= self.scene.truckload_t:
                    break
                del sizes[least]
            for (a, b), size in sizes.items():
                day = self.hours.day(min(a, self.hours.end - 1))
                tonnes = share.tonnes * size / sum(sizes.values())
                self.stints.append(Stint(share.lot, day, share.field, time(a), time(b), tonnes))
            first, last = min(sizes)[0], max(sizes)[1]
        leaves, started, ended = self.ticks.get(share.lot, (begins, first, first))
        if share.field or share.lot not in self.ticks:
            self.ticks[share.lot] = (leaves, started if ended > started else first, last)

    def _block(self, task: _Task) -> str:
        return self.lots[task.share.lot].block
