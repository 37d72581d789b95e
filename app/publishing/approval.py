"""Makes a waiting plan live, unless something has happened since that the plan does not know."""

from collections.abc import Callable
from pathlib import Path

from canefront.errors import CanefrontError, Finding, InputError
from canefront.inputs.changed import changed_inputs
from canefront.messages import Message
from canefront.parameters.horizon import mill_today
from canefront.publishing.attempt import release_run, reporter_for
from canefront.runs import DamagedRunError, PublishedRun, current_run, project_lock
from canefront.runs.runs import waiting_run
from canefront.settings.load import load_settings
from canefront.settings.project import Settings

SHOWN_FILES = 5


class OutOfDateError(CanefrontError):
    """The waiting plan was not approved. Its arguments say why, and what to do."""

    exit_code = 2


def approve(
    project: Path, warn: Callable[[str], None], *, run_id: str | None = None, anyway: bool = False
) -> str:
    """Makes the waiting run live, and returns its id.

    `run_id` is the run that the planner has read, so that a newer one is not approved unseen.
    """
    settings = load_settings(project)
    with project_lock(project, settings.publishing, settings.report.language):
        if (run := waiting_run(project)) is None:
            raise InputError(Finding("error", "run", Message("approval.none")))
        if run_id not in (None, run.run_id):
            message = Message("approval.replaced", run_id=run_id, waiting=run.run_id)
            raise InputError(Finding("error", "run", message))
        if not anyway and (reasons := why_out_of_date(project, settings, run)):
            remedy = Message("approval.plan_again", folder=str(project))
            raise OutOfDateError(Message("approval.out_of_date"), *reasons, remedy)
        release_run(project, run.run_id, warn)
    return run.run_id


def make_live(project: Path, run_id: str, warn: Callable[[str], None]) -> None:
    """Releases a held run, goes back to an earlier one, or approves the one that is waiting."""
    reporter = reporter_for(project, warn)
    with project_lock(project, reporter.publishing, reporter.language):
        if (waiting := waiting_run(project)) and waiting.run_id == run_id:
            approve(project, warn, run_id=run_id)
        else:
            release_run(project, run_id, warn)


def why_out_of_date(project: Path, settings: Settings, run: PublishedRun) -> list[Message]:
    """Each reason for which a waiting run is no longer the plan that a night would make now."""
    try:
        waiting, hashes = run.waiting, run.summary["input_hashes"]
    except DamagedRunError:
        return [Message("publishing.damaged_run", run_id=run.run_id)]
    reasons, live = [], current_run(project)
    if mill_today(settings) > waiting.good_until:
        reasons.append(Message("approval.day_passed", day=run.as_of))
    if changed := changed_inputs(project, settings, hashes):
        reasons.append(Message("approval.inputs_changed", files=changed[:SHOWN_FILES]))
    if waiting.live_run_id != (live.run_id if live else None):
        reasons.append(Message("approval.live_changed"))
    return reasons


def how_to_approve(project: Path, run_folder: Path) -> Message:
    return Message("approval.how", report=str(run_folder / "report.html"), folder=str(project))
