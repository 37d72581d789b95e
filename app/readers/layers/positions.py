"""Putting shapes and points around the mill, and saying why when they land elsewhere."""

from dataclasses import replace

import numpy as np
import polars as pl
import shapely
from pyproj.exceptions import ProjError

from canefront.errors import Finding
from canefront.geo import project
from canefront.geo.project import WGS84, Shapes
from canefront.readers.files import refusal
from canefront.readers.layers.formats import Layer
from canefront.readers.loaded import Loaded
from canefront.settings.sources import PolygonSource

Mill = tuple[float, float]
CHECK_MILL = "Check the mill's latitude and longitude in mill.toml; south and west are negative."


def locate(layer: Layer, source: PolygonSource, mill: Mill) -> tuple[Shapes, list[Finding]]:
    """A layer's shapes in WGS84. Refuses one that lies mostly far from the mill."""
    drawn = ~(shapely.is_missing(layer.shapes) | shapely.is_empty(layer.shapes))
    if not drawn.any():
        return layer.shapes, []

    def placed(crs: str, swap: bool) -> tuple[Shapes, float]:
        try:
            shapes = project.to_wgs84(layer.shapes, crs, swap)
        except ProjError:
            message = f"The coordinate system {crs[:60]!r} is not known"
            remedy = 'Set `crs` to its EPSG code, such as "EPSG:31982".'
            raise refusal(layer.file, "unknown_crs", message, remedy) from None
        reach = np.sort(project.reach_km(shapes[drawn], *mill))
        return shapes, float(reach[(len(reach) - 1) // 2])

    def fits(crs: str, swap: bool) -> bool:
        return placed(crs, swap)[1] <= source.max_distance_km

    crs = source.crs or layer.crs or WGS84
    shapes, km = placed(crs, source.swap_axes)
    if km <= source.max_distance_km:
        message = "The layer names no coordinate system, and is read as WGS84 degrees"
        guess = Finding("warning", "missing_crs", message, "Set `crs` to settle it.", layer.file)
        return shapes, [] if source.crs or layer.crs else [guess]
    # In a folder, the settings may be there for the files that need them.
    if layer.crs and source.crs and fits(layer.crs, source.swap_axes):
        message = "`crs` puts this layer far from the mill, so its own coordinate system is used"
        note = Finding("warning", "own_crs", message, "", layer.file)
        return placed(layer.crs, source.swap_axes)[0], [note]
    if fits(crs, not source.swap_axes):
        message = "The fields lie around the mill only if their two coordinates are swapped"
        remedy = (
            f"Set `swap_axes = {str(not source.swap_axes).lower()}`, unless it is the mill's "
            "latitude and longitude that are swapped."
        )
        raise refusal(layer.file, "swapped_axes", message, remedy)
    systems = (WGS84, *project.utm_systems(*mill))
    likely = next((each for each in systems if fits(each, source.swap_axes)), None)
    remedy = f"{CHECK_MILL} If they are right, set the layer's `crs` or `max_distance_km`."
    if likely:
        remedy = f'They fit `crs = "{likely}"`. Set that, or the code of its own datum and zone.'
    if np.isfinite(km):
        message = f"The fields lie about {km:,.0f} km from the mill"
        raise refusal(layer.file, "far_from_mill", message, remedy)
    message = "The coordinates are not degrees, and the layer names no coordinate system that fits"
    raise refusal(layer.file, "missing_crs", message, remedy)


def place_fields(
    fields: Loaded, mill_lat: float, mill_lon: float, max_distance_km: float = 150
) -> Loaded:
    """Adds x_km, y_km and a circle as geometry from lat and lon; null where those are unusable."""
    lon, lat = (fields.clean[name].to_numpy() for name in ("lon", "lat"))
    x, y = project.to_km(lon, lat, mill_lat, mill_lon)
    near = np.hypot(x, y) <= max_distance_km
    far = ~near & ~np.isnan(lon + lat)
    swapped = np.hypot(*project.to_km(lat, lon, mill_lat, mill_lon)) <= max_distance_km
    position = pl.format("Latitude {} and longitude {}", "lat", "lon")
    for where, check, words, remedy in (
        (far & swapped, "swapped_axes", "seem swapped", "Exchange them, or their `columns`."),
        (
            far & ~swapped,
            "far_from_mill",
            f"are over {max_distance_km:g} km from the mill",
            f"Give them in degrees. {CHECK_MILL}",
        ),
    ):
        most = far.sum() > near.sum()
        message = pl.format("{} {}", position, pl.lit(words))
        fields = fields.report(
            pl.lit(pl.Series(where)), "error" if most else "warning", check, message, remedy
        )

    area_ha = fields.clean["area_ha"].fill_null(1).clip(0.01).to_numpy()
    shapes = np.full(len(near), None, object)
    circles = project.circles(x[near], y[near], area_ha[near])
    shapes[near] = project.shapes_to_degrees(circles, mill_lat, mill_lon)
    placed = fields.clean.with_columns(
        x_km=pl.Series(np.where(near, x, np.nan), nan_to_null=True),
        y_km=pl.Series(np.where(near, y, np.nan), nan_to_null=True),
        geometry=pl.Series(shapely.to_wkb(shapes).tolist(), dtype=pl.Binary),
    )
    return replace(fields, clean=placed)
