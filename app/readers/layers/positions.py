"""Putting shapes and points around the mill, and saying why when they land elsewhere."""

from dataclasses import replace

import numpy as np
import polars as pl
import shapely
from pyproj.exceptions import ProjError

from canefront.errors import Finding
from canefront.geo import project
from canefront.geo.project import WGS84, Shapes
from canefront.messages import Message
from canefront.readers.files import refusal
from canefront.readers.layers.layer import Layer
from canefront.readers.loaded import Loaded
from canefront.settings.sources import PolygonSource

Mill = tuple[float, float]


def locate(layer: Layer, source: PolygonSource, mill: Mill) -> tuple[Shapes, list[Finding]]:
    """A layer's shapes in WGS84. Refuses one that lies mostly far from the mill."""
    drawn = ~(shapely.is_missing(layer.shapes) | shapely.is_empty(layer.shapes))
    if not drawn.any():
        return layer.shapes, []

    def placed(crs: str, swap: bool) -> tuple[Shapes, float]:
        try:
            shapes = project.to_wgs84(layer.shapes, crs, swap)
        except ProjError:
            message = Message("readers.unknown_crs", crs=crs[:60])
            raise refusal(layer.file, "unknown_crs", message) from None
        reach = np.sort(project.reach_km(shapes[drawn], *mill))
        return shapes, float(reach[(len(reach) - 1) // 2])

    def fits(crs: str, swap: bool) -> bool:
        return placed(crs, swap)[1] <= source.max_distance_km

    crs = source.crs or layer.crs or WGS84
    shapes, km = placed(crs, source.swap_axes)
    if km <= source.max_distance_km:
        guess = Finding("warning", "missing_crs", Message("readers.wgs84"), file=layer.file)
        return shapes, [] if source.crs or layer.crs else [guess]
    # In a folder, the settings may be there for the files that need them.
    if layer.crs and source.crs and fits(layer.crs, source.swap_axes):
        note = Finding("warning", "own_crs", Message("readers.own_crs"), file=layer.file)
        return placed(layer.crs, source.swap_axes)[0], [note]
    if fits(crs, not source.swap_axes):
        message = Message("readers.swapped_layer", swap=str(not source.swap_axes).lower())
        raise refusal(layer.file, "swapped_axes", message)
    systems = (WGS84, *project.utm_systems(*mill))
    likely = next((each for each in systems if fits(each, source.swap_axes)), None)
    hint = Message("readers.fitting_crs", crs=likely) if likely else Message("readers.check_mill")
    if np.isfinite(km):
        raise refusal(layer.file, "far_from_mill", Message("readers.far_layer", km=km, hint=hint))
    raise refusal(layer.file, "missing_crs", Message("readers.not_degrees", hint=hint))


def place_fields(
    fields: Loaded,
    mill_lat: float,
    mill_lon: float,
    max_distance_km: float = 150,
    has_polygons: bool = False,
) -> Loaded:
    """Adds x_km, y_km and a circle as geometry from lat and lon; null where those are unusable."""
    lon, lat = (fields.clean[name].to_numpy() for name in ("lon", "lat"))
    x, y = project.to_km(lon, lat, mill_lat, mill_lon)
    near = np.hypot(x, y) <= max_distance_km
    far = ~near & ~np.isnan(lon + lat)
    swapped = np.hypot(*project.to_km(lat, lon, mill_lat, mill_lon)) <= max_distance_km
    for where, check in ((far & swapped, "swapped_axes"), (far & ~swapped, "far_from_mill")):
        fields = fields.report(
            pl.lit(pl.Series(where)),
            "error" if far.sum() > near.sum() and not has_polygons else "warning",
            check,
            lambda row: Message(
                f"readers.point.{row['fault']}", lat=row["lat"], lon=row["lon"], km=max_distance_km
            ),
            fault=pl.lit(check),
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
