"""Positions in a table, brought to degrees of latitude and longitude."""

from dataclasses import replace

import numpy as np
import polars as pl
import shapely
from pyproj.exceptions import ProjError

from canefront.errors import Finding
from canefront.geo import project
from canefront.messages import Message
from canefront.readers.cells.coordinates import read_position
from canefront.readers.context import Context
from canefront.readers.ids import match_ids
from canefront.readers.loaded import Loaded

_LAT, _LON = pl.col("lat"), pl.col("lon")


def in_degrees(loaded: Loaded, crs: str | None, context: Context) -> Loaded:
    text = pl.col("coordinates")
    pairs = {cell: read_position(cell) for cell in loaded.clean["coordinates"].drop_nulls()}
    lat, lon = (
        text.replace_strict(
            {cell: pair[i] for cell, pair in pairs.items() if pair},
            default=None,
            return_dtype=pl.Float64,
        )
        for i in (0, 1)
    )
    loaded = loaded.report(
        (text != "0") & lat.is_null(),
        "warning",
        "bad_coordinates",
        lambda row: Message("readers.bad_coordinates", cell=row["coordinates"]),
    )
    loaded = loaded.with_columns(_LAT.fill_null(lat), _LON.fill_null(lon))
    loaded = loaded.with_columns(pl.when((_LAT != 0) | (_LON != 0)).then(pl.col("lat", "lon")))
    return _unprojected(loaded, crs, context)


def _unprojected(loaded: Loaded, crs: str | None, context: Context) -> Loaded:
    """Converts positions in metres to degrees, by `crs` or else by a UTM zone near the mill.

    UTM zones are 600 km wide, so at most one puts the fields around the mill.
    """
    places = loaded.clean.select("lon", "lat").to_numpy().copy()
    in_metres = (np.abs(places) > 360).all(axis=1)
    if not in_metres.any():
        return loaded
    file = loaded.clean["file"][0]
    systems = [crs] if crs else project.utm_systems(*context.mill) if context.mill else []
    for system in systems:
        try:
            points = project.to_wgs84(shapely.points(places[in_metres]), system)
        except ProjError:
            message = Message("readers.unknown_crs", crs=system[:60])
            return loaded.note(Finding("error", "unknown_crs", message, file=file))
        if not crs and context.mill:
            if np.median(project.reach_km(points, *context.mill)) > context.max_distance_km:
                continue
            note = Finding("info", "missing_crs", Message("readers.utm", crs=system), file=file)
            loaded = loaded.note(note)
        places[in_metres] = shapely.get_coordinates(points)
        lon, lat = (pl.Series(each, nan_to_null=True) for each in places.T)
        return loaded.with_columns(lon=lon, lat=lat)
    return loaded


def with_farm_positions(fields: Loaded, farms: Loaded) -> Loaded:
    """A field with no position of its own takes its farm's, by the farm's code or name."""
    columns = pl.concat([fields.columns, farms.columns])
    fields = replace(fields.note(*farms.findings), columns=columns)
    farms = replace(farms, clean=farms.clean.drop_nulls(["lat", "lon"]), findings=())
    again = (
        pl.struct("farm", "lat", "lon").is_first_distinct() & ~pl.col("farm").is_first_distinct()
    )
    farms = farms.report(
        again,
        "warning",
        "repeated_row",
        lambda row: Message("readers.farm_again", farm=row["farm"]),
    )
    known = farms.clean.unique("farm", keep="first")
    for name in ("farm", "farm_name"):
        found = match_ids(fields.clean[name].drop_nulls().unique(), known["farm"])
        farm = pl.col(name).replace_strict(found, default=None, return_dtype=pl.String)
        fields = fields.with_columns(
            *(
                pl.when(_LAT.is_null() | _LON.is_null())
                .then(farm.replace_strict(dict(known.select("farm", axis).rows()), default=None))
                .otherwise(axis)
                .cast(pl.Float64)
                .alias(axis)
                for axis in ("lat", "lon")
            )
        )
    lost = fields.clean.filter(_LAT.is_null())["farm"].fill_null("-").unique(maintain_order=True)
    if len(lost) and not farms.raw.is_empty():
        message = Message("readers.farms_unplaced", count=len(lost), farms=lost.head(8).to_list())
        fields = fields.note(Finding("warning", "no_position", message, file=farms.raw["file"][0]))
    return fields.note(*farms.findings)
