"""Grouping fields into harvest blocks."""

import heapq
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from canefront.geo.repair import polygons_only

Label = TypeVar("Label", bound=Hashable)
_NEIGHBOURS = 12
_OVERSIZE = 1.3
# Fields with no more than a track between them count as touching.
_TRACK_M = 30
_METRES_PER_DEGREE = 111_000
# Under this share of the target, a group is not worth a move, and joins one on another farm.
_SMALL = 0.5
# A hop by lowboy takes as long as a move, so only a group under this share is joined by one.
_TINY = 0.1


def group_fields(
    x_km: ArrayLike,
    y_km: ArrayLike,
    tonnes: ArrayLike,
    windows: ArrayLike,
    *,
    target_t: float,
    farms: Sequence[str | None] | None = None,
    touching: Iterable[tuple[int, int]] = (),
    max_span_km: float = 5.0,
    min_shared: float = 0.5,
    area_ha: ArrayLike = 0.0,
    max_gap_km: float = math.inf,
) -> NDArray[np.int64]:
    """A block number for each field, from 0, in the order of the fields.

    `windows` says for each field and period whether it is open. Groups are merged, nearest and
    most alike first, while one of the two is under the target and together they are at most 30%
    over it, span at most `max_span_km`, and share `min_shared` of each field's open periods.

    Fields of one farm that touch are merged first, then those of one farm, then any that touch.
    Groups that neither touch nor share a farm are merged only if one is under half the target.
    Groups that are more than `max_gap_km` apart, from edge to edge, are merged only if one is under
    a tenth of it.
    """
    centres = np.column_stack([np.asarray(x_km, float), np.asarray(y_km, float)])
    if not len(centres):
        return np.zeros(0, np.int64)
    groups = _Groups(centres, np.asarray(tonnes, float), np.asarray(windows, bool))
    groups.farms = [{farm} for farm in farms or [None] * len(centres)]
    groups.radius_km += np.sqrt(np.asarray(area_ha, float) / 100 / math.pi)
    groups.max_gap_km = max_gap_km
    pairs, limits = list(touching), (target_t, max_span_km, min_shared)
    # A group's nearest neighbours may all be full or ripen at another time, so look further.
    reaches = (_NEIGHBOURS, 4 * _NEIGHBOURS)
    groups.merge(groups.touching(pairs), *limits, across_farms_t=0)
    for neighbours in reaches:
        groups.merge(groups.near(neighbours), *limits, across_farms_t=0)
    groups.merge(groups.touching(pairs), *limits, across_farms_t=target_t)
    for neighbours in reaches:
        groups.merge(groups.near(neighbours), *limits, across_farms_t=_SMALL * target_t)
    labels = np.empty(len(centres), np.int64)
    for label, members in enumerate(sorted(groups.members.values(), key=min)):
        labels[members] = label
    return labels


def touching_pairs(wkb: Sequence[bytes | None]) -> list[tuple[int, int]]:
    """The positions of the shapes, in WGS84, that touch."""
    shapes = shapely.from_wkb(np.array(wkb, object))
    # Degrees of longitude are shorter, but by too little to matter where cane grows.
    found = shapely.STRtree(shapes).query(shapes, "dwithin", _TRACK_M / _METRES_PER_DEGREE)
    return [(a, b) for a, b in found.T.tolist() if a < b]


class _Groups:
    def __init__(self, centres: NDArray, tonnes: NDArray, windows: NDArray) -> None:
        self.members = {i: [i] for i in range(len(centres))}
        self.tonnes: list[float] = tonnes.tolist()
        self.box = [(x, y, x, y) for x, y in centres.tolist()]
        self.window = [int.from_bytes(row.tobytes()) for row in np.packbits(windows, axis=1)]
        self.longest = [window.bit_count() for window in self.window]
        self.farms: list[set[str | None]] = []
        self.centres, self.radius_km, self.max_gap_km = centres, np.zeros(len(centres)), math.inf

    def merge(
        self,
        near: dict[int, set[int]],
        target_t: float,
        max_span_km: float,
        min_shared: float,
        across_farms_t: float,
    ) -> None:
        """Merges groups that are `near` each other, best pair first, while any fits the limits.

        Groups with no farm in common are merged only if one is under `across_farms_t`.
        """

        def cost(a: int, b: int) -> float | None:
            small, large = sorted((self.tonnes[a], self.tonnes[b]))
            if small >= target_t or small + large > _OVERSIZE * target_t:
                return None
            if small >= across_farms_t and self.farms[a].isdisjoint(self.farms[b]):
                return None
            longest = max(self.longest[a], self.longest[b])
            shared = (self.window[a] & self.window[b]).bit_count() / longest if longest else 1.0
            west, south, east, north = self._box_of(a, b)
            span = ((east - west) ** 2 + (north - south) ** 2) ** 0.5
            if not shared or shared < min_shared or span > max_span_km:
                return None
            return (span + 0.05) / shared**2

        queue = [(c, a, b) for a in near for b in near[a] if a < b and (c := cost(a, b))]
        heapq.heapify(queue)
        while queue:
            was, a, b = heapq.heappop(queue)
            # A pair whose cost has changed was queued again when it changed.
            if a not in near or b not in near or cost(a, b) != was:
                continue
            if min(self.tonnes[a], self.tonnes[b]) >= _TINY * target_t and self._far_apart(a, b):
                continue
            self._join(a, b)
            near[a] = {other for other in near[a] | near.pop(b) if other in near and other != a}
            for other in near[a]:
                near[other].add(a)
                if now := cost(a, other):
                    heapq.heappush(queue, (now, min(a, other), max(a, other)))

    def touching(self, pairs: list[tuple[int, int]]) -> dict[int, set[int]]:
        group = {field: i for i, fields in self.members.items() for field in fields}
        near: dict[int, set[int]] = {i: set() for i in self.members}
        for a, b in pairs:
            near[group[a]].add(group[b])
            near[group[b]].add(group[a])
        return near

    def near(self, neighbours: int) -> dict[int, set[int]]:
        ids = np.array(list(self.members))
        boxes = np.array([self.box[i] for i in ids])
        centres = (boxes[:, :2] + boxes[:, 2:]) / 2
        _, nearest = KDTree(centres).query(centres, k=range(1, min(neighbours + 1, len(ids)) + 1))
        near: dict[int, set[int]] = {i: set() for i in self.members}
        for a, row in zip(ids.tolist(), ids[nearest].tolist(), strict=True):
            for b in row:
                near[a].add(b)
                near[b].add(a)
        return near

    def _far_apart(self, a: int, b: int) -> bool:
        ours, theirs = self.members[a], self.members[b]
        km = np.linalg.norm(self.centres[ours, None] - self.centres[theirs], axis=2)
        gap_km = km - self.radius_km[ours, None] - self.radius_km[theirs]
        return bool(gap_km.min() > self.max_gap_km)

    def _box_of(self, a: int, b: int) -> tuple[float, float, float, float]:
        p, q = self.box[a], self.box[b]
        return min(p[0], q[0]), min(p[1], q[1]), max(p[2], q[2]), max(p[3], q[3])

    def _join(self, a: int, b: int) -> None:
        self.members[a] += self.members.pop(b)
        self.tonnes[a] += self.tonnes[b]
        self.box[a] = self._box_of(a, b)
        self.farms[a] |= self.farms[b]
        self.window[a] &= self.window[b]
        self.longest[a] = max(self.longest[a], self.longest[b])


def dissolve(wkb: Iterable[bytes | None], labels: Iterable[Label]) -> dict[Label, bytes]:
    """The outline of each block, from the shapes of its fields."""
    shapes = polygons_only(shapely.from_wkb(np.array(list(wkb), object)))
    members = defaultdict(list)
    for label, shape in zip(labels, shapes, strict=True):
        members[label].append(shape)
    return {label: shapely.union_all(parts).wkb for label, parts in members.items()}
