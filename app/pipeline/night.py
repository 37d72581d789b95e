"""One night, from the mill's files to a plan that is published, held back or only shown.

It needs no Prefect. The flow gives it a runner that makes a task of each stage.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from canefront.context import RunContext
from canefront.errors import Finding, HeldError, InputError
from canefront.messages import Message
from canefront.models.solve import get_ready
from canefront.orders.results import settle_orders
from canefront.parameters.horizon import mill_today
from canefront.pipeline.comparison import compare_with_last
from canefront.pipeline.prepare import Runner, call_directly, open_run, run_stages
from canefront.prepared import Prepared
from canefront.publishing.attempt import Reporter, attempted, failures_reported, receive
from canefront.publishing.publish import hold, publish
from canefront.runs import new_run_id, project_lock
from canefront.runs.faults import explained
from canefront.runs.history import replay_of
from canefront.runs.status import last_attempt, live_plan
from canefront.settings.load import load_settings
from canefront.settings.project import Settings
from canefront.solving import check_plan, solve_prepared
from canefront.tables.outputs import Outputs, build_outputs
from canefront.validation import validate_outputs

# The schedule plans from this long before the season, so that the first orders can be read early.
RUN_UP = timedelta(14)


def _ignore(_: str) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Request:
    as_of: date | None = None
    overrides: dict[str, Any] = field(default_factory=dict)
    fresh: bool = False
    dry_run: bool = False
    # When the schedule meant it to start. None if a person asked for it.
    due: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Host:
    """What the program that runs a night lends it."""

    runner: Runner = call_directly
    say: Callable[[str], None] = _ignore
    warn: Callable[[str], None] = _ignore
    progress: Callable[[float, float, float], None] | None = None
    # Is given the tables of a plan, before it is known whether that goes live.
    planned: Callable[[Outputs], None] = lambda _: None
    time_limit: Callable[[float], AbstractContextManager[Any]] = lambda _: nullcontext()


@dataclass(frozen=True)
class Night:
    outcome: Literal["published", "dry run", "out of season", "skipped"]
    outputs: Outputs | None = None


def run_night(project: Path, request: Request, host: Host = Host()) -> Night:
    """Raises HeldError for a plan that is held back, or in a dry run would be."""
    if request.dry_run:
        return _dry_run(project, request, host)
    with failures_reported(project, host.warn):
        settings = receive(project, request.overrides)
        with project_lock(project, settings.publishing, settings.report.language):
            if _is_made_up_for(project, request):
                return Night("skipped")
            replay = replay_of(request.as_of, mill_today(settings))
            idle = _is_out_of_season(project, settings, request)
            with attempted(project, host.warn, bool(replay)) as reporter:
                try:
                    if not idle:
                        with host.time_limit(
                            (settings.solver.time_limit_s or 0) + settings.nightly.timeout_s
                        ):
                            outputs = _plan_and_publish(project, settings, request, host, reporter)
                        _spread(project, outputs, reporter)
                        return Night("published", outputs)
                except InputError as error:
                    if request.as_of or all(f.check != "season over" for f in error.findings):
                        raise
                reporter.end("out of season", 0)
                return Night("out of season")


def _dry_run(project: Path, request: Request, host: Host) -> Night:
    settings = load_settings(project, request.overrides)
    opened = open_run(project, settings, request.as_of, request.fresh, host.say, host.runner)
    with explained(project), opened as context:
        _, outputs, jumps = _plan(context, host)
    if jumps:
        raise HeldError(Message("flows.would_hold"), *(jump.message for jump in jumps))
    return Night("dry run", outputs)


def _plan_and_publish(
    project: Path, settings: Settings, request: Request, host: Host, reporter: Reporter
) -> Outputs:
    with open_run(
        project, settings, request.as_of, request.fresh, host.say, host.runner, publishes=True
    ) as context:
        prepared, outputs, jumps = _plan(context, host)
        run_id = outputs.summary["run_id"]
        host.runner(
            *(("hold", hold) if jumps else ("publish", publish)), context, prepared, outputs
        )
    reporter.attempt.run_id = run_id
    if jumps:
        remedy = Message("flows.held_remedy", folder=str(project), run_id=run_id)
        raise HeldError(Message("flows.held"), *(jump.message for jump in jumps), remedy)
    return outputs


def _plan(context: RunContext, host: Host) -> tuple[Prepared, Outputs, list[Finding]]:
    run = host.runner
    prepared = run_stages(context, run)
    instance = prepared.instance
    blocks, periods = len(instance.blocks), len(instance.periods)
    host.say(Message("flows.size", blocks=blocks, periods=periods, as_of=prepared.as_of))
    get_ready(instance, prepared.settings.solver.method, prepared.settings.report.language)
    result = run("solve", solve_prepared, prepared, host.progress)
    verdict = run("check", check_plan, prepared, result)
    prepared = run("settle orders", settle_orders, prepared, result.lots)
    outputs = run("build tables", build_outputs, prepared, result, verdict, new_run_id())
    run("validate outputs", validate_outputs, outputs.tables, instance, result.lots)
    host.planned(outputs)
    return prepared, outputs, run("compare", compare_with_last, context, prepared, outputs)


def _spread(project: Path, outputs: Outputs, reporter: Reporter) -> None:
    reporter.mirror()
    summary = outputs.summary
    figures = Message(
        "flows.summary",
        as_of=date.fromisoformat(summary["as_of"]),
        planned_t=summary["harvested_t"],
        lost_t=summary["lost_crush_t"],
        standover_t=summary["standover_t"],
        report=str(project / "published" / "current" / "report.html"),
    )
    warnings = [f.text(reporter.language) for f in outputs.findings if f.severity == "warning"]
    reporter.end("published", 0, figures, *warnings)


def _is_made_up_for(project: Path, request: Request) -> bool:
    """After missed nights the schedule starts each of them, and the first plans today for all."""
    last = last_attempt(project)
    if request.due is None or last is None or last.replay:
        return False
    return last.outcome not in ("running", "crashed") and last.started_time >= request.due


def _is_out_of_season(project: Path, settings: Settings, request: Request) -> bool:
    """A person may still plan a whole season that is past or to come."""
    season, today = settings.season, mill_today(settings)
    if request.as_of:
        return False
    if request.due:
        return not season.start - RUN_UP <= today <= season.end
    # Once the nights have ended, a fault in the files or a share that is gone is no news.
    last, plan = last_attempt(project), live_plan(project, settings.publishing)
    ended = last is not None and last.outcome == "out of season"
    return today > season.end and ended and plan is not None and plan.as_of > season.start
