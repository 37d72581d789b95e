"""canefront status"""

from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import typer

from canefront.cli.plan import ProjectDir, show_lines
from canefront.errors import InputError
from canefront.messages import Message, translate

if TYPE_CHECKING:
    from canefront.settings.project import Settings


def command(project_dir: ProjectDir = Path()) -> None:
    """Show the last attempt to plan DIR, and the plan's age. Exits with 0 only if all is well."""
    from canefront.runs.status import last_attempt, now, read_status
    from canefront.settings.load import language_of, load_settings
    from canefront.settings.publishing import PublishingSettings

    settings = None
    try:
        settings = load_settings(project_dir)
        publishing, zone = settings.publishing, ZoneInfo(settings.mill.time_zone)
        in_season = settings.season.start <= now().astimezone(zone).date() <= settings.season.end
    except InputError:
        # If that is why the last attempt failed, its reason says so.
        last = last_attempt(project_dir)
        if last is None or last.outcome != "failed":
            raise
        publishing, zone, in_season = PublishingSettings(), ZoneInfo("UTC"), True
    status = read_status(project_dir, publishing)
    attempt, plan = status.last_attempt, status.plan
    stale = plan is not None and in_season and now() > plan.stale_time

    tried, live = Message("flows.never"), Message("flows.no_plan")
    if attempt:
        state = Message(f"flows.state.{attempt.outcome.replace(' ', '_')}")
        tried = Message("flows.attempt", time=attempt.started_time.astimezone(zone), state=state)
    if plan:
        live = Message("flows.live_plan", run_id=plan.run_id, as_of=plan.as_of)
    lines: list[tuple[str, str]] = [
        (Message("flows.line.attempt"), tried),
        (Message("flows.line.plan"), live),
    ]
    if plan:
        age = Message("flows.stale" if stale else "flows.age", hours=plan.age_h)
        lines.append((Message("flows.line.age"), age))
    if waiting := status.waiting:
        named = Message("flows.live_plan", run_id=waiting.run_id, as_of=waiting.as_of)
        lines.append((Message("approval.line"), named))
    show_lines(lines, language_of(project_dir))
    if attempt and (said := "\n".join([attempt.reason, *attempt.problems]).strip()):
        print(f"\n{said}")
    if waiting and settings:
        _warn_if_out_of_date(project_dir, settings)
    unwell = stale or (attempt and attempt.problems)
    unplanned = not (plan or waiting) and not (attempt and attempt.outcome == "out of season")
    raise typer.Exit((attempt and attempt.exit_code) or int(bool(unwell or unplanned)))


def _warn_if_out_of_date(project_dir: Path, settings: "Settings") -> None:
    from canefront.publishing.approval import why_out_of_date
    from canefront.runs.runs import waiting_run

    run = waiting_run(project_dir)
    if run and (reasons := why_out_of_date(project_dir, settings, run)):
        lines = ["", Message("approval.is_out_of_date"), *reasons]
        print("\n".join(translate(line, settings.report.language) for line in lines))
