"""The forecasts as steps of a run."""

import hashlib
from collections.abc import Callable, Iterator
from typing import TypeVar

import polars as pl
from pydantic import BaseModel

from canefront.code_digest import code_digest
from canefront.columns.frames import from_rows
from canefront.columns.sugar import FORECAST_ERRORS
from canefront.context import RunContext
from canefront.errors import Finding
from canefront.forecast import notes
from canefront.forecast.held_out import Trial
from canefront.forecast.money import Valuation, by_tonnes
from canefront.forecast.sugar import SugarForecast, forecast_sugar
from canefront.forecast.yields import YieldForecast, forecast_yields
from canefront.settings.project import Settings
from canefront.sql.steps import step
from canefront.sql.warehouse import Warehouse

F = TypeVar("F", bound=BaseModel)

VALUATION_TABLES = "derived.sugar_forecast, derived.own_sugar, derived.field_cane"
# The code that a fit depends on.
_PACKAGES, _LIBRARIES = ("forecast", "settings"), ("numpy", "polars", "scipy")
MIDDLE_DAYS = """
SELECT period, first_day + ((last_day - first_day) // 2)::INT AS date
FROM derived.periods
ORDER BY start_time
"""


@step(
    reads="derived.past_harvests, derived.register",
    makes="derived.fitted_yields, derived.yield_errors",
)
def fit_yields(context: RunContext) -> Iterator[Finding]:
    warehouse, settings = context.warehouse, context.settings
    forecast = YieldForecast()
    if settings.yields.method == "fitted":
        records = warehouse.frame("FROM derived.past_harvests")
        forecast = fitted_once(
            warehouse,
            YieldForecast,
            records,
            settings.yields.model_dump_json(include={"history_seasons", "min_records"}),
            lambda: forecast_yields(records, settings.yields),
        )
        yield notes.on_yields(forecast)
    fields = warehouse.frame(
        "SELECT field, farm, variety, cut, growing_since FROM derived.register"
    )
    fitted = forecast.of_fields(fields, settings.season.start, settings.season.end)
    warehouse.put("derived.fitted_yields", fitted)
    warehouse.put("derived.yield_errors", _errors("yield", forecast.trials, bool(forecast.fit)))


@step(
    reads="derived.harvests, derived.register",
    makes="derived.sugar_forecast, derived.sugar_errors",
)
def fit_sugar(context: RunContext) -> Iterator[Finding]:
    warehouse, settings = context.warehouse, context.settings
    records = warehouse.frame("FROM derived.harvests WHERE sugar_kg_per_t > 0")
    terms = settings.season.start.year, settings.yields.history_seasons
    forecast = fitted_once(
        warehouse,
        SugarForecast,
        records,
        f"{terms} {settings.sugar.model_dump_json(include={'method', 'defaults'})}",
        lambda: forecast_sugar(records, settings.sugar, *terms),
    )
    used = forecast.basis == "fit"
    warehouse.put("derived.sugar_forecast", pl.DataFrame({"content": [forecast.model_dump_json()]}))
    warehouse.put("derived.sugar_errors", _errors("sugar", forecast.trials, used))
    varieties = {
        name for (name,) in warehouse.rows("SELECT DISTINCT variety FROM derived.register")
    }
    yield from notes.on_sugar(forecast, settings, records["date"].null_count())
    yield from notes.on_own_curves(settings, varieties)


@step(
    reads=f"{VALUATION_TABLES}, derived.periods, derived.preferences",
    makes="derived.block_values, derived.block_standover_values",
)
def value_blocks(context: RunContext) -> None:
    warehouse, settings = context.warehouse, context.settings
    valuation = valuation_of(
        warehouse.frame("FROM derived.sugar_forecast"),
        warehouse.frame("FROM derived.own_sugar"),
        settings,
    )
    cane = warehouse.frame("FROM derived.field_cane WHERE block IS NOT NULL AND tonnes > 0")
    values = valuation.block_values(cane, warehouse.frame(MIDDLE_DAYS))
    standing = cane.with_columns(
        value_per_t=valuation.standover_value_per_t(cane, settings.season.start)
    )
    # Standing cane is worth no more than in its worst open period, so leaving it never pays.
    is_open = warehouse.frame("SELECT block, period FROM derived.preferences")
    worth = [by_tonnes(standing, "block"), values.join(is_open, ["block", "period"]).drop("period")]
    warehouse.put("derived.block_values", values)
    warehouse.put(
        "derived.block_standover_values", pl.concat(worth).group_by("block").min().sort("block")
    )


STEPS = (fit_yields, fit_sugar, value_blocks)


def valuation_of(forecast: pl.DataFrame, own_sugar: pl.DataFrame, settings: Settings) -> Valuation:
    """Builds a `Valuation` from the tables derived.sugar_forecast and derived.own_sugar."""
    return Valuation(SugarForecast.model_validate_json(forecast.item()), settings.sugar, own_sugar)


def fitted_once(
    warehouse: Warehouse, kind: type[F], records: pl.DataFrame, settings: str, fit: Callable[[], F]
) -> F:
    """Returns the fit that the warehouse has cached, or else makes it and caches it.

    A fit is kept for as long as its records, settings and code stay the same.
    """
    code = code_digest(_PACKAGES, _LIBRARIES)
    digest = hashlib.sha256(f"{code} {settings} {records.write_csv()}".encode()).hexdigest()
    name = kind.__name__
    query = "SELECT content FROM history.fits WHERE name = ? AND digest = ?"
    if kept := warehouse.value(query, [name, digest]):
        return kind.model_validate_json(kept)
    fitted = fit()
    warehouse.execute("DELETE FROM history.fits WHERE name = ?", [name])
    row = [name, digest, fitted.model_dump_json()]
    warehouse.execute("INSERT INTO history.fits VALUES (?, ?, ?)", row)
    return fitted


def _errors(forecast: str, trials: list[Trial], used: bool) -> pl.DataFrame:
    rows = (
        {
            "forecast": forecast,
            "held_out": trial.held_out,
            "records": trial.records,
            "error": trial.errors["fit"].overall,
            "mean_error": trial.errors["mean"].overall,
            "error_in_season": trial.errors["fit"].in_season,
            "mean_error_in_season": trial.errors["mean"].in_season,
            "used": used,
        }
        for trial in trials
    )
    return from_rows(rows, FORECAST_ERRORS).drop("run_id")
