"""Shares standing cane out among the reserves of seed, and chooses fields where none is named."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from canefront.models.tonnes import NEGLIGIBLE_T

# The ages at which seed is best, and the least age at which it has enough buds. Both are assumed.
BEST_MONTHS, LEAST_MONTHS = (8, 12), 6
# Older ratoons carry more disease, so they are never chosen.
MOST_CUTS = 3
# Fields are ranked by distance. Each cut, and each month outside the best ages, adds some km. A
# field that already gives seed counts as nearer.
KM_PER_CUT, KM_PER_MONTH_OFF, KM_SAVED_IF_OPENED = 10, 3, 10
# Cane that the mill would not crush anyway, such as a nursery's, goes before any other.
_KM_SAVED_IF_SPARE = 1000
# No front is sent for less than this, so a field with no more left for the mill is all seed.
CRUMB_T = 20
_DAYS_PER_MONTH = 365.25 / 12


@dataclass(frozen=True)
class Reserve:
    file: str
    row: int
    date: date
    # With neither tonnes nor an area, it takes the whole of `field`.
    field: str | None = None
    tonnes: float | None = None
    area_ha: float | None = None
    # A chosen field must be of this farm and variety, if they are given.
    farm: str | None = None
    variety: str | None = None
    # The land to be planted.
    for_farm: str | None = None
    for_field: str | None = None

    @property
    def key(self) -> str:
        """Identifies the reserve from night to night, even if its row or its amount changes."""
        parts = (self.date, self.field, self.farm, self.variety, self.for_farm, self.for_field)
        return "|".join(str(part or "") for part in parts)


class SeedChoice:
    """Chooses the cane for each reserve.

    Named fields are taken first, then the fields that each reserve had in the last run, and then
    the best of the rest. `fields` has field, farm, variety, cut, growing_since, x_km, y_km, tch,
    estimate_t, standing_t, `free` (it may be chosen), `spare` (it is not for the mill), `to_plant`
    and `planting_date`.
    """

    def __init__(self, fields: pl.DataFrame, today: date) -> None:
        self._fields, self._today = fields, today
        self._rows = fields.to_dicts()
        self._turns = {row["field"]: turn for turn, row in enumerate(self._rows)}
        self._places = fields.select("x_km", "y_km").to_numpy().astype(float)
        self._taken_t = np.zeros(fields.height)
        # By reserve, the tonnes that it takes from each field.
        self._takes: dict[Reserve, dict[int, float]] = defaultdict(lambda: defaultdict(float))

    def serve(self, reserves: Sequence[Reserve], held_t: Mapping[tuple[str, str], float]) -> None:
        """Fills the reserves. `held_t` has the last run's tonnes, by a reserve's key and field."""
        held: dict[str, dict[int, float]] = defaultdict(dict)
        for (key, field), tonnes in sorted(held_t.items()):
            if field in self._turns:
                held[key][self._turns[field]] = tonnes
        in_turn = sorted(reserves, key=lambda r: (r.field is None, r.date, r.key, r.file, r.row))
        for reserve in in_turn:
            own = held[reserve.key]
            for turn in [self._turns[reserve.field]] if reserve.field else list(own):
                if not reserve.field and self.ploughed_first(reserve, self._rows[turn]["field"]):
                    continue
                kept_t = self._still_held_t(reserve, turn, own.get(turn, 0))
                if reserve.field:
                    kept_t = max(kept_t, self._left_t(turn))
                own[turn] = own.get(turn, 0) - self._take(reserve, turn, kept_t)
        for reserve in in_turn:
            if not reserve.field and self.short(reserve):
                for turn in self._best_first(reserve):
                    self._take(reserve, turn, self._left_t(turn))
                    if not self.short(reserve):
                        break
        for reserve in in_turn:
            self._take_crumbs(reserve)

    def about(self, field: str) -> dict[str, Any]:
        return self._rows[self._turns[field]]

    def ploughed_first(self, reserve: Reserve, field: str) -> bool:
        """Whether the field is to be replanted before the reserve needs its seed."""
        planting_date = self.about(field)["planting_date"]
        return planting_date is not None and planting_date < reserve.date

    def short(self, reserve: Reserve) -> float:
        """Returns what the reserve still lacks, in the tonnes or hectares that it asks for.

        A reserve of a whole field lacks 1 if it has nothing, and otherwise 0.
        """
        takes = self._takes[reserve]
        if reserve.tonnes is not None:
            lacking = reserve.tonnes - sum(takes.values())
        elif reserve.area_ha is not None:
            lacking = reserve.area_ha - sum(t / self._rows[n]["tch"] for n, t in takes.items())
        else:
            lacking = 0 if takes else 1
        return lacking if lacking >= 0.005 else 0.0

    def taken(self) -> list[dict[str, Any]]:
        """The rows of the table `seed_fields`."""
        rows = []
        for reserve, takes in self._takes.items():
            distances = None if reserve.field else self._distances_km(reserve, list(takes))
            for place, (turn, tonnes) in enumerate(takes.items()):
                field = self._rows[turn]
                since = field["growing_since"]
                rows.append(
                    {name: field[name] for name in ("field", "farm", "variety")}
                    | {
                        name: getattr(reserve, name)
                        for name in ("date", "for_field", "file", "row")
                    }
                    | {
                        "cut_number": field["cut"],
                        "age_months": since
                        and round((reserve.date - since).days / _DAYS_PER_MONTH, 1),
                        "tonnes": round(tonnes, 3),
                        "area_ha": round(tonnes / field["tch"], 3),
                        "chosen": reserve.field is None,
                        "distance_km": None if distances is None else round(distances[place], 1),
                        "reserve": reserve.key,
                    }
                )
        return rows

    def _left_t(self, turn: int) -> float:
        return float(self._rows[turn]["standing_t"] - self._taken_t[turn])

    def _still_held_t(self, reserve: Reserve, turn: int, held_t: float) -> float:
        """Returns how much of the last run's seed in this field is still there.

        Actuals reduce it only if the whole field was seed and the seed is not yet due. The mill is
        meant to cut the rest of a field that is part seed. Once the seed is due, the actuals may be
        reporting the cutting of the seed itself.
        """
        field = self._rows[turn]
        is_part = held_t < field["estimate_t"] - NEGLIGIBLE_T
        safe = is_part or reserve.date <= self._today
        return min(held_t, field["estimate_t" if safe else "standing_t"] - self._taken_t[turn])

    def _take(self, reserve: Reserve, turn: int, most_t: float) -> float:
        if reserve.tonnes is not None:
            most_t = min(most_t, self.short(reserve))
        elif reserve.area_ha is not None:
            most_t = min(most_t, self.short(reserve) * self._rows[turn]["tch"])
        if most_t < 0.001:
            return 0.0
        self._takes[reserve][turn] += most_t
        self._taken_t[turn] += most_t
        return most_t

    def _take_crumbs(self, reserve: Reserve) -> None:
        for turn in self._takes[reserve]:
            for_mill_t = self._rows[turn]["estimate_t"] - self._taken_t[turn]
            if for_mill_t < CRUMB_T and (left_t := self._left_t(turn)) > 0:
                self._takes[reserve][turn] += left_t
                self._taken_t[turn] += left_t

    def _best_first(self, reserve: Reserve) -> list[int]:
        months = (pl.lit(reserve.date) - pl.col("growing_since")).dt.total_days() / _DAYS_PER_MONTH
        asked = {name: getattr(reserve, name) for name in ("farm", "variety")}
        # A field that gives no cut or no age ranks with the worst that may be chosen.
        cut = pl.col("cut").fill_null(MOST_CUTS).clip(1)
        off_months = (months - months.clip(*BEST_MONTHS)).abs().fill_null(12)
        fit = (
            self._fields.with_row_index("turn")
            .with_columns(taken_t=self._taken_t)
            .filter(
                "free",
                pl.col("standing_t") - pl.col("taken_t") > NEGLIGIBLE_T,
                (months >= LEAST_MONTHS).fill_null(True),
                (cut <= MOST_CUTS) | pl.col("spare"),
                **{name: value for name, value in asked.items() if value},
            )
            .select(
                "turn",
                km=KM_PER_CUT * cut
                + KM_PER_MONTH_OFF * off_months
                - KM_SAVED_IF_OPENED * (pl.col("taken_t") > 0)
                - _KM_SAVED_IF_SPARE * pl.col("spare"),
            )
        )
        turns = fit["turn"].to_list()
        km = fit["km"].to_numpy() + self._distances_km(reserve, turns)
        return [turns[place] for place in np.argsort(km.round(3), kind="stable")]

    def _distances_km(self, reserve: Reserve, turns: list[int]) -> np.ndarray:
        """Returns each field's km to the land to be planted, or to the mill if none is known."""
        if reserve.for_field:
            land = self._places[[self._turns[reserve.for_field]]]
        else:
            on_farm = self._fields["farm"].eq_missing(reserve.for_farm or "")
            due = self._fields["to_plant"] & (on_farm | (reserve.for_farm is None))
            land = self._places[(due if due.any() else on_farm).to_numpy()]
        land = land[~np.isnan(land[:, 0])]
        gaps = self._places[turns, None] - (land if len(land) else np.zeros((1, 2)))
        return np.hypot(gaps[..., 0], gaps[..., 1]).min(axis=1)
