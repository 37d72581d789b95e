"""Making valid, flat polygons of whatever a layer holds."""

import struct
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
import shapely
from numpy.typing import NDArray

from canefront.geo.project import Shapes

_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


def from_rings(polygons: Iterable[list]) -> tuple[shapely.Geometry | None, bool]:
    """A shape from lists of rings, shell first, and whether a ring had to be closed or dropped."""
    parts, mended = [], False
    for written in polygons:
        rings = [_ring(points) for points in written]
        mended |= any(ring is None or (ring[0] != ring[-1]).any() for ring in rings)
        if rings and rings[0] is not None:
            parts.append(shapely.Polygon(rings[0], [r for r in rings[1:] if r is not None]))
    if not parts:
        return None, mended
    if len({part.has_z for part in parts}) > 1:
        parts = list(shapely.force_2d(parts))
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts), mended


def _ring(points: Sequence) -> NDArray | None:
    try:
        try:
            ring = np.asarray(points, float)[:, :3]
        except ValueError:
            ring = np.asarray([point[:2] for point in points], float)
    except (ValueError, TypeError, IndexError, KeyError):
        return None
    if ring.ndim != 2 or ring.shape[1] < 2 or not np.isfinite(ring[:, :2]).all():
        return None
    ring = np.nan_to_num(ring)
    return ring if len(ring) - (ring[0] == ring[-1]).all() >= 3 else None


def from_wkb(wkb: Sequence[bytes | None]) -> tuple[Shapes, NDArray[np.bool_]]:
    """Parses shapes from WKB, and says which of them had to be mended.

    GEOS refuses a whole shape for one ring with too few points; this keeps its other rings.
    """
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(np.array(wkb, object), on_invalid="ignore")
    mended = np.zeros(len(shapes), bool)
    for i in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        with suppress(struct.error, ValueError, IndexError):
            shapes[i], _ = from_rings(_wkb_polygons(wkb[i] or b"", 0)[0])
            mended[i] = True
    return shapes, mended


def _wkb_polygons(data: bytes, at: int) -> tuple[list[list[NDArray]], int]:
    order = "<" if data[at] else ">"
    code, count = struct.unpack_from(f"{order}II", data, at + 1)
    extra, kind = divmod(code & 0xFFFF, 1000)
    width = 2 + (extra + 1) // 2 + (code >> 30).bit_count()
    at += 9
    found: list = []
    for _ in range(count):
        if kind == 3:
            (points,) = struct.unpack_from(f"{order}I", data, at)
            ring = np.frombuffer(data, f"{order}f8", points * width, at + 4)
            found.append(ring.reshape(points, width)[:, :2])
            at += 4 + ring.nbytes
        elif kind in (6, 7):
            polygons, at = _wkb_polygons(data, at)
            found += polygons
        else:
            raise ValueError(f"not a polygon: {kind}")
    return [found] if kind == 3 else found, at


def polygons_only(shapes: Shapes) -> Shapes:
    """Valid polygons with no Z. Lines and points go, and a shape with no area becomes None."""
    shapes = shapely.force_2d(shapes)
    with np.errstate(invalid="ignore"):
        sound = shapely.is_valid(shapes) & np.isin(shapely.get_type_id(shapes), _POLYGONAL)
    for i in np.flatnonzero(~sound & ~shapely.is_missing(shapes)):
        try:
            shapes[i] = shapely.union_all([_land(area) for area in _areas(shapes[i])])
        except shapely.errors.GEOSException:
            shapes[i] = None
    shapes[shapely.is_empty(shapes)] = None
    return shapes


def _areas(shape: shapely.Geometry) -> list[shapely.Polygon]:
    if isinstance(shape, shapely.Polygon):
        return [shape]
    return [area for part in getattr(shape, "geoms", ()) for area in _areas(part)]


def _land(polygon: shapely.Polygon) -> shapely.Geometry:
    """The land that a polygon's rings enclose. A hole outside the shell is a piece of the field."""
    if polygon.is_empty:
        return polygon
    rings = shapely.polygons(shapely.get_rings(polygon))
    shell, *others = shapely.make_valid(rings, method="structure", keep_collapsed=False)
    for ring in others:
        if ring.contains(shell):  # The shell and its hole were saved in the wrong order.
            shell = ring.difference(shell)
        elif ring.intersection(shell).area > ring.area / 2:
            shell = shell.difference(ring)
        else:
            shell = shell.union(ring)
    return shell
