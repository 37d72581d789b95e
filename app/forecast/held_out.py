"""How well a forecast does on records that it was not fitted to."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import polars as pl
from pydantic import BaseModel

from canefront.forecast.additive import Numbers

SEASONS = 3
FOLDS = 3
FEWEST_RECORDS = 20

# A way of forecasting. It takes the known records and some unseen ones, and forecasts the latter.
Method = Callable[[pl.DataFrame, pl.DataFrame], Numbers]


class Error(BaseModel, frozen=True):
    """Mean absolute errors."""

    overall: float
    # The error once the whole season's bias is taken off, since no record foretells the weather.
    in_season: float


class Trial(BaseModel, frozen=True):
    # A season, or "farms" or "fields" where the records are of one season.
    held_out: str
    records: int
    errors: dict[str, Error]


def try_out(records: pl.DataFrame, target: str, methods: Mapping[str, Method]) -> list[Trial]:
    """Tests each method on records that it was not fitted to.

    Each of the last three seasons is forecast from those before it. With only one season, a third
    of the farms or fields is left out at a time. The list is empty if the records are too few.
    """
    by_name: dict[str, list[pl.DataFrame]] = {}
    for name, known, unseen in _splits(records):
        misses = {key: method(known, unseen) - unseen[target] for key, method in methods.items()}
        by_name.setdefault(name, []).append(pl.DataFrame(misses | {"weight": unseen["weight"]}))
    trials = []
    for name, parts in by_name.items():
        missed = pl.concat(parts)
        errors = {key: error_of(missed[key].to_numpy(), missed["weight"]) for key in methods}
        trials.append(Trial(held_out=name, records=missed.height, errors=errors))
    return trials


def error_of(misses: Numbers, weights: pl.Series) -> Error:
    def mean(values: Numbers) -> float:
        return round(float(np.average(values, weights=weights.to_numpy())), 6)

    return Error(overall=mean(np.abs(misses)), in_season=mean(np.abs(misses - mean(misses))))


def pooled(trials: list[Trial], method: str) -> Error:
    errors = [(trial.errors[method].overall, trial.errors[method].in_season) for trial in trials]
    overall, in_season = np.average(errors, axis=0, weights=[trial.records for trial in trials])
    return Error(overall=overall, in_season=in_season)


def fit_beats_mean(trials: list[Trial]) -> bool:
    """True if the fit forecasts the held-out records better than the plain mean does.

    It must win on both errors over all trials. It must also win on the error in season in at least
    half of the trials, so that one lucky year cannot decide.
    """
    if not trials:
        return False
    fit, mean = pooled(trials, "fit"), pooled(trials, "mean")
    wins = sum(t.errors["fit"].in_season < t.errors["mean"].in_season for t in trials)
    return fit.overall < mean.overall and fit.in_season < mean.in_season and 2 * wins >= len(trials)


def _splits(records: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame, pl.DataFrame]]:
    season = pl.col("season")
    seasons = [
        (str(year), records.filter(season < year), records.filter(season == year))
        for year in records["season"].drop_nulls().unique().sort()
    ]
    if usable := [split for split in seasons if _large_enough(*split[1:])]:
        yield from usable[-SEASONS:]
        return
    name, unit = ("farms", "farm") if records["farm"].n_unique() > FOLDS else ("fields", "field")
    folds = records[unit].rank("dense").fill_null(0) % FOLDS
    for fold in range(FOLDS):
        known, unseen = records.filter(folds != fold), records.filter(folds == fold)
        if _large_enough(known, unseen):
            yield name, known, unseen


def _large_enough(known: pl.DataFrame, unseen: pl.DataFrame) -> bool:
    return min(known.height, unseen.height) >= FEWEST_RECORDS
