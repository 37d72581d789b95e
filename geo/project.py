"""Positions in km east and north of the mill.

The projection is Lambert's equal-area one, centred on the mill. Areas are exact, distances are
true to 0.01% within 150 km, and it has no zones for a mill to straddle.
"""

from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Proj, Transformer

Floats = NDArray[np.float64]
Shapes = NDArray[np.object_]
HA_PER_KM2 = 100.0
WGS84 = "EPSG:4326"


@lru_cache(maxsize=8)
def _around(mill_lat: float, mill_lon: float) -> Proj:
    return Proj(proj="laea", lat_0=mill_lat, lon_0=mill_lon, ellps="WGS84")


def to_km(
    lon: ArrayLike, lat: ArrayLike, mill_lat: float, mill_lon: float
) -> tuple[Floats, Floats]:
    x, y = _around(mill_lat, mill_lon)(np.asarray(lon, float), np.asarray(lat, float))
    return np.asarray(x) / 1000, np.asarray(y) / 1000


def to_degrees(
    x_km: ArrayLike, y_km: ArrayLike, mill_lat: float, mill_lon: float
) -> tuple[Floats, Floats]:
    x, y = np.asarray(x_km, float) * 1000, np.asarray(y_km, float) * 1000
    lon, lat = _around(mill_lat, mill_lon)(x, y, inverse=True)
    return np.asarray(lon), np.asarray(lat)


def shapes_to_km(shapes: Shapes, mill_lat: float, mill_lon: float) -> Shapes:
    return shapely.transform(
        shapes, lambda xy: np.column_stack(to_km(xy[:, 0], xy[:, 1], mill_lat, mill_lon))
    )


def shapes_to_degrees(shapes: Shapes, mill_lat: float, mill_lon: float) -> Shapes:
    return shapely.transform(
        shapes, lambda xy: np.column_stack(to_degrees(xy[:, 0], xy[:, 1], mill_lat, mill_lon))
    )


@lru_cache(maxsize=64)
def _transformer(crs: str) -> Transformer:
    return Transformer.from_crs(CRS.from_user_input(crs), WGS84, always_xy=True)


def to_wgs84(shapes: Shapes, crs: str, swap_axes: bool = False) -> Shapes:
    """Converts shapes from `crs` to degrees. Raises pyproj's ProjError for an unknown system."""
    transform = _transformer(crs).transform
    east, north = (1, 0) if swap_axes else (0, 1)
    return shapely.transform(
        shapes, lambda xy: np.column_stack(transform(xy[:, east], xy[:, north]))
    )


def reach_km(shapes: Shapes, mill_lat: float, mill_lon: float) -> Floats:
    """How far from the mill each shape in WGS84 reaches; infinite if it is off the globe."""
    west, south, east, north = shapely.bounds(shapes).T
    corners = [
        np.hypot(*to_km(x, y, mill_lat, mill_lon)) for x, y in ((west, south), (east, north))
    ]
    on_globe = (np.abs(west) <= 360) & (np.abs(east) <= 360)
    return np.where(
        on_globe, np.nan_to_num(np.maximum(*corners), nan=np.inf, posinf=np.inf), np.inf
    )


def utm_systems(mill_lat: float, mill_lon: float) -> list[str]:
    """The UTM zone of the mill, then its neighbours."""
    zone, base = int((mill_lon + 180) // 6), 32700 if mill_lat < 0 else 32600
    return [f"EPSG:{base + (zone + step) % 60 + 1}" for step in (0, -1, 1)]


def circles(x_km: Floats, y_km: Floats, area_ha: Floats) -> Shapes:
    """Shapes of the right area, for fields that have only a centre."""
    unit_area = shapely.Point(0, 0).buffer(1, quad_segs=4).area
    radius = np.sqrt(area_ha / HA_PER_KM2 / unit_area)
    return shapely.buffer(shapely.points(x_km, y_km), radius, quad_segs=4)
