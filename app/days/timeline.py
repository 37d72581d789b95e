"""Puts a front's fields, and its trips between them, on the clock."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise

from canefront.days.hours import TICKS_PER_DAY, TICKS_PER_H
from canefront.days.lowboys import Booking, journey_bookings, lowboys_for, name_clashes, stagger
from canefront.days.plan import DayPlan, Share, Shift, Stint, TimedLot, Trip
from canefront.days.scene import Scene
from canefront.geo.tours import Hop
from canefront.models.checker import CheckedLot

# A front with little cane works a short shift, so that its machines never cut at less than this
# share of the day's mean rate.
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
    # The tick at which the front sets out, if that is settled before the cutting is timed.
    leaves: int | None = None

    @property
    def hop_ticks(self) -> int:
        return max(1, math.ceil(self.hop.hours * TICKS_PER_H - 1e-6)) if self.hop else 0

    @property
    def trip_ticks(self) -> int:
        """The ticks that the trip takes out of the time for cutting."""
        return self.hop_ticks if self.leaves is None else 0


# When a task begins, and the unbroken runs of ticks in which it cuts.
_Laid = tuple[int, list[list[int]]]


def lay_on_clock(scene: Scene, lots: Sequence[CheckedLot], shares: Sequence[Share]) -> DayPlan:
    timeline = _Timeline(scene, lots, shares)
    routes = {
        front: timeline.tasks(front, list(own))
        for front, own in groupby(shares, lambda share: lots[share.lot].front)
    }
    _share_lowboys(_Timeline(scene, lots, shares), routes)
    for front, tasks in routes.items():
        timeline.add_route(front, tasks)
    timed = [
        TimedLot(lot, *map(scene.hours.time, timeline.ticks[turn])) for turn, lot in enumerate(lots)
    ]
    return DayPlan(timed, timeline.stints, name_clashes(scene, lots, timeline.trips))


def _share_lowboys(draft: "_Timeline", routes: dict[str, list[_Task]]) -> None:
    """Settles when each trip by lowboy leaves, on the ordered days and the day after them."""
    scene, carried = draft.scene, {}
    bookings = [[booking] for booking in journey_bookings(scene)]
    for front, route in routes.items():
        tasks = [task for task in route if task.share.shift.day <= scene.ordered_until]
        known = len(draft.trips)
        draft.add_route(front, [replace(task) for task in tasks])
        travelled = [n for n, task in enumerate(tasks) if task.hop]
        wishes = {
            n: scene.hours.tick(trip.start_time)
            for n, trip in zip(travelled, draft.trips[known:], strict=True)
            if trip.by_lowboy
        }
        bookings.append([])
        edges = [0, *wishes, len(tasks)]
        for (before, turn), after in zip(pairwise(edges), edges[2:], strict=False):
            task, wish = tasks[turn], wishes[turn]
            earliest = partial(draft.earliest, front, tasks[before : turn + 1])
            latest = partial(draft.latest, front, tasks[turn:after])
            booking = Booking(wish, task.hop_ticks, lowboys_for(scene, front), earliest, latest)
            if task.hurried:
                booking = Booking.fixed(wish, booking.ticks, booking.lowboys)
            bookings[-1].append(booking)
            carried[booking] = task
    for booking, tick in stagger(bookings, scene.roads.lowboys).items():
        if booking in carried:
            carried[booking].leaves = tick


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
        # Urgent cane, and whatever comes before it in its shift, is cut at full speed.
        hurried = None
        for task in reversed(tasks):
            if task.work and self._block(task) in scene.urgent:
                hurried = task.share.shift
            task.hurried = task.share.shift == hurried
        return tasks

    def _work(self, lot: CheckedLot, tonnes: float) -> float:
        """Returns the ticks that these tonnes of the lot take at full speed.

        A lot takes the same part of the open ticks as it does of its period's usable hours.
        """
        hours = self.scene.cutting_h(lot)
        if lot.block in self.scene.urgent:
            hours = max(hours, self._hauling_h[lot.period, lot.block])
        part = min(1, hours / max(self.scene.periods[lot.period].hours, 1e-9))
        shifts = self.hours.shifts[lot.period]
        ticks = sum(self.hours.open_ticks(lot.front, lot.block, shift) for shift in shifts)
        return max(1e-6, part * ticks * tonnes / lot.tonnes)

    def add_route(self, front: str, tasks: list[_Task]) -> None:
        """Puts a front's tasks on the clock, one leg at a time.

        A leg ends with its shift, or at a trip whose time is already settled.
        """
        legs: list[list[_Task]] = []
        for task in tasks:
            if not legs or task.leaves is not None or task.share.shift != legs[-1][0].share.shift:
                legs.append([])
            legs[-1].append(task)
        free = self._first_free(front)
        for leg, following in zip(legs, [*legs[1:], None], strict=False):
            first, shift = leg[0], leg[0].share.shift
            if first.leaves is None and self._may_leave_early(first, free, shift):
                first.leaves = free
            if first.leaves is not None:
                first.leaves = max(first.leaves, free)
                free = first.leaves + first.hop_ticks
            start, end = max(free, shift.start), shift.end
            if following and following[0].leaves is not None:
                end = min(end, following[0].leaves)
            laid, free = self._lay(front, leg, start, self._pace(front, leg, start, end))
            for task, (begins, runs) in zip(leg, laid, strict=True):
                self._record(front, task, begins, runs)

    def _first_free(self, front: str) -> int:
        start = self.hours.shifts[self.scene.instance.periods[0].id][0].start
        trip = self.scene.journeys.get(front)
        return max(start, self.hours.tick(trip.end_time)) if trip else start

    def earliest(self, front: str, tasks: list[_Task], arrived: int | None) -> int:
        """When the last task's trip can leave, if the others are cut at full speed.

        `arrived` is the end of the first task's trip, if that is one by lowboy.
        """
        tick = self._first_free(front) if arrived is None else arrived
        for turn, task in enumerate(tasks[:-1]):
            made = replace(task, hop=None) if turn == 0 and arrived is not None else task
            tick = self._lay(front, [made], max(tick, task.share.shift.start), 1)[1]
        return max(tick, tasks[-1].share.shift.start - TICKS_PER_DAY + 1)

    def latest(self, front: str, tasks: list[_Task], leaves: int | None) -> int:
        """When the first task's trip must leave, for all to be done before the next trip."""
        tick = self.hours.end if leaves is None else leaves
        for task in reversed(tasks):
            # A move that ends a day may run past midnight, if the next day's cane leaves the time.
            overrun = task.hop_ticks - 1 if not task.work and task is not tasks[-1] else 0
            tick, owed = min(tick, task.share.shift.end + max(0, overrun)), task.work
            strength = self.hours.strength(front, self._block(task))
            while owed > 0 and tick > 0:
                tick -= 1
                owed -= strength[tick]
            tick -= task.hop_ticks
        return tick

    def _may_leave_early(self, task: _Task, free: int, shift: Shift) -> bool:
        """True if the front can make this trip as soon as its day's work is done.

        It need not wait for the next day, but it does not set out for cane that has yet to burn.
        """
        if not 0 < task.hop_ticks <= shift.start - free < TICKS_PER_DAY:
            return False
        block = self.scene.blocks[self._block(task)]
        return block.id not in self.scene.urgent or any(
            shifts[0].start <= free and block.is_open(period)
            for period, shifts in self.hours.shifts.items()
            if shifts
        )

    def _pace(self, front: str, tasks: list[_Task], start: int, until: int) -> float:
        """Returns the factor by which the cutting is slowed, so that it fills the leg."""
        if not (work := sum(task.work for task in tasks)):
            return 1
        shift = tasks[0].share.shift
        shift_t = self._shift_t[shift]
        mean_t = sum(shift_t.values()) / (sum(self.hours.machines(f, shift) for f in shift_t) or 1)
        ticks = self.hours.open_ticks(front, None, shift)
        machines = self.hours.machines(front, shift) or 1
        leg_t = sum(task.share.tonnes for task in tasks if task.work)
        longest = ticks * leg_t / machines / (SLOWEST_SHARE * mean_t)
        ticks = self.hours.open_ticks(front, None, shift._replace(start=start, end=until))
        paced = sum(task.work for task in tasks if not task.hurried)
        slow = max(1, min(ticks, longest) - work + paced) / paced if paced else 1.0
        slow = max(1, slow)
        pace = min(slow, (ticks - sum(task.trip_ticks for task in tasks)) / work)
        fast = 0.0
        for tried in (slow, max(0, pace)):
            end = self._lay(front, tasks, start, tried)[1]
            if end == until or (end < until and tried == slow):
                return tried
        # If even the trips do not fit, the work runs on past the leg's end at full speed.
        if self._lay(front, tasks, start, 0)[1] > until:
            return 1
        for _ in range(_ROUNDS):
            pace = (fast + slow) / 2
            fits = self._lay(front, tasks, start, pace)[1] <= until
            fast, slow = (pace, slow) if fits else (fast, pace)
        return fast

    def _lay(
        self, front: str, tasks: list[_Task], tick: int, pace: float
    ) -> tuple[list[_Laid], int]:
        """Times the tasks from `tick` at this pace, and returns them with the tick of their end.

        Trips may be made in closed hours. What rounding takes from one cut goes to the next.
        """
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
        if task.leaves is not None:
            begins = task.leaves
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
