"""Puts fields into the groups that are replanted together: whole blocks, or neighbours."""

import numpy as np
import polars as pl

from canefront.geo.blocks import group_fields, touching_pairs

# Enough land to be worth bringing the ploughs and planters to.
TARGET_HA = 50
MAX_SPAN_KM, MAX_GAP_KM = 2.5, 0.5
# For grouping, all ratoons from this cut on count as the same age.
OLD_CUT = 7
# Fields are alike if their spans of cuts and of months overlap by this share. That joins fields at
# most one cut apart and, where months count, at most three months apart.
_CUT_SPAN, _MONTH_SPAN, _OVERLAP = 3, 6, 0.45


def with_groups(fields: pl.DataFrame, max_ha: float, all_year: bool) -> pl.DataFrame:
    """Adds the column `group`, a number from 0.

    A group is small enough for several to fit in `max_ha`, unless it is one of the mill's blocks. A
    mill that cuts all year plants soon after each cut, so its groups share a time of cutting too.
    """
    rows = fields.with_row_index("position").with_columns(
        age=pl.col("next_cut").clip(1, OLD_CUT),
        month=(pl.col("cut_on") - pl.min("cut_on")).dt.total_days() // 30 * all_year,
        place=pl.coalesce("own_block", pl.format("farm {}", "farm")),
        unplaced=pl.col("x_km").is_null(),
    )
    labels, count = np.zeros(fields.height, np.int64), 0
    for part in rows.partition_by("place", "decided", "marked", "unplaced"):
        found = _labels(part, max_ha)
        labels[part["position"].to_numpy()] = count + found
        count += int(found.max()) + 1
    return fields.with_columns(group=labels)


def _labels(part: pl.DataFrame, max_ha: float) -> np.ndarray:
    cuts, months, area_ha = (part[name].to_numpy() for name in ("age", "month", "area_ha"))
    alike = np.ptp(cuts) <= 1 and np.ptp(months) <= _MONTH_SPAN / 2
    if part.height == 1 or (part["own_block"][0] and alike and area_ha.sum() <= max_ha):
        return np.zeros(part.height, np.int64)
    if part["unplaced"][0]:
        return np.arange(part.height)
    windows = _spans(cuts, _CUT_SPAN)[:, :, None] & _spans(months, _MONTH_SPAN)[:, None, :]
    return group_fields(
        part["x_km"].to_numpy(),
        part["y_km"].to_numpy(),
        area_ha,
        windows.reshape(part.height, -1),
        target_t=min(TARGET_HA, max_ha / 4),
        touching=touching_pairs(part["geometry"].to_list()),
        max_span_km=MAX_SPAN_KM,
        min_shared=_OVERLAP,
        area_ha=area_ha,
        max_gap_km=MAX_GAP_KM,
    )


def _spans(starts: np.ndarray, length: int) -> np.ndarray:
    steps = np.arange(starts.max() + length) - starts[:, None]
    return (steps >= 0) & (steps < length)


def describe_groups(fields: pl.DataFrame) -> pl.DataFrame:
    """One row for each group, in order. Its cycle and variety are those of its largest field."""
    area = pl.col("area_ha")
    return (
        fields.group_by("group")
        .agg(
            area.sum(),
            pl.first("decided", "marked"),
            pl.col("cycle", "variety").sort_by(area, "field").last(),
            pl.max("cut_on"),
            next_cut=(pl.col("next_cut") * area).sum() / area.sum(),
            youngest_cut=pl.min("next_cut"),
        )
        .sort("group")
    )
