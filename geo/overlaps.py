"""Ground that a layer draws more than once."""

import numpy as np
import shapely
from numpy.typing import NDArray

from canefront.geo.project import HA_PER_KM2, Floats, Shapes

# Neighbours drawn by hand always cross by a little.
_NOTICED_SHARE = 0.01
_NOTICED_HA = 0.01


def first_copies(shapes_km: Shapes) -> NDArray[np.intp]:
    """For each shape, the first that is the same to a centimetre, wherever its ring starts."""
    rounded = shapely.transform(shapes_km, lambda xy: xy.round(5) + 0.0)
    first: dict[bytes, int] = {}
    keys = shapely.to_wkb(shapely.normalize(rounded))
    return np.array([first.setdefault(key, i) for i, key in enumerate(keys)], np.intp)


def overlaps(shapes_km: Shapes) -> tuple[Floats, NDArray[np.intp]]:
    """For each shape, its hectares that smaller ones cover, and the one that covers most, or -1.

    The smaller keeps the ground, as a plot drawn on top of a field was most likely cut out of it.
    """
    area = shapely.area(shapes_km)
    large, small = shapely.STRtree(shapes_km).query(shapes_km)
    once = (area[large] > area[small]) | ((area[large] == area[small]) & (large > small))
    large, small = large[once], small[once]
    noticed = np.maximum(_NOTICED_SHARE * area[small], _NOTICED_HA / HA_PER_KM2)
    boxes = shapely.bounds(shapes_km)
    sides = np.minimum(boxes[large, 2:], boxes[small, 2:]) - np.maximum(
        boxes[large, :2], boxes[small, :2]
    )
    may = sides.prod(axis=1) > noticed
    large, small, noticed = large[may], small[may], noticed[may]
    common = shapely.intersection(shapes_km[large], shapes_km[small])
    size = shapely.area(common)

    rival = np.full(len(area), -1, np.intp)
    pieces: dict[int, list[shapely.Geometry]] = {}
    for pair in sorted(np.flatnonzero(size > noticed), key=size.__getitem__):
        rival[large[pair]] = small[pair]
        pieces.setdefault(large[pair], []).append(common[pair])
    covered_ha = np.zeros(len(area))
    for i, parts in pieces.items():
        covered_ha[i] = shapely.union_all(parts).area * HA_PER_KM2
    return covered_ha, rival
