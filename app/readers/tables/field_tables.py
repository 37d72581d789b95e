"""What only fields and yields need: one row a field, zero for unknown, and plausible amounts."""

from dataclasses import replace

import polars as pl

from canefront.columns import ranges
from canefront.columns.field_inputs import FIELDS
from canefront.errors import Finding, InputError, Severity
from canefront.messages import Message
from canefront.readers import ceilings
from canefront.readers.collisions import pairs_on, told_apart_findings
from canefront.readers.ids import PARTS, with_field_id
from canefront.readers.loaded import PLACE, Loaded
from canefront.readers.tables.amounts import (
    MOST_FIELD_T,
    estimate_findings,
    is_zero_estimate,
    refuse_kilograms,
)
from canefront.readers.words import folded
from canefront.settings.sources import Source

TCH = (ranges.TCH.least, ranges.TCH.most)
AREA_HA = (ranges.AREA_HA.least, ranges.AREA_HA.most)
_AMOUNTS = ("area_ha", "tonnes", "tch")
_YIELD = pl.coalesce(pl.col("tonnes") / pl.col("area_ha"), "tch")
_FOR_MILL = pl.col("land_use").fill_null("mill") == "mill"


def finish_fields(loaded: Loaded, source: Source, has_polygons: bool) -> Loaded:
    loaded = with_estimates(
        replace(loaded, clean=with_field_id(loaded.clean)), source, has_polygons
    )
    loaded = within_limit(loaded)
    if loaded.clean["field_id"].is_duplicated().any():
        pairs = pairs_on(loaded.clean, FIELDS, ["field_id"])
        loaded = _without_repeats(loaded.note(*told_apart_findings(loaded, source, pairs)))
    again = ~pl.col("field_id").is_first_distinct()
    loaded = loaded.report(
        again,
        "error",
        "repeated_field",
        lambda row: Message("readers.repeated_field", file=row["_file"], row=row["_row"]),
        **{f"_{name}": pl.col(name).first().over("field_id") for name in PLACE},
    )
    return check_fields(loaded.leave_out(again, Message("readers.reason.field_again")), source)


def finish_yields(loaded: Loaded, source: Source) -> Loaded:
    loaded = _without_repeats(loaded).with_columns(pl.col(_AMOUNTS).replace(0, None))
    loaded = loaded.with_columns(
        pl.col("tch").fill_null(_YIELD),
        pl.col("season").fill_null(pl.col("harvest_date").dt.year()),
    )
    tch = pl.col("tch")
    odd = ~tch.is_between(*TCH)
    loaded = _wrong_yield_unit(loaded, tch, source).report(
        odd,
        "warning",
        "implausible_yield",
        lambda row: Message("readers.implausible_history", tch=round(row["tch"], 1)),
    )
    loaded = loaded.leave_out(odd, Message("readers.reason.odd_yield"))
    unknown = tch.is_null() & pl.col("tonnes").is_null()
    return loaded.leave_out(unknown, Message("readers.reason.no_yield"))


def with_estimates(loaded: Loaded, source: Source, has_polygons: bool = True) -> Loaded:
    """Checks the estimates, and blanks areas, yields and tonnes of 0, which stand for unknown.

    An estimate of 0 stays if `zero_estimate` says that it means no cane.
    """
    loaded = loaded.note(*estimate_findings(loaded.clean, source, has_polygons))
    no_cane = is_zero_estimate() & (source.zero_estimate == "no cane")
    return loaded.with_columns(
        pl.col("area_ha", "tch").replace(0, None),
        tonnes=pl.when(no_cane).then(0).otherwise(pl.col("tonnes").replace(0, None)),
    )


def within_limit(loaded: Loaded) -> Loaded:
    try:
        count = loaded.clean["field_id"].n_unique()
        ceilings.refuse_over(count, ceilings.FIELDS, "fields", loaded.clean["file"].first())  # type: ignore[arg-type]
    except InputError as error:
        loaded = replace(loaded, findings=(*loaded.findings, *error.findings))
        return loaded.leave_out(pl.col("row") > 0, Message("readers.reason.too_many"))
    return loaded


def check_fields(loaded: Loaded, source: Source) -> Loaded:
    """Checks the ids and amounts of a table or a layer that has one row for each field."""
    for name in _AMOUNTS:
        loaded = loaded.report(
            pl.col(name) < 0,
            "error",
            "negative",
            lambda row: Message("readers.negative", name=row["name"], value=row[row["name"]]),
            name=pl.lit(name),
        )
    needs_farm = (pl.col("field_id") != pl.col("field")).any() & (pl.col("farm").count() > 0)
    loaded = loaded.report(
        needs_farm & pl.col("farm").is_null(),
        "warning",
        "blank_cell",
        lambda _: Message("readers.blank_farm"),
    )
    area, stated = pl.col("area_ha"), pl.col("tch")
    tch = pl.when(~stated.is_between(*TCH)).then(stated).otherwise(_YIELD)
    loaded = _wrong_yield_unit(loaded, tch, source)
    for kind, amount, bounds in (("area", area, AREA_HA), ("yield", tch, TCH)):
        odd = _FOR_MILL & (amount > 0) & ~amount.is_between(*bounds)
        count, among = loaded.clean.select(
            odd=odd.sum(), among=(_FOR_MILL & (amount > 0)).sum()
        ).row(0)
        # When most are implausible, the column or its unit is wrong.
        severity: Severity = "error" if among >= 3 and count > among / 2 else "warning"
        loaded = loaded.report(
            odd,
            severity,
            f"implausible_{kind}",
            lambda row: Message(f"readers.implausible.{row['kind']}", amount=row["amount"]),
            kind=pl.lit(kind),
            amount=amount.round(3),
        )
    return _area_is_no_code(loaded, source)


def _wrong_yield_unit(loaded: Loaded, tch: pl.Expr, source: Source) -> Loaded:
    """Names the unit that would make the typical yield a usual one."""
    known = loaded.clean.select(tch.filter(tch > 0)).to_series()
    if len(known) < 2:
        return refuse_kilograms(loaded, source, pl.lit(MOST_FIELD_T))
    if known.is_between(*TCH).sum() > len(known) / 4:
        return loaded
    typical = float(known.median())  # type: ignore[arg-type]
    if TCH[0] <= typical / 1000 <= TCH[1]:
        name, unit = ("tonnes", "kg") if loaded.clean["tonnes"].count() else ("tch", "kg/ha")
    elif TCH[0] <= typical * 10_000 <= TCH[1]:
        name, unit = "area_ha", "m2"
    elif TCH[1] < typical < 2 * TCH[1]:
        name, unit = "area_ha", "alqueire mineiro"
    else:
        return loaded
    message = Message("readers.yield_unit", tch=typical, name=name, unit=unit)
    return loaded.note(Finding("error", "wrong_unit", message, file=loaded.clean["file"][0]))


def _without_repeats(loaded: Loaded) -> Loaded:
    """Leaves out, with a warning, rows that repeat another in full, as when two exports overlap."""
    if not loaded.clean.select(PARTS).is_duplicated().any():
        return loaded
    cells = loaded.clean.join(loaded.raw, on=list(PLACE), how="left", maintain_order="left")[
        "cells"
    ]
    same = pl.struct(pl.exclude(*PLACE)) if "field_id" in loaded.clean.columns else pl.lit(cells)
    again = ~same.is_first_distinct()
    loaded = loaded.report(
        again, "warning", "repeated_row", lambda _: Message("readers.repeated_row")
    )
    return loaded.leave_out(again, Message("readers.reason.row_again"))


def _area_is_no_code(loaded: Loaded, source: Source) -> Loaded:
    areas = loaded.clean["area_ha"].drop_nulls()
    few = len(areas) >= 20 and 1 < areas.n_unique() <= len(areas) / 5
    if "area_ha" in source.columns or not few or (areas != areas.round()).any():
        return loaded
    if "area" not in map(folded, loaded.headers_of("area_ha")):
        return loaded
    message = Message("readers.area_is_code", distinct=areas.n_unique())
    return loaded.note(Finding("error", "ambiguous_column", message, file=loaded.clean["file"][0]))
