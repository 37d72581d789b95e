"""Decides from the last attempt and the season whether a night has anything to plan."""

from datetime import datetime, timedelta
from pathlib import Path

from canefront.parameters.horizon import mill_today
from canefront.runs.status import last_attempt, live_plan
from canefront.settings.project import Settings

# The schedule plans from this long before the season, so that the first orders can be read early.
RUN_UP = timedelta(14)


def is_made_up_for(project: Path, due: datetime | None) -> bool:
    """True if a later run has already covered the one that was due at this time.

    After an outage, Prefect starts one late run for each missed night.
    """
    last = last_attempt(project)
    if due is None or last is None or last.replay:
        return False
    return last.outcome not in ("running", "crashed") and last.started_time >= due


def is_out_of_season(project: Path, settings: Settings, scheduled: bool) -> bool:
    """True if tonight needs no plan. A person may still plan a season that is past or to come."""
    season, today = settings.season, mill_today(settings)
    if scheduled:
        return not season.start - RUN_UP <= today <= season.end
    # Once the nights have ended, a fault in the files or a share that is gone is no news.
    last, plan = last_attempt(project), live_plan(project, settings.publishing)
    ended = last is not None and last.outcome == "out of season"
    return today > season.end and ended and plan is not None and plan.as_of > season.start
