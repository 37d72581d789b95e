"""The sugar in a tonne, and what the tonne is worth, by field and day."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from canefront.forecast.additive import MONTHS, Effect, Numbers, Term, month_of
from canefront.forecast.leads import lead_on_day
from canefront.forecast.records import age_on
from canefront.forecast.sugar import CYCLES, SugarForecast, whole_year
from canefront.settings.sugar import Sugar

OLDEST_MONTHS = 48


@dataclass(frozen=True)
class Valuation:
    """Gives the sugar and the worth of a tonne of cane on a given day.

    Its methods take `cane`, a frame of date, farm, variety, cycle, growing_since, haul_km and
    ripe_from. If the frame also has lead_kg_per_t and lead_date, that lead is added to the sugar.
    """

    forecast: SugarForecast
    settings: Sugar
    # The mill's own figures for the cane that has a `profile`: profile, date, own_kg_per_t.
    scores: pl.DataFrame | None = None

    def sugar_kg_per_t(self, cane: pl.DataFrame) -> Numbers:
        cane = cane.with_columns(age_months=age_on(pl.col("date")))
        own = self._own_kg_per_t(cane)
        kg_per_t = np.where(np.isnan(own), self.forecast.kg_per_t(cane), own) + lead_on_day(cane)
        gains = [self.settings.ripener_gain_kg_per_t.get(int(month), 0) for month in MONTHS]
        months = cane.select(month_of(pl.col("date"))).to_series().to_numpy()
        ripened = (cane["date"] >= cane["ripe_from"]).fill_null(False).to_numpy()
        return kg_per_t + ripened * np.interp(months, MONTHS, gains, period=12)

    def value_per_t(self, cane: pl.DataFrame) -> Numbers:
        """Returns the worth of a tonne: its sugar less haulage, adjusted by `net_growth`."""
        haulage = self.settings.haul_per_t_km * cane["haul_km"].to_numpy()
        margin = self.settings.price_per_kg * self.sugar_kg_per_t(cane) - haulage
        ages = cane.select(age_on(pl.col("date"))).to_series()
        ages = ages.fill_null(self.settings.next_ratoon_months)
        return margin + margin.clip(0) * net_growth(ages.to_numpy(), self.settings)

    def block_values(self, cane: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
        """Returns `value_per_t` by block and period, as the mean of the fields by `tonnes`.

        Each period is valued on its `date`, which is its middle day.
        """
        rows = cane.filter(pl.col("tonnes") > 0).drop_nulls("block").join(periods, how="cross")
        return by_tonnes(rows.with_columns(value_per_t=self.value_per_t(rows)), "block", "period")

    def standover_value_per_t(self, cane: pl.DataFrame, season_start: date) -> Numbers:
        """Returns the worth of a tonne that is left standing, as if cut when a season opens.

        Its decay is not counted here, since the price of standover covers that.
        """
        opening = cane.drop("lead_date", strict=False).with_columns(
            date=season_start, growing_since=pl.lit(None, pl.Date), ripe_from=pl.lit(None, pl.Date)
        )
        return self.value_per_t(opening)

    def basis(self, cane: pl.DataFrame) -> pl.Series:
        """Where each row's sugar comes from."""
        own = ~np.isnan(self._own_kg_per_t(cane))
        return pl.Series(np.where(own, "own curve", self.forecast.basis), dtype=pl.String)

    def _own_kg_per_t(self, cane: pl.DataFrame) -> Numbers:
        """Returns the mill's own figure for each row, or NaN where it gives none.

        A score in the windows table wins over a variety's curve, which wins over a cycle's.
        """
        kg_per_t = np.full(cane.height, np.nan)
        for by in ("cycle", "variety"):
            kg_per_t = self._with_own_curves(cane, by, kg_per_t)
        if self.scores is not None and self.scores.height and "profile" in cane.columns:
            scored = cane.join(self.scores, ["profile", "date"], "left", maintain_order="left")
            kg_per_t = scored["own_kg_per_t"].fill_null(pl.Series(kg_per_t)).to_numpy()
        return kg_per_t

    def _with_own_curves(self, cane: pl.DataFrame, by: str, kg_per_t: Numbers) -> Numbers:
        """Replaces `kg_per_t` by the mill's own curves, in the months that they give."""
        curves = own_curves(self.settings)[by]
        if not curves:
            return kg_per_t
        cane = cane.with_columns(pl.col("cycle").fill_null("mid"), month=month_of(pl.col("date")))
        term = Term(by=by, along="month", knots=MONTHS)
        given = {name: [float(m in curve) for m in MONTHS] for name, curve in curves.items()}
        whole_months = cane.with_columns(month=pl.col("date").dt.month())
        holds = Effect(term=term, values=given).at(whole_months) > 0
        own = Effect(term=term, values={name: whole_year(c) for name, c in curves.items()})
        return np.where(holds, own.at(cane), kg_per_t)


def by_tonnes(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    mean = (pl.col("value_per_t") * pl.col("tonnes")).sum() / pl.col("tonnes").sum()
    return rows.group_by(keys, maintain_order=True).agg(mean.round(3))


def own_curves(settings: Sugar) -> dict[str, dict[str, dict[int, float]]]:
    """Sorts the mill's curves into those of cycles and those of varieties.

    Varieties are spelled as the readers spell them, in capitals with no spaces.
    """
    curves = settings.curves.items()
    return {
        "cycle": {name: curve for name, curve in curves if name in CYCLES},
        "variety": {"".join(n.upper().split()): curve for n, curve in curves if n not in CYCLES},
    }


def net_growth(age_months: Numbers, settings: Sugar) -> Numbers:
    """The share of a crop gained by cutting at this age rather than at `next_ratoon_months`.

    A month's wait adds this crop's growth at its age, and takes the next ratoon's last month.
    """
    known = sorted(settings.growth_per_month)
    ages = np.linspace(0, OLDEST_MONTHS, 4 * OLDEST_MONTHS + 1)
    rates = np.interp(ages, known, [settings.growth_per_month[age] for age in known])
    net = rates - np.interp(settings.next_ratoon_months, ages, rates)
    gained = np.concatenate([[0], np.cumsum((net[1:] + net[:-1]) / 2 * np.diff(ages))])
    gained -= np.interp(settings.next_ratoon_months, ages, gained)
    return np.interp(age_months, ages, gained)
