"""What the planner is told about the forecasts."""

from collections.abc import Iterator
from datetime import date, timedelta

from canefront.errors import Finding, Severity
from canefront.forecast.held_out import Trial, pooled
from canefront.forecast.money import own_curves
from canefront.forecast.sugar import SugarForecast
from canefront.forecast.yields import YieldForecast
from canefront.messages import Message
from canefront.settings.load import FILE
from canefront.settings.project import Settings

# The default curves are of a dry southern winter.
CENTRE_SOUTH_LATITUDES = (-26, -12)


def on_yields(forecast: YieldForecast) -> Finding:
    if forecast.fit:
        message = Message("forecast.yields_fitted", **_errors(forecast.trials))
        return Finding("info", "yield forecast", message)
    if forecast.trials:
        message = Message("forecast.yields_no_better", **_errors(forecast.trials))
        return Finding("info", "yield forecast", message)
    message = Message("forecast.yields_too_few")
    return Finding("warning", "yield forecast", message, file=FILE, field="yields.method")


def on_sugar(forecast: SugarForecast, settings: Settings, undated: int) -> Iterator[Finding]:
    """Says how sugar was forecast. A mill that neither records nor plans by it gets no note."""
    by_value = settings.solver.model == "value"

    def note(message: Message, severity: Severity = "info") -> Finding:
        return Finding(severity if by_value else "info", "sugar forecast", message)

    if undated:
        yield note(Message("forecast.sugar_undated", count=undated), "warning")
    if forecast.trials:
        yield note(Message(f"forecast.sugar_by.{forecast.basis}", **_errors(forecast.trials)))
    elif by_value:
        yield note(Message("forecast.sugar_too_few"))
    uncovered = sorted({day.month for day in season_months(settings)} - set(forecast.months))
    if forecast.months and uncovered:
        shape = "mean" if forecast.basis == "mean" else "defaults"
        months = [str(month) for month in uncovered]
        yield note(Message(f"forecast.uncovered.{shape}", months=months, count=len(months)))
    south, north = CENTRE_SOUTH_LATITUDES
    sugar = settings.sugar
    leans_on_defaults = forecast.basis == "defaults" or (forecast.basis == "fit" and uncovered)
    edited = sugar.defaults.model_dump(exclude_defaults=True)
    has_own = sugar.curves or sugar.scores_are_sugar or edited
    if by_value and leans_on_defaults and not (has_own or south < settings.mill.latitude < north):
        yield note(Message("forecast.not_centre_south"), "warning")


def on_own_curves(settings: Settings, varieties: set[str]) -> Iterator[Finding]:
    if unknown := sorted(own_curves(settings.sugar)["variety"].keys() - varieties):
        message = Message("forecast.unknown_curves", names=unknown)
        yield Finding("warning", "sugar forecast", message, file=FILE, field="sugar.curves")


def season_months(settings: Settings) -> list[date]:
    """The 15th of each month that the season touches."""
    start, end = settings.season.start, settings.season.end
    return sorted({(start + timedelta(n)).replace(day=15) for n in range((end - start).days + 1)})


def _errors(trials: list[Trial]) -> dict[str, float]:
    return {method: pooled(trials, method).overall for method in ("fit", "mean")}
