"""What shows only when the field table is laid beside the polygons."""

import numpy as np
import polars as pl
import shapely

from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.tables.amounts import area_unit_findings
from canefront.settings.project import Inputs

# Farther than any gap between the farms of one estate.
_OFF_MAP_KM = 30


def compare(
    fields: pl.DataFrame, polygons: pl.DataFrame, columns: pl.DataFrame, inputs: Inputs
) -> list[Finding]:
    """Checks the register against the polygons, for missing estimates, areas and positions.

    The polygons have the `field_id` of their rows. `columns` is `Loaded.columns` of both.
    """
    findings = _no_estimate(fields, polygons, columns, inputs)
    if inputs.fields is None or polygons.is_empty():
        return findings
    rows = fields.join(polygons.select("field_id", "measured_ha"), on="field_id", how="left")
    return findings + area_unit_findings(rows, inputs.fields) + _off_map(rows, polygons)


def _no_estimate(
    fields: pl.DataFrame, polygons: pl.DataFrame, columns: pl.DataFrame, inputs: Inputs
) -> list[Finding]:
    rows = pl.concat(each.select("file", "tonnes", "tch") for each in (fields, polygons))
    source = inputs.fields or inputs.polygons
    declined = source is not None and source.columns.get("tonnes") == ""
    if rows.is_empty() or rows["tonnes"].count() or rows["tch"].count():
        return []
    if declined or inputs.estimates:
        return []
    unread = columns.filter(pl.col("column").is_null())["header"].unique(maintain_order=True)
    headers = unread.head(30).to_list() or ["-"]
    message = Message("readers.no_estimate", headers=headers)
    return [Finding("warning", "no_estimate", message, file=rows["file"][0])]


def _off_map(rows: pl.DataFrame, polygons: pl.DataFrame) -> list[Finding]:
    """Fields with no polygon and far from any, as when a register also covers a sister estate."""
    loose = rows.filter(pl.col("measured_ha").is_null()).drop_nulls(["x_km", "y_km"])
    if loose.is_empty():
        return []
    mapped, points = (
        shapely.points(each.select("x_km", "y_km").to_numpy()) for each in (polygons, loose)
    )
    _, km = shapely.STRtree(mapped).query_nearest(points, return_distance=True, all_matches=False)
    far = loose.filter(km > _OFF_MAP_KM)
    if far.height < max(1, rows.height / 20):
        return []
    message = Message(
        "readers.off_map",
        far=far.height,
        among=rows.height,
        km=float(np.median(km[km > _OFF_MAP_KM])),
        examples=far["field_id"].head(3).to_list(),
    )
    return [Finding("warning", "off_map", message, file=far["file"][0])]
