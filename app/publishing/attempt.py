"""Records each attempt to plan in published/status.json, and tells people how it ended."""

import math
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from pathlib import Path

from canefront.errors import CanefrontError, HeldError
from canefront.inputs.archive import Archive
from canefront.messages import Message, translate
from canefront.runs import BusyError, project_lock
from canefront.runs.alerts import send
from canefront.runs.faults import explained
from canefront.runs.history import release, write_runs_table
from canefront.runs.mirror import mirror_runs
from canefront.runs.secrets import hidden
from canefront.runs.status import Attempt, Outcome, last_attempt, live_plan, now, write_status
from canefront.settings.load import FILE, load_settings
from canefront.settings.publishing import Alerts, PublishingSettings

_AT_ONCE = PublishingSettings(wait_for_lock_s=0)
_LINES_TOLD = 30


@dataclass
class Reporter:
    """Sends an attempt's alerts and writes its status. Writing needs the project's lock."""

    project: Path
    mill: str
    language: str
    alerts: Alerts
    publishing: PublishingSettings
    warn: Callable[[str], None]
    attempt: Attempt = field(default_factory=lambda: Attempt(outcome="running", started_time=now()))
    # When the night's time is up, by `time.monotonic`. The mirror gets only what is left of it.
    deadline: float = math.inf

    def end(self, outcome: Outcome, exit_code: int, *lines: str, record: bool = True) -> None:
        """Reports how the attempt ended. Alerts go first, since the disk may be full."""
        attempt = self.attempt
        attempt.outcome, attempt.exit_code, attempt.ended_time = outcome, exit_code, now()
        text = hidden("\n".join(translate(line, self.language) for line in lines))
        attempt.reason = "" if outcome == "published" else text
        wrong = bool(exit_code or attempt.problems)
        waits = outcome == "waiting"
        if wrong or waits or (outcome == "published" and self.alerts.summary):
            state = Message(f"flows.state.{outcome.replace(' ', '_')}")
            title = translate(
                Message("flows.alert_title", mill=self.mill, state=state), self.language
            )
            live = self._live() if exit_code or waits else ""
            body = [*attempt.problems, *text.splitlines()[:_LINES_TOLD], live]
            for problem in send(self.alerts.urls, title, "\n".join(body).strip(), failure=wrong):
                self.note_problem(problem)
        if record:
            with suppress(CanefrontError, OSError):
                write_status(self.project, attempt, self.publishing)

    def fail(self, error: BaseException, record: bool = True) -> None:
        if isinstance(error, CanefrontError):
            outcome: Outcome = "held" if isinstance(error, HeldError) else "failed"
            self.end(outcome, error.exit_code, error.text(self.language), record=record)
        elif isinstance(error, Exception):
            cause = f"{type(error).__name__}: {error}"
            self.end("crashed", 1, Message("flows.own_fault", cause=cause), record=record)
        else:
            self.end("crashed", 1, Message("flows.stopped"), record=record)

    def mirror(self) -> None:
        mirror = self.publishing.mirror
        if mirror and (problem := mirror_runs(self.project, mirror, self.deadline)):
            self.note_problem(problem)

    def note_problem(self, problem: str) -> None:
        self.attempt.problems.append(hidden(translate(problem, self.language)))
        self.warn(problem)

    def _live(self) -> str:
        with suppress(OSError):
            if plan := live_plan(self.project, self.publishing):
                stays = Message("flows.plan_stays", as_of=plan.as_of, run_id=plan.run_id)
                return translate(stays, self.language)
        return ""


def reporter_for(project: Path, warn: Callable[[str], None]) -> Reporter:
    """Returns the project's reporter, even if mill.toml cannot be loaded.

    The alerts then come from what can be read of it, or from its last archived version, so that a
    mistake in mill.toml does not silence the alert about it.
    """
    with suppress(CanefrontError):
        settings = load_settings(project)
        name, language = settings.mill.name or project.name, settings.report.language
        return Reporter(project, name, language, settings.alerts, settings.publishing, warn)
    archive, alerts = Archive(project), Alerts()
    digests = (receipt.settings for receipt in archive.newest_first() if receipt.settings)
    with suppress(OSError):
        texts = (archive.content(digest) or b"" for digest in digests)
        for text in chain(
            [(project / FILE).read_bytes()] if (project / FILE).exists() else [], texts
        ):
            with suppress(ValueError, KeyError):
                alerts = Alerts.model_validate(tomllib.loads(text.decode("utf-8-sig"))["alerts"])
                break
    return Reporter(project, project.name, "en", alerts, PublishingSettings(), warn)


@contextmanager
def attempted(project: Path, warn: Callable[[str], None], replay: bool) -> Iterator[Reporter]:
    """Records an attempt as running, and reports its failure if the block raises.

    Hold the project's lock. If the block succeeds, it must end the attempt itself.
    """
    _close_crashed(project, warn)
    reporter = reporter_for(project, warn)
    reporter.attempt.replay = replay
    try:
        with explained(project):
            write_status(project, reporter.attempt, reporter.publishing)
            yield reporter
    except BaseException as error:
        reporter.fail(error)
        error.reported = True  # type: ignore[attr-defined]
        raise


@contextmanager
def failures_reported(project: Path, warn: Callable[[str], None]) -> Iterator[None]:
    """Reports a failure that comes before an attempt has the lock, if the folder is a project."""
    try:
        yield
    except Exception as error:
        is_project = (project / FILE).exists() or (project / "archive").is_dir()
        if is_project and not getattr(error, "reported", False):
            error.reported = True  # type: ignore[attr-defined]
            reporter = reporter_for(project, warn)
            try:
                with project_lock(project, _AT_ONCE):
                    reporter.fail(error)
            except CanefrontError:
                reporter.fail(error, record=False)
        raise


def release_run(project: Path, run_id: str, warn: Callable[[str], None]) -> None:
    """Makes a run the live plan. `approval.make_live` first checks one that is waiting."""
    reporter = reporter_for(project, warn)
    with project_lock(project, reporter.publishing, reporter.language):
        release(project, run_id)
        write_runs_table(project)
        reporter.attempt.run_id = run_id
        reporter.mirror()
        reporter.end("published", 0, Message("flows.released", run_id=run_id))


def report_crash(project: Path, warn: Callable[[str], None], since: datetime | None = None) -> None:
    """Reports a run that was seen to die.

    `since` is when the run was due, in case it died before it recorded an attempt.
    """
    with suppress(BusyError), project_lock(project, _AT_ONCE):
        last = last_attempt(project)
        begun = since is None or (last and last.started_time >= since.replace(microsecond=0))
        if not _close_crashed(project, warn) and not begun:
            reporter_for(project, warn).end("crashed", 1, Message("flows.stopped"))


def _close_crashed(project: Path, warn: Callable[[str], None]) -> bool:
    """Reports an attempt that is still marked as running as crashed, and says if there was one.

    The caller holds the lock, so no such attempt can be alive.
    """
    last = last_attempt(project)
    if last is None or last.outcome != "running":
        return False
    reporter = reporter_for(project, warn)
    reporter.attempt = last
    reporter.end(
        "crashed", 1, Message("flows.died", started=f"{last.started_time:%Y-%m-%d %H:%M} UTC")
    )
    return True
