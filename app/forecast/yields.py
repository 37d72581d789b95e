"""Each field's t/ha, from its own record, farm, variety, cut and age."""

from datetime import date

import polars as pl
from pydantic import BaseModel

from canefront.forecast.additive import Effect, Numbers, Regression, Term, constant, total
from canefront.forecast.held_out import Trial, fit_beats_mean, try_out
from canefront.forecast.records import (
    AGE_KNOTS,
    USUAL_AGE_MONTHS,
    age_on,
    mean_of,
    recent,
    usable,
    weighted,
)
from canefront.settings.yields import Yields

TERMS = (
    Term(by="season", penalty=1),
    Term(along="cut", knots=(1, 2, 3, 4, 5, 6, 8, 12), penalty=5),
    Term(along="age_months", knots=AGE_KNOTS, penalty=10),
    Term(by="variety", penalty=10),
    Term(by="farm", penalty=5),
    Term(by="field", penalty=4),
)


class YieldFit(BaseModel, frozen=True):
    effects: list[Effect]
    # The mill's usual age at cutting.
    plant_cane_months: float
    ratoon_months: float
    usual_cut: float
    lowest_tch: float

    def usual_age(self) -> pl.Expr:
        is_plant_cane = pl.col("cut") == 1
        return pl.when(is_plant_cane).then(self.plant_cane_months).otherwise(self.ratoon_months)

    def tch(self, cane: pl.DataFrame, age_months: pl.Expr) -> Numbers:
        rows = cane.with_columns(
            pl.col("cut").fill_null(self.usual_cut),
            age_months=age_months.fill_null(self.usual_age()),
        )
        return total(self.effects, rows).clip(self.lowest_tch)


class YieldForecast(BaseModel, frozen=True):
    # None unless the fit beat the mean on held-out records.
    fit: YieldFit | None = None
    trials: list[Trial] = []

    def of_fields(self, fields: pl.DataFrame, start: date, end: date) -> pl.DataFrame:
        """Forecasts each field's t/ha at the usual age, or the nearest that the season allows."""
        if self.fit is None:
            return pl.DataFrame(schema={"field": pl.String, "tch": pl.Float64})
        age = self.fit.usual_age().clip(age_on(pl.lit(start)), age_on(pl.lit(end)))
        return fields.select("field", tch=self.fit.tch(fields, age).round(3))


def forecast_yields(harvests: pl.DataFrame, settings: Yields) -> YieldForecast:
    records = usable(harvests, "tch", "area_ha")

    def fitted(known: pl.DataFrame, unseen: pl.DataFrame) -> Numbers:
        # The trial uses the usual age, since the real age at cutting is not known beforehand.
        fit = fit_yields(known, settings)
        return fit.tch(unseen, fit.usual_age())

    def mean(known: pl.DataFrame, unseen: pl.DataFrame) -> Numbers:
        return class_means(known, unseen, settings)

    trials = try_out(records, "tch", {"fit": fitted, "mean": mean})
    if fit_beats_mean(trials):
        return YieldForecast(fit=fit_yields(records, settings), trials=trials)
    return YieldForecast(trials=trials)


def fit_yields(records: pl.DataFrame, settings: Yields) -> YieldFit:
    records = recent(records, settings.history_seasons)
    age, cut = pl.col("age_months"), pl.col("cut")
    ratoon = age.filter(cut.ne_missing(1)).median().fill_null(USUAL_AGE_MONTHS)
    usual = records.select(
        plant_cane_months=age.filter(cut == 1).median().fill_null(ratoon),
        ratoon_months=ratoon,
        usual_cut=cut.median().fill_null(1),
        lowest_tch=pl.col("tch").min(),
    ).row(0, named=True)
    filled = records.with_columns(
        cut.fill_null(usual["usual_cut"]),
        age.fill_null(YieldFit(effects=[], **usual).usual_age()),
    )
    effects = Regression(filled, TERMS).fit(filled["tch"].to_numpy(), filled["weight"].to_numpy())
    # The season to come is taken to be like the mean of those before.
    lasting = [effect for effect in effects if effect.term.by != "season"]
    level = mean_of(filled, pl.col("tch") - total(lasting, filled))
    return YieldFit(effects=[*lasting, constant(level)], **usual)


def class_means(known: pl.DataFrame, unseen: pl.DataFrame, settings: Yields) -> Numbers:
    """Forecasts each row by the mean of its narrowest class that has enough records.

    This is what sql/derive/tonnes.sql does with no fit, so it is the forecast that a fit must beat.
    """
    known = recent(known, settings.history_seasons).with_columns(
        weight=pl.col("area_ha").fill_null(1)
    )
    tch = pl.repeat(None, unseen.height, dtype=pl.Float64, eager=True)
    for keys in (["variety", "cut"], ["cut"], ["variety"]):
        means = known.group_by(keys).agg(pl.len(), mean=weighted(pl.col("tch")))
        trusted = means.filter(pl.col("len") >= settings.min_records)
        tch = tch.fill_null(unseen.join(trusted, keys, "left", maintain_order="left")["mean"])
    return tch.fill_null(mean_of(known, pl.col("tch"))).to_numpy()
