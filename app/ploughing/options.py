"""Every option that each group has, and the rule of thumb that takes the most cuts first."""

from collections.abc import Iterator
from dataclasses import dataclass
from dataclasses import fields as parts_of
from datetime import date

import numpy as np
import polars as pl

from canefront.models.arrays import Flags, Floats, Ints
from canefront.ploughing.futures import SEASONS, Future, Futures
from canefront.ploughing.plantings import PREPARING, TWELVE_MONTH, Planting

# Younger cane is ploughed out only where the planner has marked it.
FEWEST_CUTS = 3
KEPT = -1


@dataclass(frozen=True)
class Options:
    """All the options of all groups.

    Option `g` keeps group `g` as it is. Each of the later options replants one group.
    """

    # For each option: the group's columns, and season, planting, new_cycle and `changes_cycle`.
    table: pl.DataFrame
    # A row for each option.
    future: Future

    def column(self, name: str) -> np.ndarray:
        return self.table[name].to_numpy()

    def supply_t(self) -> Floats:
        return self.future.old_t + self.future.new_t - self.future.seed_t

    def cycle_t(self, cycle: str) -> Floats:
        old, new = (self.table[n].eq_missing(cycle).to_numpy() for n in ("cycle", "new_cycle"))
        future = self.future
        return old[:, None] * future.old_t + new[:, None] * (future.new_t - future.seed_t)

    def planted_ha(self, planting: Planting | None = None) -> Floats:
        """The land that the mill itself replants, in one way or in any."""
        counts = self.table["decided"]
        counts &= self.table["planting"].eq_missing(planting.name) if planting else True
        in_season = self.column("season")[:, None] == np.arange(SEASONS)
        return in_season * (self.column("area_ha") * counts.to_numpy())[:, None]


def list_options(
    groups: pl.DataFrame,
    futures: Futures,
    plantings: tuple[Planting, ...],
    by_cycle: bool,
    season_start: date,
    earliest: date,
) -> Options:
    """Lists each group's options: to keep it, or to replant it in each season and way.

    With `by_cycle`, the mill may plant another cycle. Nothing is planted before `earliest`.
    """

    def courses() -> Iterator[tuple[pl.DataFrame, Future]]:
        kept = groups.with_columns(season=KEPT, planting=pl.lit(None, pl.String), new_cycle="cycle")
        yield kept, futures.kept()
        for season in range(SEASONS):
            old_enough = pl.col("youngest_cut") + season > FEWEST_CUTS
            for planting in plantings:
                allowed = groups.filter(old_enough | pl.col("marked"))
                if planting is TWELVE_MONTH:
                    day = planting.day(season_start, season_start)
                    in_time = pl.col("cut_on") + PREPARING <= day
                    allowed = allowed.filter("decided", in_time, season > 0 or day >= earliest)
                rows = allowed.with_columns(season=season, planting=pl.lit(planting.name))
                yield _with_cycles(rows, planting, by_cycle), futures.replanted(season, planting)

    found = [(rows, future, rows["group"].to_numpy()) for rows, future in courses()]
    table = pl.concat([rows for rows, _, _ in found], how="vertical_relaxed")
    arrays = (
        np.concatenate([getattr(future, part.name)[group] for _, future, group in found])
        for part in parts_of(Future)
    )
    changes = pl.col("new_cycle").ne_missing(pl.col("cycle"))
    return Options(table.with_columns(changes_cycle=changes), Future(*arrays))


def _with_cycles(rows: pl.DataFrame, planting: Planting, by_cycle: bool) -> pl.DataFrame:
    if not by_cycle:
        return rows.with_columns(new_cycle="cycle")
    cycles = pl.DataFrame({"new_cycle": planting.cycles})
    same = pl.col("new_cycle") == pl.col("cycle").fill_null("mid")
    return rows.join(cycles, how="cross").filter(pl.col("decided") | same)


def most_cuts_first(
    options: Options, among: Flags, aim_ha: float, max_ha: float, twelve_month_ha: float = 0
) -> Ints:
    """Returns each group's option under the rule of thumb that replants the oldest cane first.

    The rule replants `aim_ha` a season from the groups in `among`. Marked groups go first, even
    beyond the aim. It plants as much 12-month cane as it may, and keeps the cycle where it can.
    """
    chosen, planted_ha = np.arange(len(among)), 0.0
    queue = (
        options.table.with_row_index("option")
        .filter(among[options.column("group")])
        .sort("marked", "next_cut", "group", "planting", "changes_cycle", "option",
              descending=[True, True, False, False, False, False])
    )  # fmt: skip
    for season in range(SEASONS):
        room_ha, quick_room_ha = max_ha, twelve_month_ha
        rows = queue.filter(season=season).select(
            "option", "group", "area_ha", "marked", "planting"
        )
        for option, group, area_ha, marked, planting in rows.iter_rows():
            quick = planting == TWELVE_MONTH.name
            wanted = marked or planted_ha + area_ha / 2 <= aim_ha * (season + 1)
            fits = area_ha <= min(room_ha, quick_room_ha if quick else room_ha) + 1e-6
            if chosen[group] == group and wanted and fits:
                chosen[group] = option
                planted_ha += area_ha
                room_ha -= area_ha
                quick_room_ha -= area_ha * quick
    return chosen
