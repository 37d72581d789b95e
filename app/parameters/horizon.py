"""Decides the day and the moment at which a plan starts."""

import hashlib
from dataclasses import replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from canefront.columns.inputs import INPUTS
from canefront.context import Horizon, RunContext, stage
from canefront.errors import Finding
from canefront.messages import Message
from canefront.settings.load import FILE
from canefront.settings.project import Settings

_LAST_DAYS = (
    "SELECT date, sum(tonnes) FROM derived.actuals GROUP BY date ORDER BY date DESC LIMIT 8"
)
_TICKETS = "SELECT count(weighed_at) FROM derived.actuals WHERE date = ?"
_INPUT_TABLES = tuple(f"linked.{declared.name}" for declared in INPUTS)
# Today is over once its actuals come to this share of a usual day's.
_WHOLE_DAY = 0.75
# No more days than this are planned as dry, even if `report.days` is larger.
_SURE_DAYS = 14


def mill_time(settings: Settings, moment: datetime | None = None) -> datetime:
    """The moment, or else the present, as the mill's clocks show it."""
    zone = ZoneInfo(settings.mill.time_zone)
    moment = moment or datetime.now(zone)
    return moment.astimezone(zone).replace(tzinfo=None) if moment.tzinfo else moment


def mill_today(settings: Settings, now: datetime | None = None) -> date:
    """The mill's day that is under way, or in the night before it starts, the one to come."""
    now = mill_time(settings, now)
    since_start = now - timedelta(hours=settings.nightly.day_starts_h)
    return now.date() if since_start.hour >= 12 else since_start.date()


def asked_day(settings: Settings, as_of: date | None) -> date | None:
    """The mill's day that a date or a moment asks for."""
    if isinstance(as_of, datetime):
        return settings.nightly.day_of(mill_time(settings, as_of))
    return as_of


@stage(reads=", ".join(("derived.actuals", *_INPUT_TABLES)), makes="setup.horizon")
def set_horizon(context: RunContext, last: tuple[str, datetime] | None = None) -> Horizon:
    """Decides when the plan starts, and how many of its days are planned one by one.

    `last` is the digest of the last plan's inputs, and the moment from which it planned.
    """
    horizon = replace(_choose_start(context), inputs_digest=_inputs_digest(context))
    # The passing of time is no news, so a plain run that has none repeats the day's last plan.
    if last and context.now and not context.fresh and last[0] == horizon.inputs_digest:
        same_day = context.settings.nightly.day_of(last[1]) == horizon.as_of
        horizon = replace(horizon, start_time=last[1]) if same_day else horizon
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


def _inputs_digest(context: RunContext) -> str:
    """Hashes the inputs and settings, ignoring the names of files and the order of rows."""
    content = "SELECT COLUMNS(lambda name: name NOT IN ('file', 'row', 'file_order')) FROM"
    sums = [
        context.warehouse.value(f"SELECT sum(hash(each_row)) FROM ({content} {table}) each_row")
        for table in _INPUT_TABLES
    ]
    settings = context.settings.model_dump_json(exclude={"inputs", "publishing"})
    return hashlib.sha256(f"{settings}{sums}".encode()).hexdigest()


def _ordered_days(settings: Settings, nightly: bool) -> int:
    """Returns the number of days that are planned as they are known, and not as average days."""
    daily_days = settings.replanning.daily_days
    # The paper's models are about weeks, so their plan of a whole season stays in weeks.
    if daily_days == 0 or not (nightly or settings.solver.model in ("balanced", "value")):
        return 0
    return min(settings.report.days, max(daily_days, _SURE_DAYS))


def _choose_start(context: RunContext) -> Horizon:
    season, today = context.settings.season, context.today
    has_source = context.settings.inputs.actuals is not None
    days_t: dict[date, float] = dict(context.warehouse.rows(_LAST_DAYS))
    reported = max(days_t, default=None)
    if context.asked_as_of is None and reported is None:
        # Starting today would treat cane that is long cut as still standing.
        message = Message("pipeline.whole_season", start=season.start, end=season.end)
        overdue = has_source and season.start < today <= season.end
        note = Finding("warning" if overdue else "info", "whole season", message)
        start_time = context.settings.nightly.start_of(season.start)
        return Horizon(as_of=season.start, start_time=start_time, nightly=False, findings=(note,))
    # An evening run, which already has today's actuals, plans from tomorrow.
    whole_day = reported == today and _is_whole_day(context, days_t)
    # Tickets come in all day long, so they never show that the day is over.
    ticketed = context.now and context.warehouse.value(_TICKETS, [today])
    evening = context.asked_as_of is None and whole_day and not ticketed
    as_of = max(season.start, today + timedelta(evening))
    day_starts = context.settings.nightly.start_of(as_of)
    now = context.now and context.now.replace(minute=context.now.minute // 5 * 5)
    moment = (context.asked_time or now or day_starts).replace(second=0, microsecond=0)
    start_time = max(day_starts, moment)
    findings = []
    if as_of > season.end:
        message = Message("pipeline.season_over", end=season.end, as_of=as_of)
        findings.append(Finding("error", "season over", message, file=FILE, field="season.end"))
    elif reported == as_of and start_time == day_starts:
        message = Message("pipeline.first_day_reported", day=as_of, next=as_of + timedelta(1))
        findings.append(
            Finding("warning" if whole_day else "info", "actuals of the first day", message)
        )
    return Horizon(as_of=as_of, start_time=start_time, nightly=True, findings=tuple(findings))


def _is_whole_day(context: RunContext, days_t: dict[date, float]) -> bool:
    """True if today's actuals amount to a day's work, and are not just its first loads."""
    earlier = [tonnes for day, tonnes in days_t.items() if day < context.today and tonnes > 0]
    demand_t = context.settings.demand.min_t_per_day.get(context.today.month, 0)
    usual_t = max(earlier, default=demand_t)
    return days_t[context.today] >= _WHOLE_DAY * min(usual_t, demand_t or usual_t)
