"""Fields' outlines for the map, in whole metres east and north of the mill."""

from typing import Any

import numpy as np
import polars as pl
import shapely

from canefront.geo.project import to_km
from canefront.settings.season import Mill

# A surveyed outline can have a point every metre, which no screen shows.
TOLERANCE_M = 4
# Outlines are simplified further until they hold no more points than this, some 4 MB.
MOST_POINTS = 500_000
GOLDEN_ANGLE, SPACING = np.pi * (3 - np.sqrt(5)), 1.5


def outlines(fields: pl.DataFrame, mill: Mill) -> dict[str, list[Any]]:
    """Each field's centre, and its rings as steps x, y, x, y from that centre.

    A field with no outline gets a disc of its area, and one with no position nothing.
    """

    def metres(lon: Any, lat: Any) -> tuple[np.ndarray, np.ndarray]:
        x_km, y_km = to_km(lon, lat, mill.latitude, mill.longitude)
        return 1000 * x_km, 1000 * y_km

    centres = np.column_stack(metres(fields["lon"].to_numpy(), fields["lat"].to_numpy())).round()
    placed = np.isfinite(centres).all(axis=1)
    shapes = shapely.from_wkb(np.array(fields["geometry"].to_list(), dtype=object))
    shapes[~placed] = None
    shapes = shapely.transform(shapes, metres, interleaved=False)
    bare = shapely.is_missing(shapes) & placed
    radius_m = np.sqrt(fields["area_ha"].fill_null(1).to_numpy() * 1e4 / np.pi)
    shapes[bare] = shapely.buffer(shapely.points(centres[bare]), radius_m[bare], quad_segs=3)

    parts, field_of = shapely.get_parts(_simplified(shapes), return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    found: list[list[list[int]]] = [[] for _ in shapes]
    for ring, field in zip(rings, field_of[part_of], strict=True):
        points = shapely.get_coordinates(ring)[:-1].round()
        steps = np.diff(points, axis=0, prepend=centres[[field]])
        found[field].append(steps.astype(int).ravel().tolist())
    centres[placed] = _spread(centres[placed], radius_m[placed])
    x, y = (
        [int(m) if ok else None for m, ok in zip(axis, placed, strict=True)] for axis in centres.T
    )
    return {"x": x, "y": y, "rings": found}


def _spread(centres: np.ndarray, radius_m: np.ndarray) -> np.ndarray:
    """Spreads fields that share a position in a spiral round it, so that each can be seen."""
    inner = pl.col("radius").pow(2)
    places = pl.DataFrame({"x": centres[:, 0], "y": centres[:, 1], "radius": radius_m}).select(
        turn=pl.int_range(pl.len()).over("x", "y"),
        away=(inner.cum_sum() - inner / 2).sqrt().over("x", "y"),
    )
    turn = places["turn"].to_numpy()
    away_m = np.where(turn > 0, SPACING * places["away"].to_numpy(), 0)
    steps = np.column_stack([np.cos(turn * GOLDEN_ANGLE), np.sin(turn * GOLDEN_ANGLE)])
    return (centres + away_m[:, None] * steps).round()


def _simplified(shapes: np.ndarray) -> np.ndarray:
    for factor in (1, 3, 9):
        simple = shapely.simplify(shapes, factor * TOLERANCE_M)
        if shapely.get_num_coordinates(simple).sum() <= MOST_POINTS:
            break
    return simple
