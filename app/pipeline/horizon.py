"""Decides the day on which a plan starts."""

from datetime import date, timedelta

import polars as pl

from canefront.context import Horizon, RunContext, StageResult
from canefront.errors import Finding
from canefront.messages import Message
from canefront.settings.load import FILE

_LAST_ACTUAL = """
SELECT max(date)
FROM (SELECT date FROM linked.actuals UNION ALL SELECT date FROM history.actuals)
WHERE date BETWEEN ? AND ?
"""


def set_horizon(context: RunContext, valid_inputs: StageResult) -> Horizon:
    """Writes setup.horizon."""
    horizon = _choose_first_day(context)
    daily = timedelta(context.settings.replanning.daily_days if horizon.nightly else 0)
    row = {"as_of": horizon.as_of, "daily_until": horizon.as_of + daily}
    context.warehouse.put("setup.horizon", pl.DataFrame([row]))
    return horizon


def _choose_first_day(context: RunContext) -> Horizon:
    season, today = context.settings.season, context.today
    has_source = context.settings.inputs.actuals is not None
    reported: date | None = (
        context.warehouse.value(_LAST_ACTUAL, [season.start, today]) if has_source else None
    )
    if context.asked_as_of is None and reported is None:
        # Starting today would treat cane that is long cut as still standing.
        message = Message("pipeline.whole_season", start=season.start, end=season.end)
        overdue = has_source and season.start < today <= season.end
        note = Finding("warning" if overdue else "info", "whole season", message)
        return Horizon(as_of=season.start, nightly=False, findings=(note,))
    # An evening run, which already has today's actuals, plans from tomorrow.
    evening = context.asked_as_of is None and reported == today
    as_of = max(season.start, today + timedelta(evening))
    findings = []
    if as_of > season.end:
        message = Message("pipeline.season_over", end=season.end, as_of=as_of)
        findings.append(Finding("error", "season over", message, file=FILE, field="season.end"))
    elif reported == as_of:
        message = Message("pipeline.first_day_reported", day=as_of, next=as_of + timedelta(1))
        findings.append(Finding("warning", "actuals of the first day", message))
    return Horizon(as_of=as_of, nightly=True, findings=tuple(findings))
