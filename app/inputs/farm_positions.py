"""Places a field that has no polygon and no position among the other fields of its farm."""

import polars as pl

from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.layers.positions import Mill, place_fields
from canefront.readers.loaded import Loaded

_FIELDS_NAMED = 8


def borrow_positions(
    fields: pl.DataFrame, polygons: pl.DataFrame, mill: Mill
) -> tuple[pl.DataFrame, list[Finding]]:
    """Places each field that has no position at the middle of its farm's other fields.

    The polygons have the `field_id` of their rows. Only cane for the mill needs a position.
    """
    shapes = polygons.select("field_id", "lon", "lat")
    placed = pl.concat(
        [
            fields.select("field_id", "farm").join(shapes, on="field_id"),
            fields.drop_nulls("x_km").select("field_id", "farm", "lon", "lat"),
        ]
    ).unique("field_id", keep="first")
    centres = placed.group_by("farm").agg(pl.median("lon", "lat"))
    lost = (
        fields.join(placed, on="field_id", how="anti")
        .filter(
            pl.col("land_use").fill_null("mill") == "mill", pl.coalesce("tonnes", "area_ha") > 0
        )
        .drop("lon", "lat")
        .join(centres, on="farm")
        .sort("file", "row")
    )
    if lost.is_empty():
        return fields, []
    moved = place_fields(Loaded(lost, lost, lost.clear()), *mill, float("inf")).clean
    message = Message(
        "inputs.borrowed_position",
        number=lost.height,
        fields=lost["field_id"].head(_FIELDS_NAMED).to_list(),
    )
    finding = Finding("warning", "borrowed_position", message, "", lost["file"][0], lost["row"][0])
    place = moved.select("field_id", "lon", "lat", "x_km", "y_km", "geometry")
    return fields.update(place, on="field_id"), [finding]
