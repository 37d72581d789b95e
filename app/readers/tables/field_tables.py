"""What only fields and yields need: one row a field, zero for unknown, and plausible amounts."""

import re
from dataclasses import replace

import polars as pl

from canefront.errors import Finding, InputError, Severity
from canefront.readers import limits
from canefront.readers.ids import PARTS, with_field_id
from canefront.readers.loaded import PLACE, Loaded
from canefront.settings.sources import Source

TCH = (10, 300)
AREA_HA = (0.01, 1_000)
_AMOUNTS = ("area_ha", "tonnes", "tch")
_YIELD = pl.coalesce(pl.col("tonnes") / pl.col("area_ha"), "tch")
_FOR_MILL = pl.col("land_use").fill_null("mill") == "mill"


def finish_fields(loaded: Loaded, source: Source) -> Loaded:
    loaded = replace(loaded, clean=with_field_id(zero_as_unknown(loaded.clean)))
    loaded = _without_repeats(within_limit(loaded))
    first = pl.format("{} row {}", *(pl.col(name).first().over("field_id") for name in PLACE))
    again = ~pl.col("field_id").is_first_distinct()
    message = pl.format("The field is also in {}, with other values", first)
    remedy = (
        "Keep one row. If they are different fields, name the columns that tell them apart with "
        "`columns.farm` and `columns.zone`."
    )
    loaded = loaded.report(again, "error", "repeated_field", message, remedy)
    loaded = loaded.leave_out(again, pl.lit("repeats a field"))
    return check_fields(_with_coordinates(loaded), source)


def finish_yields(loaded: Loaded) -> Loaded:
    loaded = _without_repeats(loaded)
    clean = zero_as_unknown(loaded.clean).with_columns(
        pl.col("tch").fill_null(_YIELD),
        pl.col("season").fill_null(pl.col("harvest_date").dt.year()),
    )
    tch = pl.col("tch")
    odd = ~tch.is_between(*TCH)
    message = pl.format("A yield of {} t/ha is implausible, and is not used", tch.round(1))
    remedy = "Correct it if it should count towards the estimates."
    loaded = replace(loaded, clean=clean).report(
        odd, "warning", "implausible_yield", message, remedy
    )
    loaded = loaded.leave_out(odd, pl.lit("has an implausible yield"))
    return loaded.leave_out(tch.is_null() & pl.col("tonnes").is_null(), pl.lit("has no yield"))


def zero_as_unknown(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col(_AMOUNTS).replace(0, None))


def within_limit(loaded: Loaded) -> Loaded:
    try:
        count = loaded.clean["field_id"].n_unique()
        limits.refuse_over(count, limits.FIELDS, "fields", loaded.clean["file"].first())  # type: ignore[arg-type]
    except InputError as error:
        loaded = replace(loaded, findings=(*loaded.findings, *error.findings))
        return loaded.leave_out(pl.col("row") > 0, pl.lit("there are too many fields"))
    return loaded


def check_fields(loaded: Loaded, source: Source) -> Loaded:
    """For a table or a layer that has one row for each field."""
    for name in _AMOUNTS:
        message = pl.format("{} is {}", pl.lit(name), name)
        loaded = loaded.report(pl.col(name) < 0, "error", "negative", message, "Correct its sign.")
    needs_farm = (pl.col("field_id") != pl.col("field")).any() & (pl.col("farm").count() > 0)
    message = pl.lit("The farm is blank, though field ids repeat from farm to farm")
    remedy = "Write the farm on every row, or the field may take another farm's polygon."
    loaded = loaded.report(
        needs_farm & pl.col("farm").is_null(), "warning", "blank_cell", message, remedy
    )
    area, stated = pl.col("area_ha"), pl.col("tch")
    tch = pl.when(~stated.is_between(*TCH)).then(stated).otherwise(_YIELD)
    for check, name, amount, bounds, unit in (
        ("implausible_area", "area_ha", area, AREA_HA, "ha"),
        ("implausible_yield", "tonnes` or `columns.tch", tch, TCH, "t/ha"),
    ):
        odd = _FOR_MILL & (amount > 0) & ~amount.is_between(*bounds)
        count, among = loaded.clean.select(
            odd=odd.sum(), among=(_FOR_MILL & (amount > 0)).sum()
        ).row(0)
        # When most are implausible, the column or its unit is wrong.
        severity: Severity = "error" if among >= 3 and count > among / 2 else "warning"
        message = pl.format("{} {} is implausible", amount.round(3), pl.lit(unit))
        remedy = f"Check the cell and its unit, and that `columns.{name}` and `decimal` are right."
        loaded = loaded.report(odd, severity, check, message, remedy)
    return _area_is_no_code(loaded, source)


def _without_repeats(loaded: Loaded) -> Loaded:
    """Rows that are alike in every cell, read or not, as when two exports overlap."""
    if not loaded.clean.select(PARTS).is_duplicated().any():
        return loaded
    cells = loaded.clean.join(loaded.raw, on=list(PLACE), how="left", maintain_order="left")[
        "cells"
    ]
    same = pl.struct(pl.exclude(*PLACE)) if "field_id" in loaded.clean.columns else pl.lit(cells)
    again = ~same.is_first_distinct()
    message = pl.lit("The row repeats an earlier one, and is counted once")
    loaded = loaded.report(again, "warning", "repeated_row", message, "")
    return loaded.leave_out(again, pl.lit("repeats an earlier row"))


def _area_is_no_code(loaded: Loaded, source: Source) -> Loaded:
    areas = loaded.clean["area_ha"].drop_nulls()
    few = len(areas) >= 20 and 1 < areas.n_unique() <= len(areas) / 5
    if "area_ha" in source.columns or not few or (areas != areas.round()).any():
        return loaded
    if not re.search(r'"[aá]rea":', loaded.raw["cells"][0], re.IGNORECASE):
        return loaded
    message = f"The column Area has only {areas.n_unique()} whole numbers, like a district code"
    remedy = 'Set `columns.area_ha` to the header that holds hectares, or to "" if none does.'
    finding = Finding("error", "ambiguous_column", message, remedy, loaded.clean["file"][0])
    return replace(loaded, findings=(*loaded.findings, finding))


def _with_coordinates(loaded: Loaded) -> Loaded:
    number = r"[+-]?\d+(?:[.,]\d+)?"
    text = pl.col("coordinates")
    pair = text.str.extract_groups(rf"^[(\[]?({number})°?(?:\s*[;,/]\s*|\s+)({number})°?[)\]]?$")
    lat, lon = (pair.struct[i].str.replace(",", ".").cast(pl.Float64, strict=False) for i in (0, 1))
    message = pl.format("coordinates '{}' are not a latitude and a longitude", text)
    remedy = 'Write them as -21.17, -47.81, or set `columns.coordinates = ""`.'
    unread = (text != "0") & lat.is_null()
    loaded = loaded.report(unread, "warning", "bad_coordinates", message, remedy)
    clean = loaded.clean.with_columns(pl.col("lat").fill_null(lat), pl.col("lon").fill_null(lon))
    known = (pl.col("lat") != 0) | (pl.col("lon") != 0)
    return replace(loaded, clean=clean.with_columns(pl.when(known).then(pl.col("lat", "lon"))))
