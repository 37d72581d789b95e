"""One night, from the mill's files to a plan that is published, held back or only shown.

It needs no Prefect. The flow gives it a runner that makes a task of each stage.
"""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal

from canefront.context import RunContext
from canefront.days.build import plan_days
from canefront.entries import Change
from canefront.errors import HeldError, InputError
from canefront.inputs.receive import receive
from canefront.ledger.table import reasons_to_hold
from canefront.messages import Message
from canefront.models.solve import get_ready
from canefront.orders.costs import estimate_costs
from canefront.orders.results import settle_orders
from canefront.parameters.horizon import asked_day, mill_today
from canefront.pipeline.prepare import Runner, call_directly, open_run, run_stages
from canefront.prepared import Prepared
from canefront.publishing.attempt import Reporter, attempted, failures_reported
from canefront.publishing.due import is_made_up_for, is_out_of_season
from canefront.publishing.publish import announce, hold, leave_waiting, publish
from canefront.readers.snapshot import Snapshot, night_snapshot
from canefront.runs import new_run_id, project_lock
from canefront.runs.faults import explained
from canefront.runs.history import replay_of
from canefront.settings.load import load_settings
from canefront.settings.project import Settings
from canefront.solving import check_plan, solve_or_keep
from canefront.tables.outputs import Outputs, build_outputs
from canefront.validation import validate_outputs


def _ignore(_: str) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Request:
    # A day, or as a datetime the moment to plan from.
    as_of: date | None = None
    overrides: dict[str, Any] = field(default_factory=dict)
    fresh: bool = False
    dry_run: bool = False
    # Changes to the entries that a dry run plans with. A run that publishes reads only stored ones.
    draft: tuple[Change, ...] = ()
    # When the schedule meant it to start. None if a person asked for it.
    due: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Host:
    """Callbacks for running stages and showing progress. The Prefect flow supplies its own."""

    runner: Runner = call_directly
    say: Callable[[str], None] = _ignore
    warn: Callable[[str], None] = _ignore
    progress: Callable[[float, float, float], None] | None = None
    # Called with the tables of a plan, before it is known whether the plan goes live.
    planned: Callable[[Outputs], None] = lambda _: None
    # Stops its block after so many seconds. If it has to end the process, it tells the reporter.
    time_limit: Callable[[float, Reporter], AbstractContextManager[Any]] = lambda *_: nullcontext()
    # Shortens the solve for someone who is waiting. Unlike a setting, it is no news to a rerun.
    solve_within_s: float | None = None


@dataclass(frozen=True)
class Night:
    outcome: Literal["published", "waiting", "dry run", "out of season", "skipped"]
    outputs: Outputs | None = None


def run_night(project: Path, request: Request, host: Host = Host()) -> Night:
    """Archives the mill's files, plans from them, and publishes the plan.

    Raises HeldError for a plan that is held back, or in a dry run would be.
    """
    if request.dry_run:
        return _dry_run(project, request, host)
    with failures_reported(project, host.warn), night_snapshot(project) as snapshot:
        settings = receive(snapshot, request.overrides, host.warn)
        with project_lock(project, settings.publishing, settings.report.language):
            return _attempt(snapshot, settings, request, host)


def _attempt(snapshot: Snapshot, settings: Settings, request: Request, host: Host) -> Night:
    """Plans under the project's lock, and records in the status how that ended."""
    project = snapshot.project_dir
    if is_made_up_for(project, request.due):
        return Night("skipped")
    replay = replay_of(asked_day(settings, request.as_of), mill_today(settings))
    # This looks at the last attempt, so it comes before tonight's takes that one's place.
    idle = not request.as_of and is_out_of_season(project, settings, bool(request.due))
    with attempted(project, host.warn, bool(replay)) as reporter:
        outputs = None if idle else _plan_in_season(snapshot, settings, request, host, reporter)
        if outputs is None:
            reporter.end("out of season", 0)
            return Night("out of season")
        announce(outputs, reporter, settings.publishing.approval)
        return Night("waiting" if settings.publishing.approval else "published", outputs)


def _plan_in_season(
    snapshot: Snapshot, settings: Settings, request: Request, host: Host, reporter: Reporter
) -> Outputs | None:
    """Returns None if the inputs show that the season is over, and no day was asked for."""
    limit_s = (settings.solver.time_limit_s or 0) + settings.nightly.timeout_s
    reporter.deadline = time.monotonic() + limit_s
    try:
        with host.time_limit(limit_s, reporter):
            return _plan_and_publish(snapshot, settings, request, host, reporter)
    except InputError as error:
        if request.as_of or all(found.check != "season over" for found in error.findings):
            raise
        return None


def _dry_run(project: Path, request: Request, host: Host) -> Night:
    settings = load_settings(project, request.overrides)
    opened = open_run(
        project,
        settings,
        request.as_of,
        request.fresh,
        host.say,
        host.runner,
        from_now=True,
        draft=request.draft,
    )
    with explained(project), opened as context:
        _, outputs, reasons = plan_night(context, host)
    if reasons:
        raise HeldError(Message("flows.would_hold"), *reasons)
    return Night("dry run", outputs)


def _plan_and_publish(
    snapshot: Snapshot, settings: Settings, request: Request, host: Host, reporter: Reporter
) -> Outputs:
    project = snapshot.project_dir
    with open_run(
        project,
        settings,
        request.as_of,
        request.fresh,
        host.say,
        host.runner,
        publishes=True,
        snapshot=snapshot,
        from_now=True,
    ) as context:
        prepared, outputs, reasons = plan_night(context, host)
        run_id = outputs.summary["run_id"]
        if reasons:
            host.runner("hold", hold, context, prepared, outputs)
        elif settings.publishing.approval:
            host.runner("leave waiting", leave_waiting, context, prepared, outputs)
        else:
            host.runner("publish", publish, context, prepared, outputs)
    reporter.attempt.run_id = run_id
    if reasons:
        remedy = Message("flows.held_remedy", folder=str(project), run_id=run_id)
        raise HeldError(Message("flows.held"), *reasons, remedy)
    return outputs


def plan_night(context: RunContext, host: Host) -> tuple[Prepared, Outputs, list[str]]:
    """Runs every stage up to the checked tables. It also returns any reasons to hold the plan."""
    run = host.runner
    prepared = run_stages(context, run)
    instance = prepared.instance
    blocks, periods = len(instance.blocks), len(instance.periods)
    host.say(Message("flows.size", blocks=blocks, periods=periods, as_of=prepared.as_of))
    get_ready(instance, prepared.settings.solver.method, prepared.settings.report.language)
    prepared, result = run(
        "solve", solve_or_keep, prepared, context.fresh, host.progress, host.solve_within_s
    )
    prepared, result = run("plan days", plan_days, prepared, result)
    verdict = run("check", check_plan, prepared, result)
    prepared = run("settle orders", settle_orders, prepared, result.lots)
    if prepared.orders:
        prepared = run("price orders", estimate_costs, prepared, result.lots, host.solve_within_s)
    outputs = run("build tables", build_outputs, prepared, result, verdict, new_run_id())
    run("validate outputs", validate_outputs, outputs.tables, prepared.instance, result.lots)
    host.planned(outputs)
    return prepared, outputs, reasons_to_hold(outputs.tables["ledger"])
