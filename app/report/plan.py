"""The report of a run, made from its published tables."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from canefront.report import charts, progress
from canefront.report.board import MOST_DAYS, day_marks, front_board
from canefront.report.land import land_data
from canefront.report.ledger import since_last_plan
from canefront.report.news import news
from canefront.report.notices import notices
from canefront.report.page import write_page
from canefront.report.run import Tables, coming_days, day_span, plan_span, readable
from canefront.report.standing import standing
from canefront.report.studies import study_folds
from canefront.report.words import Words
from canefront.settings.project import Settings


def write_report(path: Path, tables: Tables, settings: Settings, studies: Tables) -> None:
    words = Words(settings.report)
    tables = readable(tables, words)
    days = coming_days(tables, min(settings.report.days, MOST_DAYS))
    events = news(tables, days, words)
    folds = [*standing(tables, words), *study_folds(studies, words)]
    figures = {
        "gantt": charts.gantt(tables, words),
        "season": progress.season_figure(tables, words),
        "crush": charts.crush(tables, words),
    }
    write_page(
        path,
        "plan.html",
        words,
        {
            "land": land_data(tables, settings.mill, events, words),
            "figures": figures | {fold.anchor: fold.figure for fold in folds if fold.figure},
            "stale": _stale_span(tables, settings),
            "currency": words.currency,
        },
        summary=tables["summary"].row(0, named=True),
        start=_start_words(tables, words),
        days=days,
        board=front_board(tables, days, words),
        marks=day_marks(tables, days, events),
        events=events,
        ledger=since_last_plan(tables, words),
        notices=notices(tables, days, words),
        season=progress.season_sentences(tables, words),
        folds=folds,
    )


def _start_words(tables: Tables, words: Words) -> str:
    """Returns the plan's first day in words, with the time if it starts in mid-shift."""
    start, day = plan_span(tables)[0], tables["summary"]["as_of"][0]
    if start == day_span(tables, day)[0]:
        return words.full_date(day)
    return f"{words.full_date(start)}, {start:%H:%M}"


def _stale_span(tables: Tables, settings: Settings) -> dict[str, Any]:
    """Returns when the plan starts, when it becomes stale, and when the season ends.

    A plan of a season yet to start is not stale before its first day, and a replay of a past day is
    as old as that day.
    """
    first, last = plan_span(tables)
    made = min(max(tables["summary"]["created_time"][0], first), first + timedelta(1))
    zone = ZoneInfo(settings.mill.time_zone)
    times: dict[str, datetime] = {
        "start": first,
        "after": made + timedelta(hours=settings.publishing.stale_after_h),
        "end": last,
    }
    return {name: time.replace(tzinfo=zone) for name, time in times.items()}
