"""A night as a Prefect flow, with a task for each stage."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal, TypeVar

from prefect import Flow, flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.logging import get_run_logger
from prefect.runtime import flow_run
from prefect.utilities.annotations import opaque
from prefect.utilities.timeout import timeout

from canefront.errors import CanefrontError, InputError
from canefront.flows.artifacts import attach
from canefront.flows.retries import stage
from canefront.flows.watchdog import watchdog
from canefront.messages import Message, translate
from canefront.messages.catalogue import ENGLISH, wording
from canefront.models.instance import Model
from canefront.pipeline.night import Host, Request, run_night
from canefront.publishing.attempt import Reporter, report_crash
from canefront.settings.load import language_of, solver_overrides
from canefront.tables.outputs import Outputs

R = TypeVar("R")
PROGRESS_EVERY_S = 5
_NOTES_SHOWN = ("whole season",)


class _TooLong(TimeoutError):
    pass


def _on_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """The worker calls this if the run's process is killed."""
    parameters = flow_run.parameters
    if not parameters.get("dry_run"):
        report_crash(Path(parameters["project_dir"]), print, flow_run.expected_start_time)


@flow(name="canefront-plan", persist_result=False, on_crashed=[_on_crash])
def plan_flow(
    project_dir: str,
    as_of: date | datetime | None = None,
    # Prefect's command line reads `-p model=1` as a number.
    model: Model | Literal[1] | None = None,
    time_limit_s: float | None = None,
    seed: int | None = None,
    fresh: bool = False,
    dry_run: bool = False,
) -> dict[str, Any]:
    """Plans the project, publishes the plan and returns its summary.

    A night with nothing to plan returns only its `outcome`.

    Args:
        project_dir: The folder that holds mill.toml.
        as_of: The first day to plan, or a day and time on the mill's clock. Unset, it is now, or
            the season's start with no actuals.
        model: Overrides solver.model in mill.toml.
        time_limit_s: Overrides solver.time_limit_s.
        seed: Overrides solver.seed.
        fresh: Hold no day of the last plan fixed.
        dry_run: Change nothing in the project.
    """
    request = Request(
        as_of=as_of,
        overrides=solver_overrides(None if model is None else str(model), time_limit_s, seed),
        fresh=fresh,
        dry_run=dry_run,
        due=_due(),
    )
    try:
        night = run_night(Path(project_dir), request, RunDisplay(language_of(project_dir)).host())
    except InputError as error:
        attach(None, error.findings)
        raise
    if night.outputs is None:
        get_run_logger().info("Nothing to plan: %s", night.outcome)
        return {"outcome": night.outcome}
    return night.outputs.summary


def _due() -> datetime | None:
    scheduled = "auto-scheduled" in flow_run.get_tags()
    return flow_run.get_scheduled_start_time() if scheduled else None


class RunDisplay:
    """Shows a night on the terminal in the mill's language, and in Prefect's log in English."""

    def __init__(self, language: str) -> None:
        self.language = language
        # The solver may call from a thread of its own, where Prefect knows of no run.
        self.logger = get_run_logger()
        self.shown = 0.0
        # Prefect links tasks by the addresses of their results. If a result were freed, a new
        # object could take its address and be linked to the wrong task.
        self.results: list[Any] = []

    def host(self) -> Host:
        return Host(
            runner=self.run,
            say=self.say,
            warn=self.warn,
            progress=self.progress,
            planned=self.planned,
            time_limit=_time_limit,
        )

    def run(self, name: str, step: Callable[..., R], /, *inputs: Any, after: Any = None) -> R:
        def task(*inputs: Any) -> R:
            return step(*inputs)

        title = f"flows.stage.{name.replace(' ', '_')}"
        shown = translate(Message(title), self.language) if wording(title, ENGLISH) else name
        print(shown, file=sys.stderr, flush=True)
        # Opaque, so that the run graph links each input to its task without walking all its parts.
        earlier = None if after is None else [opaque(after)]
        result = stage(name)(task)(*map(opaque, inputs), wait_for=earlier)
        self.results.append(result)
        return result

    def say(self, text: str) -> None:
        print(f"  {translate(text, self.language)}", file=sys.stderr, flush=True)

    def warn(self, text: str) -> None:
        self.logger.warning("%s", str(text))
        self.say(text)

    def progress(self, seconds: float, objective: float, bound: float) -> None:
        if time.monotonic() - self.shown >= PROGRESS_EVERY_S:
            self.shown = time.monotonic()
            text = Message("flows.progress", seconds=seconds, best=objective, bound=bound)
            self.logger.info("%s", str(text))
            self.say(text)

    def planned(self, outputs: Outputs) -> None:
        for finding in outputs.findings:
            if finding.severity == "warning":
                self.logger.warning("%s", str(finding))
            if finding.severity == "warning" or finding.check in _NOTES_SHOWN:
                line = Message(f"flows.label.{finding.severity}", text=finding.text(self.language))
                print(translate(line, self.language), flush=True)
        attach(outputs.summary, outputs.findings)


@contextmanager
def _time_limit(seconds: float, reporter: Reporter) -> Iterator[None]:
    """Stops the block after so many seconds.

    The flow's own timeout will not do, since the limit comes from the project's settings.
    """
    message = Message("flows.timed_out", seconds=seconds)

    def report() -> None:
        reporter.fail(CanefrontError(message))
        reporter.warn(message)

    try:
        with watchdog(seconds, report), timeout(seconds, _TooLong):
            yield
    except _TooLong:
        raise CanefrontError(message) from None
