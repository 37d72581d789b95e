"""Names a variety for each replanted group, so that the seed can be counted by variety."""

from collections import Counter

import polars as pl

from canefront.forecast.ratoons import YOUNG_CUTS

# A variety with less of its cycle's young cane is on trial or on its way out.
LEAST_SHARE = 0.1
# What registers write for a field of several varieties.
_MIXED = ("VARIAS", "VÁRIAS", "VARIOS", "MEZCLA", "MISTURA", "DIVERSAS", "OUTRAS", "OTRAS", "MIXED")


def name_varieties(replanted: pl.DataFrame, fields: pl.DataFrame) -> pl.Series:
    """Names a variety for each row of `replanted`, which has a row for each group.

    Each season's planting follows the mix of varieties in the mill's young cane of the same cycle.
    That cane shows what the mill has chosen to plant, and is where its seed comes from. A group
    keeps its own variety while that variety is under its share.
    """
    mixes = {cycle: _mix(fields, cycle) for cycle in replanted["new_cycle"].unique()}
    planted: dict[tuple[int, str | None], Counter[str | None]] = {}
    names: list[str | None] = []
    rows = replanted.select("season", "new_cycle", "variety", "area_ha")
    for season, cycle, present, area_ha in rows.iter_rows():
        so_far = planted.setdefault((season, cycle), Counter())
        total_ha = so_far.total() + area_ha
        room_ha = {name: share * total_ha - so_far[name] for name, share in mixes[cycle].items()}
        neediest = max(room_ha, key=room_ha.__getitem__, default=None)
        names.append(name := present if room_ha.get(present, 0) > 0 else neediest)
        so_far[name] += area_ha
    return pl.Series(names, dtype=pl.String)


def _mix(fields: pl.DataFrame, cycle: str | None) -> dict[str, float]:
    named = fields.filter(~pl.col("variety").is_in(_MIXED))
    named = named.filter(cycle=cycle) if cycle else named
    young = named.filter(pl.col("next_cut") <= YOUNG_CUTS + 1)
    # The mill's own young cane says most. Failing that, any young cane does, and then any cane.
    cane = next((rows for rows in (young.filter("decided"), young) if rows.height), named)
    area = pl.col("area_ha")
    areas = cane.group_by("variety").agg(area.sum()).sort("variety")
    main = areas.filter((area >= LEAST_SHARE * area.sum()) | (area >= area.max() / 2))
    return dict(main.select("variety", area / area.sum()).iter_rows())
