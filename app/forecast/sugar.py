"""Sugar in kg/t by date, cycle or variety, and age."""

from typing import Literal

import numpy as np
import polars as pl
from pydantic import BaseModel

from canefront.forecast.additive import (
    ALL,
    MONTHS,
    Effect,
    Numbers,
    Regression,
    Term,
    constant,
    month_of,
    total,
)
from canefront.forecast.held_out import (
    FEWEST_RECORDS,
    Method,
    Trial,
    fit_beats_mean,
    pooled,
    try_out,
)
from canefront.forecast.records import AGE_KNOTS, USUAL_AGE_MONTHS, mean_of, recent, usable
from canefront.settings.sugar import DefaultCurves, Sugar

CYCLES = ("early", "mid", "late")
# A month with fewer records than this gets no fitted effect of its own.
FEWEST_IN_A_MONTH = 5
# Over a shorter span, ripening can hide in the noise and a flat mean win by chance.
FEWEST_MONTHS_TO_REJECT_CURVES = 4

TERMS = (
    Term(by="season", penalty=1),
    Term(along="month", knots=MONTHS, penalty=2),
    Term(by="cycle", penalty=10),
    Term(by="cycle", along="month", knots=MONTHS, penalty=10, smooth_months=3),
    Term(by="variety", penalty=20),
    Term(by="variety", along="month", knots=MONTHS, penalty=50, smooth_months=3),
    Term(along="age_months", knots=AGE_KNOTS, penalty=20),
    Term(by="farm", penalty=10),
)


class SugarForecast(BaseModel, frozen=True):
    basis: Literal["fit", "defaults", "mean"]
    effects: list[Effect]
    # The months that the mill's records cover.
    months: list[int] = []
    trials: list[Trial] = []

    def kg_per_t(self, cane: pl.DataFrame) -> Numbers:
        """Forecasts each row's sugar from its date, age_months, cycle, variety and farm."""
        return total(self.effects, described(cane)).clip(0)


def described(cane: pl.DataFrame) -> pl.DataFrame:
    return cane.with_columns(
        pl.col("cycle").fill_null("mid"),
        pl.col("age_months").fill_null(USUAL_AGE_MONTHS),
        month=month_of(pl.col("date")),
    )


def default_effects(defaults: DefaultCurves) -> list[Effect]:
    ages = sorted(defaults.by_age)
    return [
        Effect(
            term=Term(by="cycle", along="month", knots=MONTHS),
            values={cycle: whole_year(getattr(defaults, cycle)) for cycle in CYCLES},
        ),
        Effect(
            term=Term(along="age_months", knots=tuple(ages)),
            values={ALL: [defaults.by_age[age] for age in ages]},
        ),
    ]


def whole_year(curve: dict[int, float]) -> list[float]:
    """Returns a curve's value in all twelve months, interpolating those that it leaves out."""
    return list(np.interp(MONTHS, list(curve), list(curve.values()), period=12))


def sugar_records(harvests: pl.DataFrame) -> pl.DataFrame:
    return described(usable(harvests.drop_nulls("date"), "sugar_kg_per_t", "tonnes"))


def forecast_sugar(
    harvests: pl.DataFrame, settings: Sugar, season: int, history_seasons: int
) -> SugarForecast:
    """Chooses and makes the sugar forecast.

    The fit is used if it beats the mean on held-out records. Otherwise the default curves are moved
    to the mill's level, unless the records show that a flat mean does at least as well.
    """
    records, prior = sugar_records(harvests), default_effects(settings.defaults)
    if records.is_empty() or settings.method == "defaults":
        return SugarForecast(basis="defaults", effects=prior)

    def effects_of(basis: str, known: pl.DataFrame) -> list[Effect]:
        known = recent(known, history_seasons)
        if basis == "fit":
            return _for_season(fit_sugar(known, prior), known, season)
        if basis == "mean":
            return [constant(mean_of(known, pl.col("sugar_kg_per_t")))]
        return [*prior, constant(_offset(known, prior))]

    def method(basis: str) -> Method:
        return lambda known, unseen: total(effects_of(basis, known), unseen)

    trials = try_out(records, "sugar_kg_per_t", {b: method(b) for b in ("fit", "defaults", "mean")})
    months = covered_months(recent(records, history_seasons))
    basis: Literal["fit", "defaults", "mean"] = "defaults"
    if fit_beats_mean(trials):
        basis = "fit"
    elif (
        trials
        and len(months) >= FEWEST_MONTHS_TO_REJECT_CURVES
        and pooled(trials, "defaults").in_season >= pooled(trials, "mean").in_season
    ):
        basis = "mean"
    effects = effects_of(basis, records)
    return SugarForecast(basis=basis, effects=effects, months=months, trials=trials)


def covered_months(records: pl.DataFrame) -> list[int]:
    counts = records["date"].dt.month().value_counts()
    return sorted(counts.filter(pl.col("count") >= FEWEST_IN_A_MONTH)["date"])


def fit_sugar(records: pl.DataFrame, prior: list[Effect]) -> list[Effect]:
    """Fits the records' departure from `prior`, so that weak effects shrink towards `prior`."""
    departure = records["sugar_kg_per_t"].to_numpy() - total(prior, records)
    regression = Regression(records, TERMS, covered_months(records))
    return [*prior, *regression.fit(departure, records["weight"].to_numpy())]


def _for_season(effects: list[Effect], records: pl.DataFrame, season: int) -> list[Effect]:
    """Replaces the past seasons' own levels by one level for the given season.

    That level is the mean of past seasons, and moves to this season's as its actuals come in.
    """
    lasting = [effect for effect in effects if effect.term.by != "season"]
    lasting.append(constant(mean_of(records, pl.col("sugar_kg_per_t") - total(lasting, records))))
    return [*lasting, constant(_offset(records.filter(season=season), lasting))]


def _offset(records: pl.DataFrame, effects: list[Effect]) -> float:
    """The records' mean departure from the effects, shrunk where they are few."""
    departure = records["sugar_kg_per_t"].to_numpy() - total(effects, records)
    weights = records["weight"].to_numpy()
    return float(departure @ weights / (weights.sum() + FEWEST_RECORDS))
