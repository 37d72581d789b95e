"""The way through a block's fields, and the time that a front loses between two of them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from canefront.settings.project import Settings

# Fields whose edges are this close share a headland, and crossing it is one more turn of the row.
HEADLAND_KM = 0.2
# A tour goes this much further to finish a farm before it enters the next.
OTHER_FARM_KM = 1.0


class Place(NamedTuple):
    """A field, taken as a circle of its area."""

    x_km: float
    y_km: float
    area_ha: float
    farm: str | None = None

    @property
    def radius_km(self) -> float:
        return math.sqrt(self.area_ha / 100 / math.pi)


class Hop(NamedTuple):
    km: float
    # The time that the whole front loses.
    hours: float
    by_lowboy: bool


@dataclass(frozen=True)
class Roads:
    """How a front gets from one field to another."""

    detour: float
    max_drive_km: float
    drive_kmh: float
    lowboy_kmh: float
    handling_h: float
    efficiency: float
    lowboys: float

    @classmethod
    def of(cls, settings: Settings, detour: float) -> Self:
        moves = settings.moves
        return cls(
            detour=detour,
            max_drive_km=moves.max_drive_km,
            drive_kmh=settings.harvest.speed_kmh,
            lowboy_kmh=moves.speed_kmh,
            handling_h=moves.loading_h + moves.unloading_h,
            efficiency=moves.efficiency,
            lowboys=settings.fleet.lowboys,
        )

    def km(self, left: Place, entered: Place) -> float:
        """The road from edge to edge, which is nothing across a headland."""
        gap_km = math.dist(left[:2], entered[:2]) - left.radius_km - entered.radius_km
        return self.detour * gap_km if gap_km > HEADLAND_KM else 0.0

    def measured_km(self, km: float, extra_km: float) -> float:
        """The road between two fields, if that between their blocks is `extra_km` longer."""
        return round(max(km + extra_km, km / max(1, self.detour)), 6)

    def hop(self, left: Place, entered: Place, machines: float) -> Hop:
        return self.trip(self.km(left, entered), machines)

    def trip(self, km: float, machines: float) -> Hop:
        """The machines drive a short way together, and are carried a long way in turns."""
        if km <= self.max_drive_km:
            return Hop(km, km / self.drive_kmh, by_lowboy=False)
        return self.carry(km, machines)

    def carry(self, km: float, machines: float) -> Hop:
        trip_h = (km / self.lowboy_kmh + self.handling_h) / self.efficiency
        # Spare lowboys shorten the wait, but cannot go faster than the road allows.
        return Hop(km, max(trip_h * machines / self.lowboys, km / self.lowboy_kmh), by_lowboy=True)


def tour(places: Sequence[Place]) -> list[int]:
    """The positions of the places along a short path through them all, a farm at a time.

    The path starts at the outermost place and goes on to the nearest. Stretches of it are then
    reversed for as long as that shortens it (2-opt).
    """
    if len(places) < 3:
        return list(range(len(places)))
    centres = np.array([place[:2] for place in places])
    farms = np.unique([place.farm or "" for place in places], return_inverse=True)[1]
    km = np.linalg.norm(centres[:, None] - centres, axis=2)
    km = (km + OTHER_FARM_KM * (farms[:, None] != farms)).round(6)
    path = [int(km.sum(axis=1).round(4).argmax())]
    taken = np.zeros(len(places))
    while len(path) < len(places):
        taken[path[-1]] = np.inf
        path.append(int((km[path[-1]] + taken).argmin()))
    return _untangled(path, km)


def named_tour(places: Mapping[str, Place]) -> list[str]:
    """The fields along their tour.

    Where a register gives one point for a whole farm, only the numbers hint at which fields are
    neighbours. So fields that share a point go by number, with 2 before 10.
    """
    names = list(places)
    path = [names[stop] for stop in tour(list(places.values()))]
    runs = groupby(path, lambda name: (*places[name][:2], places[name].farm))
    return [name for _, run in runs for name in sorted(run, key=_by_number)]


def _by_number(name: str) -> list[str | int]:
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", name))]


def _untangled(path: list[int], km: NDArray[np.float64]) -> list[int]:
    # One more place, at no distance from any other, stands for both free ends of the path.
    count, km = len(path), np.pad(km, (0, 1))
    route = np.array([count, *path, count])
    shortened = True
    while shortened:
        shortened = False
        for first in range(1, count):
            before, start = route[first - 1], route[first]
            ends, afters = route[first + 1 : -1], route[first + 2 :]
            gain_km = km[before, start] + km[ends, afters] - km[before, ends] - km[start, afters]
            if gain_km.max() > 1e-4:
                last = first + 1 + int(gain_km.argmax())
                route[first : last + 1] = route[first : last + 1][::-1].copy()
                shortened = True
    return route[1:-1].tolist()
