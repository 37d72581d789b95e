"""Farms and fields that look like a cane district from the air. Metres, with the mill at 0, 0."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import affinity

Points = NDArray[np.float64]

FARM_SPACING_M = 1900
FIELDS_PER_FARM = 22
SMALLEST_FIELD_HA = 2.5
TRACK_M = 8


@dataclass(frozen=True)
class Farm:
    x_m: float
    y_m: float
    fields: list[shapely.Polygon]

    def blocks(self, count: int) -> list[list[int]]:
        """Its fields' numbers, in that many compact groups."""
        centres = shapely.get_coordinates(shapely.centroid(self.fields))
        return _halve(np.arange(len(centres)), centres, count)


def _halve(members: NDArray[np.int_], centres: Points, count: int) -> list[list[int]]:
    if count == 1:
        return [sorted(members.tolist())]
    longer = np.ptp(centres[members], axis=0).argmax()
    members = members[centres[members, longer].argsort()]
    near, far = np.split(members, [len(members) * (count // 2) // count])
    return _halve(near, centres, count // 2) + _halve(far, centres, count - count // 2)


def lay_out_farms(fields: int, rng: np.random.Generator) -> list[Farm]:
    """Farms with exactly this many fields between them, in clusters around the mill."""
    # A bigger mill takes more of the land around it, as well as reaching further.
    share_in_cane = min(0.18 * (fields / 2300) ** 0.4, 0.5)
    parcels_needed = max(fields / FIELDS_PER_FARM, 3) / share_in_cane
    reach_m = FARM_SPACING_M * math.sqrt(parcels_needed / math.pi) * 1.3
    parcels = _parcels(reach_m, rng)
    streams = shapely.STRtree(_streams(reach_m, rng))
    centres = shapely.get_coordinates(shapely.centroid(parcels))
    # The district is longer from east to west.
    remoteness = np.hypot(*(centres * [1, 1.6]).T) / reach_m
    appeal = _waves(centres, 17_000, rng) + rng.normal(0, 0.45, len(parcels))
    appeal -= 2.2 * remoteness**2
    mill_yard = shapely.Point(0, 0).buffer(450)

    farms, left = [], fields
    for index in np.argsort(-appeal):
        land = parcels[index].buffer(-30, join_style="mitre").difference(mill_yard)
        land = land.difference(shapely.union_all(streams.geometries[streams.query(land)]))
        shapes = _divide(land, rng)[:left]
        if shapes:
            farms.append(Farm(centres[index, 0], centres[index, 1], shapes))
            left -= len(shapes)
        if not left:
            break
    return farms


def _waves(points: Points, length_m: float, rng: np.random.Generator) -> Points:
    """Smooth noise of about unit size."""
    directions = rng.normal(0, 2 * math.pi / length_m, (2, 8))
    return np.sin(points @ directions + rng.uniform(0, 2 * math.pi, 8)).sum(axis=1) / 2


def _parcels(reach_m: float, rng: np.random.Generator) -> NDArray[np.object_]:
    steps = np.arange(-reach_m - FARM_SPACING_M, reach_m + 2 * FARM_SPACING_M, FARM_SPACING_M)
    seeds = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    seeds += rng.uniform(-0.55, 0.55, seeds.shape) * FARM_SPACING_M
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), ordered=True))
    inner = np.abs(seeds).max(axis=1) < reach_m
    return cells[inner & (shapely.area(cells) < 4 * FARM_SPACING_M**2)]


def _streams(reach_m: float, rng: np.random.Generator) -> list[shapely.Polygon]:
    """The wooded banks of winding streams, where no cane grows."""
    banks = []
    for _ in range(math.ceil((2 * reach_m / 4500) ** 2)):
        heading = rng.normal(2.5, 0.8) + np.cumsum(rng.normal(0, 0.3, 30))
        course = np.cumsum(220 * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
        line = shapely.LineString(course + rng.uniform(-reach_m, reach_m, 2))
        banks.append(line.buffer(rng.uniform(45, 110), quad_segs=2))
    return banks


def _divide(land: shapely.Geometry, rng: np.random.Generator) -> list[shapely.Polygon]:
    """Cuts land into strips that bend with the contour, and each strip into fields."""
    if land.is_empty:
        return []
    centre, angle = land.centroid, rng.uniform(0, 180)
    level = affinity.rotate(land, -angle, origin=centre)
    west, south, east, north = level.bounds
    bend_m, phase = rng.uniform(0, 110), rng.uniform(0, 2 * math.pi)
    cells, y = [], south - bend_m
    while y < north + bend_m:
        width_m = rng.uniform(250, 390)
        edges = west - 600 + np.cumsum(rng.uniform(430, 800, int((east - west) / 430) + 3))
        edges[0] = min(edges[0], west)
        cells.append(shapely.box(edges[:-1], y, edges[1:] - TRACK_M, y + width_m - TRACK_M))
        y += width_m

    def bend(points: Points) -> Points:
        return points + np.outer(bend_m * np.sin(points[:, 0] / 520 + phase), [0, 1])

    bent = shapely.transform(shapely.segmentize(np.concatenate(cells), 130), bend)
    pieces = shapely.get_parts(shapely.intersection(bent, level))
    kept = shapely.simplify(pieces[shapely.area(pieces) > SMALLEST_FIELD_HA * 1e4], 0.5)
    return list(affinity.rotate(shapely.MultiPolygon(list(kept)), angle, origin=centre).geoms)
