"""The values that each quantity of an input can plausibly have, in the column's own unit."""

from dataclasses import dataclass
from typing import Literal

from canefront.columns.declare import Column, Table


@dataclass(frozen=True)
class Range:
    least: float
    most: float
    # Where the median of a file's values that are not 0 lies. Outside it, the unit is in doubt.
    median: tuple[float, float]
    # A row outside the range is read as a blank with a warning, or is an error. A quantity that is
    # "judged apart" has a check that knows more, such as the area of the row's field.
    outside: Literal["blank", "error", "judged apart"] = "blank"


TCH = Range(10, 300, (35, 200), "judged apart")
AREA_HA = Range(0.01, 1_000, (0.2, 300), "judged apart")
TONNES = Range(0, 100_000, (3, 30_000), "judged apart")

_BY_UNIT = {
    "t": TONNES,
    "ha": AREA_HA,
    "t/ha": TCH,
    "kg/t": Range(30, 210, (70, 180)),
    "months": Range(3, 48, (8, 26)),
    "km": Range(0, 1000, (0.5, 150), "error"),
    "h": Range(0, 24, (0.5, 24), "judged apart"),
    "share": Range(0, 1, (0.01, 1), "judged apart"),
}
# By the column's name, or by its table's and its own. These win over the unit's range.
_BY_NAME = {
    "cut_number": Range(0, 40, (1, 12)),
    "season": Range(1900, 2100, (1950, 2100)),
    "month": Range(1, 12, (1, 12)),
    "windows.month": Range(1, 12, (1, 12), "judged apart"),
    "road_speed_kmh": Range(1, 120, (10, 90), "error"),
    "harvest_speed_kmh": Range(0.5, 20, (2, 12), "error"),
    "row_length_m": Range(5, 10_000, (40, 3000), "error"),
    "row_spacing_m": Range(0.3, 5, (0.8, 2.6), "error"),
    "turn_min": Range(0, 60, (0.2, 10), "error"),
    "fibre_percent": Range(5, 35, (8, 25)),
    "brix_percent": Range(5, 30, (10, 26)),
    "pol_percent": Range(3, 28, (8, 24)),
    "budget_t": Range(0, TONNES.most, TONNES.median),
    "harvested_ha": Range(0, AREA_HA.most, AREA_HA.median),
    "km": Range(0, 1000, (0.2, 150), "judged apart"),
    "harvesters": Range(0, 200, (1, 20), "error"),
    "trucks": Range(0, 2000, (1, 200), "error"),
    "deadline_h": Range(1, 720, (6, 240), "judged apart"),
    "min_t": Range(0, 20_000_000, (20, 5_000_000), "error"),
    "max_t": Range(0, 20_000_000, (20, 5_000_000), "error"),
    # A score is in the mill's own points.
    "score": Range(-1e6, 1e6, (-1e5, 1e5), "error"),
}


def range_of(table: Table, column: Column) -> Range | None:
    """A column's plausible values, or None if it is no quantity."""
    if column.kind not in ("number", "integer"):
        return None
    named = _BY_NAME.get(f"{table.name}.{column.name}") or _BY_NAME.get(column.name)
    return named or _BY_UNIT.get(column.unit)
