"""Decides the day on which a plan starts."""

from datetime import timedelta

from canefront.errors import Finding
from canefront.pipeline.work import Work
from canefront.settings.load import FILE

_LAST_ACTUAL = """
SELECT max(date)
FROM (SELECT date FROM linked.actuals UNION ALL SELECT date FROM history.actuals)
WHERE date BETWEEN ? AND ?
"""


def set_horizon(work: Work) -> None:
    _choose_first_day(work)
    daily = timedelta(work.settings.replanning.daily_days if work.nightly else 0)
    work.warehouse.execute(
        "UPDATE setup.settings SET as_of = ?, daily_until = ?", [work.as_of, work.as_of + daily]
    )


def _choose_first_day(work: Work) -> None:
    season, today = work.settings.season, work.today
    has_source = work.settings.inputs.actuals is not None
    reported = work.warehouse.value(_LAST_ACTUAL, [season.start, today]) if has_source else None
    work.nightly = work.asked_as_of is not None or reported is not None
    if not work.nightly:
        # Starting today would treat cane that is long cut as still standing.
        work.as_of = season.start
        message = f"With no actuals, the whole season is planned, {season.start} to {season.end}"
        remedy = "To plan from a later day, add actuals or give --as-of."
        overdue = has_source and season.start < today <= season.end
        work.note(Finding("warning" if overdue else "info", "whole season", message, remedy))
        return
    # An evening run, which already has today's actuals, plans from tomorrow.
    evening = work.asked_as_of is None and reported == today
    work.as_of = max(season.start, today + timedelta(evening))
    if work.as_of > season.end:
        message = f"The season ended on {season.end}, so there is nothing to plan from {work.as_of}"
        remedy = "Give an earlier --as-of, or set the next season under [season]."
        work.note(Finding("error", "season over", message, remedy, FILE, field="season.end"))
        work.stop_on_errors()
    if reported == work.as_of:
        message = f"The actuals of {reported} count as cut, and that day is still planned in full"
        remedy = f"If the day is over, plan as of {reported + timedelta(1)}."
        work.note(Finding("warning", "actuals of the first day", message, remedy))
