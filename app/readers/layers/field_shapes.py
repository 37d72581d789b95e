"""From a layer's rows to fields: repairing shapes, joining parts, and counting ground once.

Rows carry `index`, their place in the array of shapes.
"""

from dataclasses import replace

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray

from canefront.columns.field_inputs import POLYGONS
from canefront.geo import project
from canefront.geo.overlaps import first_copies, overlaps
from canefront.geo.project import HA_PER_KM2, Shapes
from canefront.geo.repair import polygons_only
from canefront.messages import Message
from canefront.readers.layers.positions import Mill
from canefront.readers.loaded import PLACE, Loaded

SLIVER_HA = 0.01
SCATTERED_KM = 5.0


def _of(values: NDArray) -> pl.Expr:
    """Each row's own value, from an array over all shapes."""
    return pl.lit(pl.Series(values)).gather(pl.col("index"))


def _drop(loaded: Loaded, where: pl.Expr, check: str, km: float = 0) -> Loaded:
    reason = Message(f"readers.reason.shape.{check}", km=km)
    message = Message(f"readers.shape.{check}", reason=reason)
    return loaded.report(where, "warning", check, lambda _: message).leave_out(where, reason)


def usable_shapes(
    loaded: Loaded, shapes: Shapes, mended: NDArray, mill: Mill, max_distance_km: float
) -> tuple[Loaded, Shapes]:
    """Leaves out rows with no usable shape, and gives the shapes repaired, in km from the mill."""
    with np.errstate(invalid="ignore"):
        drawn = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
        far = drawn & (project.reach_km(shapes, *mill) > max_distance_km)
        broken = mended | (drawn & ~shapely.is_valid(shapes))
        in_km = project.shapes_to_km(np.where(far, np.array(None), shapes), *mill)
    shapes_km = polygons_only(in_km)
    area_ha = np.nan_to_num(shapely.area(shapes_km)) * HA_PER_KM2

    loaded = _drop(loaded, _of(far), "far_from_mill", max_distance_km)
    loaded = _drop(loaded, _of(area_ha == 0), "no_area")
    loaded = _drop(loaded, _of(area_ha < SLIVER_HA), "sliver")
    loaded = loaded.with_columns(measured_ha=_of(area_ha)).report(
        _of(broken),
        "warning",
        "repaired_shape",
        lambda row: Message("readers.repaired", ha=round(row["measured_ha"], 2)),
    )
    return _without_copies(loaded, shapes_km), shapes_km


def _without_copies(loaded: Loaded, shapes_km: Shapes) -> Loaded:
    rows = loaded.clean
    first = first_copies(shapes_km[rows["index"].to_numpy()])
    copy = pl.lit(pl.Series(first != np.arange(len(first))))
    originals = {name: pl.lit(rows[name].gather(first)) for name in ("field", *PLACE)}
    loaded = loaded.report(
        copy,
        "warning",
        "repeated_shape",
        lambda row: Message("readers.repeated_shape", **{n: row[f"_{n}"] for n in originals}),
        **{f"_{name}": column for name, column in originals.items()},
    )
    return loaded.leave_out(copy, Message("readers.reason.shape_again"))


def one_per_field(loaded: Loaded, shapes_km: Shapes, mill: Mill) -> Loaded:
    fields = _joined_attributes(loaded.clean)
    shapes = np.array(
        [
            shapes_km[parts[0]] if len(parts) == 1 else shapely.union_all(shapes_km[parts])
            for parts in fields["index"].to_list()
        ],
        object,
    )
    covered_ha, rival = overlaps(shapes)
    centres = shapely.centroid(shapes)
    x_km, y_km = shapely.get_x(centres), shapely.get_y(centres)
    lon, lat = project.to_degrees(x_km, y_km, *mill)
    west, south, east, north = shapely.bounds(shapes).T
    in_degrees = polygons_only(project.shapes_to_degrees(shapes, *mill))
    fields = fields.with_columns(
        geometry=pl.Series(shapely.to_wkb(in_degrees).tolist(), dtype=pl.Binary),
        measured_ha=np.maximum(shapely.area(shapes) * HA_PER_KM2 - covered_ha, 0),
        x_km=x_km,
        y_km=y_km,
        lon=lon,
        lat=lat,
        shapes=pl.col("index").list.len().cast(pl.Int64),
        _twice_ha=pl.col("measured_ha") - shapely.area(shapes) * HA_PER_KM2,
        _covered_ha=covered_ha,
        _rival=fields["field_id"].gather(np.maximum(rival, 0)),
        _span_km=np.hypot(east - west, north - south),
    )
    loaded = _report_doubts(replace(loaded, clean=fields))
    return replace(loaded, clean=loaded.clean.drop("index", pl.selectors.starts_with("_")))


def _joined_attributes(rows: pl.DataFrame) -> pl.DataFrame:
    """A field takes its words from its largest part, and the sum of its parts' own amounts.

    A join in a GIS copies the field's total to every part, so an amount that is the same in all
    parts counts once, unless the measured area shows that the parts are simply of one size.
    """
    area, measured = pl.col("area_ha"), pl.col("measured_ha").sum()
    equal_parts = (area.sum() - measured).abs() < (area.max() - measured).abs()

    def total(name: str) -> pl.Expr:
        amount = pl.col(name)
        same_size = equal_parts.fill_null(False) & (area.n_unique() == 1)
        copied = (amount.drop_nulls().n_unique() <= 1) & ~same_size
        return pl.when(copied | (amount.count() == 0)).then(amount.max()).otherwise(amount.sum())

    words = [
        c.name for c in POLYGONS.columns if c.name not in ("area_ha", "tonnes", "budget_t", "tch")
    ]
    weight = pl.col("measured_ha").filter(pl.col("tch").is_not_null()).sum()
    mean_tch = (pl.col("tch") * pl.col("measured_ha")).sum() / weight
    largest_first = rows.sort("measured_ha", descending=True, maintain_order=True)
    fields = largest_first.group_by("field_id").agg(
        pl.col(*PLACE).sort_by("index").first(),
        pl.col(words).drop_nulls().first(),
        area_ha=total("area_ha"),
        tonnes=total("tonnes"),
        budget_t=total("budget_t"),
        tch=pl.when(pl.col("tch").n_unique() == 1).then(pl.col("tch").first()).otherwise(mean_tch),
        measured_ha=measured,
        index=pl.col("index").sort(),
        _mixed=pl.any_horizontal(pl.col("land_use", "cycle", "block").drop_nulls().n_unique() > 1),
    )
    order = [*PLACE, *(column.name for column in POLYGONS.columns), "field_id"]
    return fields.sort(*PLACE).select(*order, pl.exclude(order))


def _report_doubts(loaded: Loaded) -> Loaded:
    twice, covered = pl.col("_twice_ha"), pl.col("_covered_ha")
    noticed = twice > pl.max_horizontal(SLIVER_HA, 0.01 * pl.col("measured_ha"))
    loaded = loaded.report(
        noticed,
        "warning",
        "overlap",
        lambda row: Message("readers.own_overlap", ha=round(row["_twice_ha"], 2)),
    ).report(
        covered > 0,
        "warning",
        "overlap",
        lambda row: Message(
            "readers.overlap", ha=round(row["_covered_ha"], 2), field=row["_rival"]
        ),
    )
    mixed = Message("readers.mixed_shapes")
    loaded = loaded.report(pl.col("_mixed"), "warning", "mixed_field", lambda _: mixed)

    scattered = (pl.col("shapes") > 1) & (pl.col("_span_km") > SCATTERED_KM)
    many = loaded.clean.filter(scattered).height > loaded.clean.height / 4
    loaded = loaded.report(
        scattered,
        "error" if many else "warning",
        "scattered_field",
        lambda row: Message("readers.scattered", km=round(row["_span_km"], 1)),
    )
    hidden = (covered > 0) & (pl.col("measured_ha") < SLIVER_HA)
    return loaded.leave_out(hidden, Message("readers.reason.covered"))
