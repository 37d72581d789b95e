"""The stages before the solve, in their order. They need no Prefect."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Protocol, TypeVar

from canefront.context import RunContext, StageResult
from canefront.entries import Change, read_entries
from canefront.errors import Finding, InputError
from canefront.inputs.carried import carry_over, is_carried
from canefront.inputs.ingest import ingest
from canefront.land.grouping import assign_blocks
from canefront.messages import Message
from canefront.parameters.horizon import asked_day, mill_time, mill_today, set_horizon
from canefront.pipeline.assemble import assemble
from canefront.pipeline.graph import derive, step_graph
from canefront.prepared import Prepared
from canefront.readers.snapshot import Snapshot
from canefront.replanning.previous import PreviousPlan, read_last_plan
from canefront.replanning.progress import track_progress
from canefront.runs.faults import explained
from canefront.runs.history import replay_of, run_to_follow
from canefront.settings.load import load_settings
from canefront.settings.project import Settings
from canefront.sql.warehouse import FILE, DamagedError, Warehouse
from canefront.validation import validate_derived, validate_inputs

R = TypeVar("R")
S = TypeVar("S", bound=StageResult)


class Runner(Protocol):
    """Calls a stage. The flow's runner makes a task of it.

    `after` is the result of an earlier stage, of which this one takes only the tables.
    """

    def __call__(
        self, name: str, stage: Callable[..., R], /, *inputs: Any, after: Any = None
    ) -> R: ...


def call_directly(name: str, stage: Callable[..., R], /, *inputs: Any, after: Any = None) -> R:
    return stage(*inputs)


@contextmanager
def open_run(
    project_dir: Path | str,
    settings: Settings,
    as_of: date | None = None,
    fresh: bool = False,
    say: Callable[[str], None] = lambda _: None,
    runner: Runner = call_directly,
    publishes: bool = False,
    snapshot: Snapshot | None = None,
    from_now: bool = False,
    draft: Sequence[Change] = (),
) -> Iterator[RunContext]:
    """Opens the warehouse, and gives the run's context. To publish, hold the project's lock.

    `as_of` is a day or a moment. Without it, `from_now` leaves out the hours that are gone. `draft`
    holds changes to the entries that are not stored, for a run that does not publish.
    """
    project, now = Path(project_dir), mill_time(settings)
    asked_time = mill_time(settings, as_of) if isinstance(as_of, datetime) else None
    as_of, today = asked_day(settings, as_of), mill_today(settings, now)
    replay = replay_of(as_of, today)
    latest = max(as_of or today + timedelta(1), settings.season.start)
    with (
        nullcontext(snapshot) if snapshot else Snapshot(project) as copied,
        runner("open warehouse", _open_warehouse, project, say) as warehouse,
    ):
        if publishes:
            carry_over(project, warehouse)
        warehouse.clear("setup", "linked", "derived")
        yield RunContext(
            project_dir=project,
            settings=settings,
            snapshot=copied,
            entries=read_entries(project).with_draft(draft),
            asked_as_of=as_of,
            asked_time=asked_time,
            now=now if from_now and not as_of else None,
            today=as_of or today,
            fresh=fresh,
            warehouse=warehouse,
            graph=step_graph(),
            say=say,
            publishes=publishes,
            replay=replay,
            followed=run_to_follow(project, latest, replay),
            drafted=bool(draft),
        )


def _open_warehouse(project: Path, say: Callable[[str], None]) -> Warehouse:
    try:
        return Warehouse(project / FILE)
    except (DamagedError, PermissionError):
        if not is_carried(project):
            raise
    say(Message("inputs.warehouse_rebuilt", file=FILE))
    return Warehouse()


def run_stages(
    context: RunContext, runner: Runner = call_directly, previous: PreviousPlan | None = None
) -> Prepared:
    """Runs the stages before the solve.

    When a check fails, it raises InputError with every fault that has been found so far.
    """
    results: list[StageResult] = []

    def run(
        name: str, stage: Callable[..., S], *inputs: Any, after: Any = None, stops: bool = False
    ) -> S:
        results.append(result := runner(name, stage, context, *inputs, after=after))
        findings = dict.fromkeys(finding for done in results for finding in done.findings)
        if stops and (errors := [found for found in findings if found.severity == "error"]):
            raise InputError(errors)
        return result

    last = run("read last plan", read_last_plan, previous)
    ingested = run("ingest", ingest)
    valid = run("validate inputs", validate_inputs, ingested, stops=True)
    horizon = run("set horizon", set_horizon, last.began, after=valid, stops=True)
    grouping = run("group fields", assign_blocks, last, after=horizon)
    progress = run("track progress", track_progress, horizon, grouping)
    derived = run("derive", derive, after=progress)
    checked = run("validate parameters", validate_derived, after=derived, stops=True)
    findings = tuple(dict.fromkeys(finding for done in results for finding in done.findings))
    return runner(
        "assemble",
        assemble,
        context,
        ingested,
        horizon,
        grouping,
        progress,
        findings,
        after=checked,
    )


def find_faults(context: RunContext) -> tuple[tuple[Finding, ...], bool]:
    """The findings of the stages as far as they get, and whether every table was derived."""
    results: dict[str, Any] = {}

    def record(name: str, stage: Callable[..., R], /, *inputs: Any, after: Any = None) -> R:
        results[name] = result = stage(*inputs)
        return result

    errors = []
    try:
        run_stages(context, record)
    except InputError as error:
        errors = error.findings
    findings = [finding for result in results.values() for finding in result.findings]
    return tuple(dict.fromkeys([*findings, *errors])), "derive" in results


def prepare(
    project_dir: Path | str,
    *,
    as_of: date | None = None,
    overrides: Mapping[str, Any] | None = None,
    fresh: bool = False,
    previous: PreviousPlan | None = None,
    draft: Sequence[Change] = (),
) -> Prepared:
    """Runs the stages before the solve for a project, and changes nothing on disk.

    With `fresh`, no day of the last plan is held. `previous` stands in for the published plan.
    """
    settings = load_settings(project_dir, overrides)
    opened = open_run(project_dir, settings, as_of, fresh, draft=draft)
    with explained(Path(project_dir)), opened as context:
        return run_stages(context, previous=previous)
