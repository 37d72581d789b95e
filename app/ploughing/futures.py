"""The cane, margin and discounted value of each group, if it is kept and if it is replanted."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from canefront.forecast.ratoons import CUTS, RatoonForecast, at_cut
from canefront.models.arrays import Floats, Ints
from canefront.ploughing.plantings import Planting, growth
from canefront.settings.project import Settings

SHOWN_SEASONS = 5
# Land that is replanted for the last seasons pays back after them. Planning two more than are
# shown keeps that from distorting the fifth.
SEASONS = SHOWN_SEASONS + 2


@dataclass(frozen=True)
class Future:
    """What one choice, such as replanting for a given season, would give for each group.

    Each array has a row for each group. All but `value` have a column for each season.
    """

    old_t: Floats
    new_t: Floats
    seed_t: Floats
    margin: Floats
    # The discounted margin of all seasons to come, and so of the crop that stands at the end too.
    value: Floats


class Futures:
    """Works out the `Future` of each choice.

    Seasons count from 0, which is the next one. After the last planned season, land is taken to be
    replanted whenever that pays best.
    """

    def __init__(
        self,
        fields: pl.DataFrame,
        forecast: RatoonForecast,
        usual: Planting,
        sugar_kg_per_t: float,
        settings: Settings,
    ) -> None:
        self._fields, self._forecast, self._settings = fields, forecast, settings
        costs, sugar = settings.replanting, settings.sugar
        self._area_ha = fields["area_ha"].to_numpy()
        haulage = sugar.haul_per_t_km * fields["haul_km"].to_numpy()
        self._per_t = sugar.price_per_kg * sugar_kg_per_t - costs.harvest_cost_per_t - haulage
        self.margin_per_t = float(np.average(self._per_t, weights=self._area_ha))
        self._yearly = 1 / (1 + costs.discount_rate)
        self.discount = self._yearly ** (1 + np.arange(SEASONS))

        group_ha = self._summed(np.ones((fields.height, 1)))[:, 0]
        self._seed_t = costs.seed_t_per_ha * group_ha
        # Seed is cut like any cane, and then earns nothing at the mill.
        seed_per_t = max(0, self.margin_per_t) + costs.harvest_cost_per_t
        self._planting_cost = costs.cost_per_ha * group_ha + seed_per_t * self._seed_t
        cuts = fields["next_cut"].to_numpy()[:, None] + CUTS - 1
        self._old_t, self._old_margin = self._crops(at_cut(forecast.standing_tch, cuts), cuts)

        # Faustmann's rule: the worth of bare land is that of its best rotation, repeated for ever.
        repeated = self._rotations(usual) / (1 - self._yearly ** (usual.delay + CUTS))
        self._land_value = repeated.max(axis=1).clip(0)
        self.best_cuts: Ints = 1 + repeated.argmax(axis=1)

    def kept(self) -> Future:
        """Returns the future in which the ratoons are kept through all the planned seasons."""
        value = (self._old_margin * self._yearly**CUTS).cumsum(axis=1)
        value += self._land_value[:, None] * self._yearly ** (CUTS + 1)
        old_t, margin = self._old_t[:, :SEASONS], self._old_margin[:, :SEASONS]
        none = np.zeros_like(old_t)
        return Future(old_t, none, none, margin, value[:, SEASONS - 1 :].max(axis=1))

    def replanted(self, season: int, planting: Planting) -> Future:
        """Returns the future in which the old crop is ploughed out just before this season."""
        before, at = np.arange(SEASONS) < season, np.arange(SEASONS) == season
        # The share of each cut that falls in each season. With a delay of a third of a season, a
        # third of the land slips into the season after.
        falls = season + planting.delay + CUTS[:, None] - 1
        shares = (1 - np.abs(falls - np.arange(SEASONS))).clip(0)
        new_t, new_margin = self._new_crops(planting)
        old_margin = self._old_margin[:, :SEASONS] * before
        next_land = self._land_value[:, None] * self._yearly ** (planting.delay + CUTS)
        fewest_cuts = max(1, math.ceil(SEASONS - season - planting.delay))
        rest = (self._rotations(planting) + next_land)[:, fewest_cuts - 1 :].max(axis=1)
        return Future(
            old_t=self._old_t[:, :SEASONS] * before,
            new_t=new_t @ shares,
            seed_t=np.outer(self._seed_t, at),
            margin=old_margin + new_margin @ shares - np.outer(self._planting_cost, at),
            value=old_margin @ self.discount + self.discount[season] * rest,
        )

    def new_tch(self, planting: Planting) -> Floats:
        """Each field's yield at each cut. The age of the first cut depends on the planting."""
        usual_months, tch = self._forecast.plant_cane_months, self._forecast.replanted_tch.copy()
        tch[:, 0] *= growth(usual_months, planting.age_months or usual_months, self._settings)
        return tch

    def _new_crops(self, planting: Planting) -> tuple[Floats, Floats]:
        return self._crops(self.new_tch(planting), CUTS)

    def _rotations(self, planting: Planting) -> Floats:
        """Returns the value of a new crop that is kept for 1, 2, 3 or more cuts.

        The value is discounted to the season that the crop is planted for.
        """
        _, margin = self._new_crops(planting)
        earned = (margin * self._yearly ** (planting.delay + CUTS - 1)).cumsum(axis=1)
        # Planting is paid for between two seasons.
        return earned - self._planting_cost[:, None] / math.sqrt(self._yearly)

    def _crops(self, tch: Floats, cuts: Ints) -> tuple[Floats, Floats]:
        tending = self._settings.replanting.ratoon_cost_per_ha * (cuts > 1)
        return self._summed(tch), self._summed(tch * self._per_t[:, None] - tending)

    def _summed(self, per_ha: Floats) -> Floats:
        """Turns figures for a hectare of each field into totals for each group."""
        group = self._fields["group"].to_numpy()
        totals = np.zeros((group.max() + 1, per_ha.shape[1]))
        np.add.at(totals, group, per_ha * self._area_ha[:, None])
        return totals
