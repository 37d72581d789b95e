"""How each field's yield falls from cut to cut, and what the field would give if replanted.

A stand is one planting of a field, with all its ratoons. The soil's part in a yield outlasts
replanting, while the stand's part, such as its gaps, does not.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from canefront.forecast.additive import Effect, Numbers, Regression, Term, total
from canefront.forecast.records import AGE_KNOTS, USUAL_AGE_MONTHS, recent, usable

# Later cuts yield as this one does.
LAST_CUT = 30
CUTS = np.arange(1, LAST_CUT + 1)
# Cuts 1 to 8 against plant cane, from 7,830 Colombian harvests. Later cuts fall as the eighth did.
_FIRST_CUTS = (1, 0.94, 0.92, 0.88, 0.84, 0.81, 0.78, 0.75)
DEFAULT_CURVE = np.concatenate([_FIRST_CUTS, 0.75 * (0.75 / 0.78) ** (CUTS[8:] - 8)])
# The mill's curve loses at least this share at each cut, since no ratoon lasts for ever.
LEAST_DECLINE = 0.01
FEWEST_HARVESTS = 50
# Where this season's estimate differs from the fit, the stand keeps this share of the difference in
# later seasons.
ESTIMATE_WEIGHT = 0.5
# A crop under this share of the median has failed, and counts as this share. In logarithms it
# would otherwise outweigh many ordinary crops.
FAILED_SHARE = 0.4
YOUNG_CUTS = 2

_MILL_CURVE = Term(along="cut", knots=(1, 2, 3, 4, 5, 6, 8, 12, 20), penalty=10)
_CONDITIONS = (Term(by="season", penalty=1), Term(along="age_months", knots=AGE_KNOTS, penalty=10))
# Hardly shrunk at all, so that the mill's curve comes from comparing each field with itself.
_EACH_FIELD = Term(by="field", penalty=0.05)
_LEVELS = (
    *_CONDITIONS,
    Term(by="variety", penalty=10),
    Term(by="farm", penalty=5),
    Term(by="field", penalty=4),
    Term(by="stand", penalty=4),
)
_DECLINES = tuple(Term(by=by, along="cut", knots=(1, 8), penalty=10) for by in ("variety", "farm"))
_DECLINES += (Term(by="field", along="cut", knots=(1, 8), penalty=12),)


@dataclass(frozen=True)
class RatoonForecast:
    """Yields in t/ha in a usual season, with a row for each field and a column for each cut."""

    standing_tch: Numbers
    replanted_tch: Numbers
    # The age at which plant cane gives the yield of the first column.
    plant_cane_months: float
    basis: Literal["history", "estimates"]
    records: int
    # The mill's yield at each cut, against plant cane.
    curve: Numbers


def forecast_ratoons(
    harvests: pl.DataFrame, fields: pl.DataFrame, season: int, history_seasons: int
) -> RatoonForecast | None:
    """Forecasts each field's yield at every cut, both as it stands and if it is replanted.

    Returns None if there is neither a harvest nor an estimate to go by. `fields` has field, farm,
    variety and area_ha. It also has `next_cut`, the cut that falls in `season`, and the crop of the
    season before as `cut`, `age_months` and `estimate_tch`, which may be null.
    """
    history = _with_stands(usable(harvests.filter(pl.col("cut") >= 1), "tch", "area_ha"))
    estimates = fields.with_columns(tch="estimate_tch", stand="field", season=season - 1)
    estimates = usable(estimates, "tch", "area_ha")
    from_history = history.height >= min(FEWEST_HARVESTS, estimates.height)
    records = history if from_history else estimates
    if records.is_empty():
        return None
    plant_cane_months, ratoon_months = _usual_ages(records)
    usual_age = pl.when(pl.col("cut") == 1).then(plant_cane_months).otherwise(ratoon_months)
    # An estimate is for a date of cutting that is not known, so it says nothing about age.
    age = pl.col("age_months").fill_null(usual_age) if from_history else pl.lit(None, pl.Float64)
    records = records.with_columns(pl.col("cut").clip(1, LAST_CUT), age_months=age)
    curve, effects = _fit(records)
    level = _usual_level(recent(records, history_seasons), curve, effects)

    stands = _present_stands(fields, history, season) if from_history else fields["field"]
    crops = (
        fields.select("field", "farm", "variety", stand=stands)
        .join(pl.DataFrame({"cut": CUTS}), how="cross", maintain_order="left_right")
        .with_columns(age_months=usual_age if from_history else pl.lit(None, pl.Float64))
    )

    def part(*by: str | None) -> Numbers:
        chosen = [effect for effect in effects if effect.term.by in by]
        return total(chosen, crops).reshape(-1, LAST_CUT)

    soil, variety = part(None, "farm", "field"), part("variety")
    # New cane is credited with the mean of the varieties that the mill now plants.
    young = (fields["next_cut"] <= YOUNG_CUTS + 1).to_numpy()
    planted = variety[young].mean(axis=0) if young.any() else variety.mean(axis=0)
    standing, replanted = (
        np.minimum.accumulate(level * curve * np.exp(logs), axis=1)
        for logs in (soil + variety + part("stand"), soil + planted)
    )
    return RatoonForecast(
        standing_tch=standing * _surprise(fields, standing)[:, None] ** ESTIMATE_WEIGHT,
        replanted_tch=replanted,
        plant_cane_months=plant_cane_months,
        basis="history" if from_history else "estimates",
        records=records.height,
        curve=curve,
    )


def at_cut(by_cut: Numbers, cuts: np.ndarray) -> Numbers:
    """Picks from each row of `by_cut` the figure for that row's cut, or for each of its cuts."""
    places = np.clip(cuts, 1, LAST_CUT).astype(int).reshape(len(by_cut), -1) - 1
    return np.take_along_axis(by_cut, places, axis=1).reshape(cuts.shape)


def _with_stands(records: pl.DataFrame) -> pl.DataFrame:
    """Adds the column `stand`. A new stand begins wherever a field's cut number falls."""
    plantings = (pl.col("cut").diff() < 0).fill_null(False).cum_sum().over("field")
    ordered = records.sort("field", "season", "date")
    return ordered.with_columns(stand=pl.format("{} #{}", "field", plantings))


def _present_stands(fields: pl.DataFrame, history: pl.DataFrame, season: int) -> pl.Series:
    """The stand of each field's last record, or null if the field has been replanted since."""
    last = history.group_by("field").agg(pl.col("stand", "season", "cut").last())
    both = fields.select("field", "next_cut").join(last, "field", "left", maintain_order="left")
    cuts_since = pl.col("next_cut") - pl.col("cut")
    # A stand that is cut late, or stands over, falls a season or two behind its count of cuts.
    in_step = (cuts_since >= season - pl.col("season") - 2).fill_null(True)
    return both.select(pl.when(cuts_since > 0, in_step).then("stand")).to_series()


def _usual_ages(records: pl.DataFrame) -> tuple[float, float]:
    age, is_plant_cane = pl.col("age_months"), pl.col("cut") == 1
    ratoon = age.filter(~is_plant_cane).median().fill_null(USUAL_AGE_MONTHS)
    plant_cane = age.filter(is_plant_cane).median().fill_null(ratoon)
    return records.select(plant_cane=plant_cane, ratoon=ratoon).row(0)


def _fit(records: pl.DataFrame) -> tuple[Numbers, list[Effect]]:
    """Fits the mill's curve, and then what sets each variety, farm, field and stand apart."""
    tch = records["tch"].to_numpy()
    logs = np.log(tch.clip(FAILED_SHARE * np.median(tch)))
    weights, places = records["weight"].to_numpy(), records["cut"].to_numpy() - 1
    default = np.log(DEFAULT_CURVE)
    # A mill keeps its best fields longest, so comparing different fields understates the decline.
    # A single season allows nothing else, so it may steepen the default curve but not flatten it.
    followed = np.median(records["field"].unique_counts()) >= 2
    others = (*_CONDITIONS, _EACH_FIELD) if followed else _LEVELS
    flattest = np.log(1 - LEAST_DECLINE) if followed else np.diff(default)
    first = Regression(records, (_MILL_CURVE, *others)).fit(logs - default[places], weights)
    fitted = total((e for e in first if e.term == _MILL_CURVE), pl.DataFrame({"cut": CUTS}))
    curve = np.concatenate([[0], np.minimum(np.diff(default + fitted), flattest).cumsum()])
    terms = (*_LEVELS, *_DECLINES) if followed else _LEVELS
    effects = Regression(records, terms).fit(logs - curve[places], weights)
    return np.exp(curve), [effect for effect in effects if effect.term.by != "season"]


def _usual_level(records: pl.DataFrame, curve: Numbers, effects: list[Effect]) -> float:
    """The factor that makes the fit give the same tonnes as these records."""
    fitted = curve[records["cut"].to_numpy() - 1] * np.exp(total(effects, records))
    weights = records["weight"].to_numpy()
    return float(records["tch"].to_numpy() @ weights / (fitted @ weights))


def _surprise(fields: pl.DataFrame, standing_tch: Numbers) -> Numbers:
    """Returns the ratio of each field's estimate to its fitted yield.

    The ratios are divided by their median, so that a good or bad season for all has no effect.
    """
    ratio = fields["estimate_tch"].to_numpy() / at_cut(standing_tch, fields["cut"].to_numpy())
    known = ratio > 0
    if not known.any():
        return np.ones(len(ratio))
    return np.where(known, ratio / np.median(ratio[known]), 1).clip(FAILED_SHARE, 1 / FAILED_SHARE)
