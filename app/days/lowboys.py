"""Shares out the lowboys, so that two fronts are not sent for them at the same time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from canefront.days.plan import Trip
from canefront.days.scene import Scene
from canefront.models.checker import CheckedLot

_PASSES = 3


@dataclass(eq=False)
class Booking:
    """A front's trip by lowboy. Its times are in ticks."""

    # The tick at which the front would leave if it had the lowboys to itself.
    wish: int
    ticks: int
    lowboys: float
    # The first tick at which it can leave, given when the front's trip before this one ends.
    earliest: Callable[[int | None], int]
    # The last tick at which it can leave, given when the front's next trip starts.
    latest: Callable[[int | None], int]

    @classmethod
    def fixed(cls, tick: int, ticks: int, lowboys: float) -> Self:
        """A trip that is under way or is for urgent cane, to which the others give way."""
        return cls(tick, ticks, lowboys, lambda _: tick, lambda _: tick)


def lowboys_for(scene: Scene, front: str) -> float:
    return min(scene.fronts[front].machines, scene.roads.lowboys)


def journey_bookings(scene: Scene) -> list[Booking]:
    return [
        Booking.fixed(0, scene.hours.tick(trip.end_time), lowboys_for(scene, front))
        for front, trip in scene.journeys.items()
        if trip.by_lowboy
    ]


def name_clashes(scene: Scene, lots: Sequence[CheckedLot], trips: list[Trip]) -> list[Trip]:
    """Marks each trip of the ordered days with the fronts that compete with it for lowboys."""
    tick = scene.hours.tick
    carried = {
        turn: (lots[trip.lot].front, tick(trip.start_time), tick(trip.end_time))
        for turn, trip in enumerate(trips)
        if trip.by_lowboy and scene.hours.day(tick(trip.start_time)) < scene.ordered_until
    }
    spans = [(f, 0, tick(trip.end_time)) for f, trip in scene.journeys.items() if trip.by_lowboy]
    spans += carried.values()
    named = list(trips)
    for turn, (front, start, end) in carried.items():
        others: set[str] = set()
        for moment in {max(start, first) for _, first, _ in spans if first < end}:
            fronts = {name for name, first, last in spans if first <= moment < last}
            if sum(lowboys_for(scene, name) for name in fronts) > scene.roads.lowboys:
                others |= fronts - {front}
        named[turn] = trips[turn]._replace(lowboys_shared_with=", ".join(sorted(others)) or None)
    return named


def stagger(routes: Sequence[Sequence[Booking]], lowboys: float) -> dict[Booking, int]:
    """Returns the tick at which each trip leaves, or an empty dict if no trips clash.

    Each front has one route. The trips are first packed as early as they can go, the most pressing
    first, which leaves the most room. Each then goes back as near to its `wish` as the others
    allow.
    """
    wished = _Calendar(routes, lowboys)
    for booking in wished.before:
        wished.book(booking, booking.wish)
    if not wished.clash_ticks():
        return {}
    packed = _Calendar(routes, lowboys)
    packed.pack()
    for calendar in (wished, packed):
        for _ in range(_PASSES):
            calendar.ease()
    return min(wished, packed, key=_Calendar.clash_ticks).leaves


class _Calendar:
    def __init__(self, routes: Sequence[Sequence[Booking]], lowboys: float) -> None:
        self.before = {b: a for own in routes for a, b in zip([None, *own], own, strict=False)}
        self.after = {a: b for b, a in self.before.items() if a}
        self.leaves: dict[Booking, int] = {}
        # The last tick at which each trip can leave, if its front's later trips do so too.
        self._due: dict[Booking, int] = {}
        for booking in reversed(self.before):
            following = self.after.get(booking)
            due = booking.latest(self._due[following] if following else None)
            self._due[booking] = max(due, booking.wish)
        end = max((due + booking.ticks for booking, due in self._due.items()), default=0)
        self._free = np.full(end + 1, float(lowboys))

    def book(self, booking: Booking, tick: int) -> None:
        self.leaves[booking] = tick
        self._free[tick : tick + booking.ticks] -= booking.lowboys

    def clash_ticks(self) -> int:
        return int(np.count_nonzero(self._free < 0))

    def pack(self) -> None:
        ready = [booking for booking, before in self.before.items() if before is None]
        while ready:
            booking = min(ready, key=lambda booking: self._due[booking] + booking.ticks)
            ready.remove(booking)
            ready += [self.after[booking]] if booking in self.after else []
            last = self._due[booking]
            first = min(self._earliest(booking), last)
            self.book(booking, self._quietest(booking, first, last, near=first))

    def ease(self) -> None:
        for booking, tick in sorted(self.leaves.items(), key=lambda booked: -booked[1]):
            self._free[tick : tick + booking.ticks] += booking.lowboys
            following = self.after.get(booking)
            last = booking.latest(self.leaves[following] if following else None)
            first, last = (
                min(tick, self._earliest(booking)),
                max(tick, min(last, self._due[booking])),
            )
            self.book(booking, self._quietest(booking, first, last, near=booking.wish))

    def _earliest(self, booking: Booking) -> int:
        before = self.before[booking]
        return booking.earliest(self.leaves[before] + before.ticks if before else None)

    def _quietest(self, booking: Booking, first: int, last: int, near: int) -> int:
        """Returns the start in this range that lacks lowboys least. Ties go to the nearest."""
        lacking = np.append(0, (self._free < booking.lowboys).cumsum())
        starts = np.arange(first, last + 1)
        clash = lacking[starts + booking.ticks] - lacking[starts]
        return int(starts[np.lexsort((abs(starts - near), clash))[0]])
