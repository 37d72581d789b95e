"""What map.js draws: outlines in metres from the mill, and days from the plan's start."""

from typing import Any

import numpy as np
import polars as pl
import shapely

from canefront.geo.project import to_km
from canefront.report.actions import Tables
from canefront.report.charts import front_colours, plain
from canefront.report.words import Words
from canefront.settings.season import Mill

# A surveyed outline can have a point every metre, which no screen shows.
TOLERANCE_M = 4
STATES = ("standover", "cut", "left out")


def map_data(tables: Tables, mill: Mill, words: Words) -> dict[str, Any]:
    balance, colours = tables["balance"], front_colours(tables)
    first, last = balance["start_time"][0], balance["end_time"][-1]

    def metres(lon: Any, lat: Any) -> tuple[np.ndarray, np.ndarray]:
        x_km, y_km = to_km(np.asarray(lon), np.asarray(lat), mill.latitude, mill.longitude)
        return 1000 * x_km, 1000 * y_km

    def placed(frame: pl.DataFrame) -> pl.DataFrame:
        frame = frame.filter(pl.col("lon").is_finite() & pl.col("lat").is_finite())
        x_m, y_m = metres(frame["lon"], frame["lat"])
        frame = frame.with_columns(x=x_m, y=y_m)
        return frame.filter(pl.col("x").is_finite()).cast({"x": pl.Int64, "y": pl.Int64})

    day = ((pl.col("start_time") - first).dt.total_seconds() // 86_400).alias("day")
    fields = placed(tables["fields"]).with_columns(day)
    shapes = shapely.from_wkb(fields["geometry"].to_numpy())
    shapes = shapely.transform(shapes, metres, interleaved=False)
    centres = placed(tables["blocks"]).select("block", "x", "y")
    routes = (
        _stops(tables)
        .join(centres, on="block", maintain_order="left")
        .with_columns(day)
        .partition_by("front", as_dict=True)
    )
    number = {front: index for index, front in enumerate(colours)}
    return {
        "start": first.date(),
        "days": (last - first).days,
        "fields": {
            **fields.select("x", "y", "day", "status").to_dict(as_series=False),
            "front": [number.get(front) for front in fields["front"]],
            "rings": _rings(shapes, fields),
            "label": [_label(field, words) for field in fields.iter_rows(named=True)],
        },
        "fronts": [
            {"name": plain(front), "colour": colour}
            | routes.get((front,), fields.clear()).select("x", "y", "day").to_dict(as_series=False)
            for front, colour in colours.items()
        ],
        "names": {state: words.term(state) for state in STATES}
        | {"later": words("report.later"), "mill": words("report.mill")},
    }


def _stops(tables: Tables) -> pl.DataFrame:
    """Each front's blocks in order, from the one it stands at."""
    columns = ("front", "block", "start_time")
    visits = tables["schedule"].unique(["front", "visit"], keep="first", maintain_order=True)
    stands = tables["moves"].filter(sequence=1)
    stands = stands.with_columns(block="from_block", start_time=tables["balance"]["start_time"][0])
    return pl.concat([stands.select(columns), visits.select(columns)])


def _rings(shapes: np.ndarray, fields: pl.DataFrame) -> list[list[list[int]]]:
    """For each field its rings, each as x, y, x, y. A field with no outline gets a disc."""
    missing = shapely.is_missing(shapes)
    radius_m = np.sqrt(fields["area_ha"].fill_null(1).to_numpy() * 1e4 / np.pi)
    points = shapely.points(fields.select("x", "y").to_numpy().astype(float))
    shapes[missing] = shapely.buffer(points[missing], radius_m[missing], quad_segs=3)
    parts, field_of = shapely.get_parts(shapely.simplify(shapes, TOLERANCE_M), return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    found: list[list[list[int]]] = [[] for _ in shapes]
    for ring, field in zip(rings, field_of[part_of], strict=True):
        found[field].append(shapely.get_coordinates(ring).round().astype(int).ravel().tolist())
    return found


def _label(field: dict[str, Any], words: Words) -> str:
    title = f"<b>{words.heading('field')} {plain(field['field'])}</b>"
    if field["block"] is not None:
        title += f" · {words.heading('block')} {plain(field['block'])}"
    facts = [
        plain(field["variety"] or ""),
        field["area_ha"] and f"{words.number(field['area_ha'], 1)} ha",
        field["tonnes"] and f"{words.number(field['tonnes'])} t",
    ]
    fate = [
        field["front"] and f"{plain(field['front'])}, {words.full_date(field['start_time'])}",
        field["status"] != "planned" and words.term(field["status"]),
        field["left_out"] and plain(words.term(field["left_out"])),
    ]
    return "<br>".join([title, *(" · ".join(filter(None, line)) for line in (facts, fate))])
