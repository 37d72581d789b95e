"""Tells the rows of schedule.xlsx that a planner has left alone from those that were edited."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

Row = dict[str, Any]
# A sheet that is saved as text keeps two decimals, and a planner may have rounded it further.
SAME_T = 0.5


def is_unedited(row: Row, lot: Row) -> bool:
    return row["tonnes"] is not None and abs(row["tonnes"] - lot["tonnes"]) <= SAME_T


def pair_with_published(rows: Sequence[Row], published: Sequence[Row]) -> dict[int, Row]:
    """By a row's place in `rows`, the published lot that has its front, date and block.

    A front may be at a block twice on a day, so rows with the lot's own tonnes choose first.
    """
    free = defaultdict(list)
    for lot in published:
        free[lot["front"], lot["date"], lot["block"]].append(lot)
    paired: dict[int, Row] = {}
    for any_tonnes in (False, True):
        for turn, row in enumerate(rows):
            if turn in paired or row["field"] or row["end_date"] not in (None, row["date"]):
                continue
            lots = free[row["front"], row["date"], row["block"]]
            if alike := [lot for lot in lots if any_tonnes or is_unedited(row, lot)]:
                paired[turn] = lots.pop(lots.index(alike[0]))
    return paired
