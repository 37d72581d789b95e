"""Fields drawn as closed lines, as with Google Earth's path tool or in CAD."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import shapely

from canefront.geo.project import Shapes

# A path drawn by hand ends near its start, not on it. This is a share of its length.
_WIDEST_GAP = 0.02


def outlines(lines: Iterable[list]) -> list[list]:
    """The rings of each polygon that the lines enclose. An open line gives none."""
    drawn = []
    for points in lines:
        with suppress(ValueError, TypeError, IndexError, KeyError, shapely.errors.GEOSException):
            drawn.append(shapely.LineString(np.array([point[:2] for point in points], float)))
    area = _enclosed(shapely.MultiLineString([line for line in drawn if not line.is_empty]))
    return [
        [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]
        for part in (() if area is None else shapely.get_parts(area))
    ]


def with_outlines(shapes: Shapes) -> Shapes:
    kinds = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
    for i in np.flatnonzero(np.isin(shapely.get_type_id(shapes), kinds)):
        shapes[i] = _enclosed(shapely.force_2d(shapes[i])) or shapes[i]
    return shapes


def _enclosed(lines: shapely.Geometry) -> shapely.Geometry | None:
    """The area that closed lines enclose. A ring within another is a hole."""
    area = shapely.Polygon()
    for line in shapely.get_parts(shapely.line_merge(lines)):
        points = shapely.get_coordinates(line)
        if len(points) > 3 and np.hypot(*(points[0] - points[-1])) <= _WIDEST_GAP * line.length:
            ring = shapely.Polygon(points)
            area = area.symmetric_difference(
                shapely.make_valid(ring, method="structure", keep_collapsed=False)
            )
    return None if area.is_empty else area
