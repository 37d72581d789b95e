"""Whole columns of amounts that cannot be what they seem."""

import polars as pl

from canefront.columns.ranges import TONNES
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.cells.units import likely_area_units
from canefront.readers.loaded import Loaded
from canefront.settings.sources import Source

MOST_FIELD_T = TONNES.most
_T = pl.col("tonnes")


def refuse_kilograms(loaded: Loaded, source: Source, most_t: pl.Expr) -> Loaded:
    """Leaves out each file whose tonnes are nearly all too many. One such row is only a bad row."""
    over, among = (most_t < _T).sum(), (_T > 0).sum()
    wrong = ((over >= 2) & (over >= 0.75 * among)).over("file")
    if "tonnes" in source.units or loaded.clean.filter(wrong).is_empty():
        return loaded
    files = loaded.clean.filter(wrong).group_by("file", maintain_order=True).agg(_T.median())
    header = loaded.headers_of("tonnes")[0]
    for file, typical in files.head(5).iter_rows():
        message = Message("readers.kilograms", header=header, typical=typical)
        loaded = loaded.note(Finding("error", "wrong_unit", message, file=file))
    return loaded.leave_out(wrong, Message("readers.reason.unit"))


def area_unit_findings(rows: pl.DataFrame, source: Source) -> list[Finding]:
    """Whether `area_ha` is at a constant ratio to `measured_ha`, as areas in another unit are."""
    both = rows.filter(pl.col("area_ha") > 0, pl.col("measured_ha") > 0)
    if both.height < 2 or "area_ha" in source.units:
        return []
    ratios = both["area_ha"] / both["measured_ha"]
    ratio = float(ratios.median())  # type: ignore[arg-type]
    steady = ((ratios / ratio - 1).abs() < 0.15).sum() >= 0.75 * len(ratios)
    # Tracks and headlands may take a quarter of a polygon.
    if not steady or 0.75 < ratio < 1.3 or not (units := likely_area_units(ratio)):
        return []
    message = Message("readers.area_unit", ratio=ratio, unit=units[0])
    return [Finding("error", "wrong_unit", message, file=both["file"][0])]


def estimate_findings(rows: pl.DataFrame, source: Source, mapped: bool) -> list[Finding]:
    """Tonnes that disagree with yield times area throughout, and zeros that will be filled in."""
    findings = []
    cane = rows.filter(pl.col("land_use").fill_null("mill") == "mill")
    cane = cane.with_columns(product=pl.col("tch") * pl.col("area_ha"))
    both = cane.filter(_T > 0, pl.col("product") > 0)
    stated, product = both["tonnes"].sum(), both["product"].sum()
    apart = both.filter((_T / pl.col("product") - 1).abs() > 0.03).height
    if apart >= max(2, 0.8 * both.height) and abs(stated - product) > 0.03 * product:  # type: ignore[operator]
        message = Message("readers.tonnes_disagree", stated=stated, product=product)
        findings.append(Finding("warning", "tonnes_disagree", message, file=both["file"][0]))
    # With no area nothing can be filled in, unless a polygon gives one.
    zeros = cane.filter(is_zero_estimate(), (pl.col("area_ha").fill_null(0) > 0) | mapped)
    if zeros.height and source.zero_estimate is None:
        by_yield = zeros.filter(pl.col("product") > 0)
        rest = zeros.filter(pl.col("product").fill_null(0) <= 0)
        for kind, part in (("by_yield", by_yield), ("by_history", rest)):
            if part.height:
                message = Message(
                    f"readers.zero_estimate.{kind}",
                    count=part.height,
                    tonnes=part["product"].sum(),
                    area_ha=part["area_ha"].sum(),
                )
                file, row = part.select("file", "row").row(0)
                findings.append(Finding("warning", "zero_estimate", message, "", file, row))
    return findings


def is_zero_estimate() -> pl.Expr:
    return (_T.fill_null(pl.col("tch")) == 0).fill_null(False)
