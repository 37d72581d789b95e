"""What a plan is played against: each past year's rain, with yield errors and breakdowns."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from canefront.models.arrays import Floats
from canefront.settings.studies import StudySettings

# A season that does not finish on time is played for this many more days, to find its end.
OVERRUN_DAYS = 60
MOST_DAYS_OUT, MOST_TRUCKS_OUT = 4, 3


@dataclass(frozen=True)
class Spell:
    """A part of a day in which nothing that the planner knows of starts or stops."""

    # Hours from the start of the mill's day.
    start_h: float = 0.0
    end_h: float = 24.0
    # The days after the season have no period.
    period: str | None = None
    stopped: bool = False
    # Negative while more are hired.
    trucks_away: float = 0.0
    # By front: the share of its machines that is in service.
    availability: dict[str, float] = field(default_factory=dict)
    # The blocks that a stop closes, as places in the list of the seasons' blocks.
    closed: tuple[int, ...] = ()

    def dry_share(self, workable: Floats) -> Floats:
        """Returns the share of the spell in which the ground can be worked.

        As in the day plan, wet ground takes the first hours of a day.
        """
        return ((self.end_h - 24 * (1 - workable)) / (self.end_h - self.start_h)).clip(0, 1)


@dataclass(frozen=True)
class Year:
    """One way in which the season may go. The plan knows none of it."""

    # By day and block: the share of the day that wet ground leaves.
    workable: Floats
    # By field: what it really holds.
    field_t: Floats
    # Breakdowns, by day and front, and by day.
    harvesters_out: Floats
    trucks_out: Floats


@dataclass(frozen=True)
class Seasons:
    first_day: date
    # The number of days to the end of the season. The arrays run OVERRUN_DAYS further.
    days: int
    years: list[int]
    # The share of the clock that everyday delays leave for work.
    usable_share: float
    # By day: the spells that are still to come.
    spells: list[list[Spell]]
    # By day: the least that the mill needs in them, and the most that it takes in an hour of work.
    min_t: Floats
    max_tph: Floats
    # Both are by day, year and gauge, and `workable` also by ground.
    rain_mm: Floats
    workable: Floats
    blocks: list[str]
    # By block, gauge and ground: the share of the block's cane.
    sites: Floats
    # By day and block: the share that the planner's stops leave, for the choice of where to be.
    unstopped: Floats
    # field, farm, block, tonnes.
    fields: pl.DataFrame
    # By day and block: the sugar in a tonne.
    sugar_kg_per_t: Floats
    # The cane that is cut before the first day, and its sugar.
    cut_t: float
    cut_sugar_t: float
    cut_overdue: bool
    # Whether a front that rain has stuck goes to workable cane.
    divert: bool
    hazards: StudySettings
    seed: int

    def year(self, index: int, fronts: int) -> Year:
        """Draws one year's yield errors and breakdowns, to go with its rain.

        The draws depend only on the seed and the year, so that all plans meet the same luck.
        """
        crop, trucks, *crews = np.random.default_rng([self.seed, self.years[index]]).spawn(
            2 + fronts
        )
        hazards, days = self.hazards, len(self.spells)
        shares = np.tensordot(self.workable[:, index], self.sites, ((1, 2), (1, 2)))
        return Year(
            shares,
            self.fields["tonnes"].to_numpy() * self._yield_errors(crop),
            np.stack([_out(crew, days, hazards.breakdown_chance, 1) for crew in crews], axis=1),
            _out(trucks, days, hazards.truck_outage_chance, MOST_TRUCKS_OUT),
        )

    def season_rain_mm(self, index: int) -> float:
        """Returns the season's rain, with each gauge weighted by the blocks that it serves."""
        served = self.sites.sum(axis=(0, 2))
        return float(self.rain_mm[: self.days, index].sum(axis=0) @ served / (served.sum() or 1))

    def _yield_errors(self, rng: np.random.Generator) -> Floats:
        """Draws a lognormal factor with a mean of 1 for each field, partly shared within a farm."""
        farm = self.fields.select(pl.coalesce("farm", "block").rank("dense") - 1).to_series()
        shared = self.hazards.yield_error_farm_share
        variance = np.log1p(self.hazards.yield_error**2)
        by_farm, by_field = rng.standard_normal((2, len(farm)))
        normal = np.sqrt(shared) * by_farm[farm.to_numpy()] + np.sqrt(1 - shared) * by_field
        return np.exp(np.sqrt(variance) * normal - variance / 2)


def _out(rng: np.random.Generator, days: int, chance: float, most: int) -> Floats:
    """Draws the number of machines that are broken down on each day."""
    units = (rng.random(days) < chance) * rng.integers(1, most + 1, days)
    lasting = rng.integers(1, MOST_DAYS_OUT + 1, days)
    out = np.zeros(days)
    for day in np.flatnonzero(units):
        out[day : day + lasting[day]] += units[day]
    return out
