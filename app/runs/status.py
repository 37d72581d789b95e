"""published/status.json: the last attempt to plan, its outcome, and the age of the live plan."""

from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Literal

from pydantic import AwareDatetime, BaseModel

from canefront.runs.lock import BusyError, project_lock
from canefront.runs.runs import current_run, waiting_run
from canefront.runs.single_file import staged_file
from canefront.settings.publishing import PublishingSettings

FILE = "published/status.json"
Outcome = Literal["running", "published", "waiting", "held", "failed", "crashed", "out of season"]


class Attempt(BaseModel):
    outcome: Outcome
    started_time: AwareDatetime
    ended_time: AwareDatetime | None = None
    exit_code: int | None = None
    reason: str = ""
    # The run that it published, held back or left waiting for approval.
    run_id: str | None = None
    replay: bool = False
    # Faults of the mirror or of an alert, which leave the plan as it is.
    problems: list[str] = []


class LivePlan(BaseModel):
    run_id: str
    as_of: date
    created_time: AwareDatetime
    # When the file was written. A monitor compares `stale_time` with its own clock.
    age_h: float
    stale_time: AwareDatetime


class WaitingPlan(BaseModel):
    run_id: str
    as_of: date


class Status(BaseModel):
    last_attempt: Attempt | None
    plan: LivePlan | None
    waiting: WaitingPlan | None = None


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def last_attempt(project_dir: Path) -> Attempt | None:
    try:
        return Status.model_validate_json((project_dir / FILE).read_bytes()).last_attempt
    except (OSError, ValueError):
        return None


def live_plan(project_dir: Path, settings: PublishingSettings) -> LivePlan | None:
    run = current_run(project_dir)
    if run is None or not run.is_dated():
        return None
    return LivePlan(
        run_id=run.run_id,
        as_of=run.as_of,
        created_time=run.created_time,
        age_h=round((now() - run.created_time) / timedelta(hours=1), 2),
        stale_time=run.created_time + timedelta(hours=settings.stale_after_h),
    )


def _status(project_dir: Path, attempt: Attempt | None, settings: PublishingSettings) -> Status:
    run = waiting_run(project_dir)
    waiting = WaitingPlan(run_id=run.run_id, as_of=run.as_of) if run and run.is_dated() else None
    return Status(last_attempt=attempt, plan=live_plan(project_dir, settings), waiting=waiting)


def write_status(project_dir: Path, attempt: Attempt, settings: PublishingSettings) -> None:
    """Writes status.json. The caller must hold the project's lock."""
    status = _status(project_dir, attempt, settings)
    with staged_file(project_dir / FILE) as draft:
        draft.write_text(status.model_dump_json(indent=1) + "\n", encoding="utf-8")
    for leftover in draft.parent.glob(".status.json.*.draft"):
        leftover.unlink(missing_ok=True)


def read_status(project_dir: Path, settings: PublishingSettings) -> Status:
    """Gives the status as it is now. A run that is marked as running but holds no lock crashed."""
    attempt = last_attempt(project_dir)
    if attempt and attempt.outcome == "running":
        try:
            with project_lock(project_dir, PublishingSettings(wait_for_lock_s=0)):
                attempt = last_attempt(project_dir)
        except BusyError:
            pass
        else:
            if attempt and attempt.outcome == "running":
                attempt = attempt.model_copy(update={"outcome": "crashed", "exit_code": 1})
    return _status(project_dir, attempt, settings)
