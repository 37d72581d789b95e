"""Decides the day on which a plan starts."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from canefront.context import Horizon, RunContext, stage
from canefront.errors import Finding
from canefront.messages import Message
from canefront.settings.load import FILE
from canefront.settings.project import Settings

_LAST_DAYS = (
    "SELECT date, sum(tonnes) FROM derived.actuals GROUP BY date ORDER BY date DESC LIMIT 8"
)
# Today is over once its actuals come to this share of a usual day's.
_WHOLE_DAY = 0.75
# However far the orders reach, no one counts on dry weather for longer than this.
_SURE_DAYS = 14


def mill_today(settings: Settings, now: datetime | None = None) -> date:
    """The mill's day that is under way, or in the night before it starts, the one to come."""
    zone = ZoneInfo(settings.mill.time_zone)
    now = (now or datetime.now(zone)).astimezone(zone)
    since_start = now - timedelta(hours=settings.nightly.day_starts_h)
    return now.date() if since_start.hour >= 12 else since_start.date()


@stage(reads="derived.actuals", makes="setup.horizon")
def set_horizon(context: RunContext) -> Horizon:
    horizon = _choose_first_day(context)
    ordered = _ordered_days(context.settings, horizon.nightly)
    daily = max(ordered, context.settings.replanning.daily_days if horizon.nightly else 0)
    row = {
        "as_of": horizon.as_of,
        "start_time": horizon.start_time,
        "ordered_until": horizon.as_of + timedelta(ordered),
        "daily_until": horizon.as_of + timedelta(daily),
    }
    context.warehouse.put("setup.horizon", pl.DataFrame([row]))
    return horizon


def day_start(settings: Settings, day: date) -> datetime:
    return datetime.combine(day, time(settings.nightly.day_starts_h))


def _ordered_days(settings: Settings, nightly: bool) -> int:
    """The days that are planned as worked or stopped, and not as an average."""
    daily_days = settings.replanning.daily_days
    # The paper's models are about weeks, so their plan of a whole season stays in weeks.
    if daily_days == 0 or not (nightly or settings.solver.model in ("balanced", "value")):
        return 0
    return min(settings.report.days, max(daily_days, _SURE_DAYS))


def _choose_first_day(context: RunContext) -> Horizon:
    season, today = context.settings.season, context.today
    has_source = context.settings.inputs.actuals is not None
    days_t: dict[date, float] = dict(context.warehouse.rows(_LAST_DAYS))
    reported = max(days_t, default=None)
    if context.asked_as_of is None and reported is None:
        # Starting today would treat cane that is long cut as still standing.
        message = Message("pipeline.whole_season", start=season.start, end=season.end)
        overdue = has_source and season.start < today <= season.end
        note = Finding("warning" if overdue else "info", "whole season", message)
        start_time = day_start(context.settings, season.start)
        return Horizon(as_of=season.start, start_time=start_time, nightly=False, findings=(note,))
    # An evening run, which already has today's actuals, plans from tomorrow.
    whole_day = reported == today and _is_whole_day(context, days_t)
    evening = context.asked_as_of is None and whole_day
    as_of = max(season.start, today + timedelta(evening))
    findings = []
    if as_of > season.end:
        message = Message("pipeline.season_over", end=season.end, as_of=as_of)
        findings.append(Finding("error", "season over", message, file=FILE, field="season.end"))
    elif reported == as_of:
        message = Message("pipeline.first_day_reported", day=as_of, next=as_of + timedelta(1))
        findings.append(
            Finding("warning" if whole_day else "info", "actuals of the first day", message)
        )
    start_time = day_start(context.settings, as_of)
    return Horizon(as_of=as_of, start_time=start_time, nightly=True, findings=tuple(findings))


def _is_whole_day(context: RunContext, days_t: dict[date, float]) -> bool:
    """And not the first loads after midnight."""
    earlier = [tonnes for day, tonnes in days_t.items() if day < context.today and tonnes > 0]
    demand_t = context.settings.demand.min_t_per_day.get(context.today.month, 0)
    usual_t = max(earlier, default=demand_t)
    return days_t[context.today] >= _WHOLE_DAY * min(usual_t, demand_t or usual_t)
