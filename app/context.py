"""What is fixed for the length of one run, and is given to each of its stages."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Concatenate, Generic, ParamSpec, TypeVar

from canefront.entries import Entries
from canefront.errors import Finding
from canefront.readers.snapshot import Snapshot
from canefront.runs import PublishedRun
from canefront.runs.history import Replay
from canefront.settings.project import Settings
from canefront.sql.steps import Step, StepGraph, stage_step
from canefront.sql.warehouse import Warehouse


@dataclass(frozen=True)
class RunContext:
    project_dir: Path
    settings: Settings
    # The run's own copies of the mill's files. No stage reads the originals.
    snapshot: Snapshot
    # The planner's entries when the run opened, with any draft that it was given.
    entries: Entries
    # The day that the user asked to plan from, if any.
    asked_as_of: date | None
    # The moment of that day, if the user gave one. Both times are on the mill's clock.
    asked_time: datetime | None
    # The present, in a night for which no day was asked. Checks and studies plan whole days.
    now: datetime | None
    # The last day of which anything can be known.
    today: date
    # Whether to hold no day of the last plan fixed.
    fresh: bool
    # A copy of the warehouse in memory. It is saved only if the run publishes.
    warehouse: Warehouse
    # The maker of every table, and which of them have run.
    graph: StepGraph
    say: Callable[[str], None]
    # Whether it archives its inputs and publishes its plan. No other run changes the project.
    publishes: bool
    replay: Replay
    # The published run that this one carries on from. It is chosen once, when the run opens.
    followed: PublishedRun | None
    # Whether `entries` holds a planner's draft.
    drafted: bool = False

    def make(self, *tables: str) -> tuple[Finding, ...]:
        """Derives these tables, or all, with what they need."""
        return self.graph.make(self, *tables)


@dataclass(frozen=True, kw_only=True)
class StageResult:
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Horizon(StageResult):
    # The first day of the plan.
    as_of: date
    # The moment from which it plans, on the mill's clock: the start of that day, or later in it.
    start_time: datetime
    # Whether this is a night's plan, and not one of the whole season from scratch.
    nightly: bool
    # The digest of the inputs and settings, which tells a later run that day if it has any news.
    inputs_digest: str = ""


P = ParamSpec("P")
S = TypeVar("S", bound=StageResult)


@dataclass(frozen=True)
class Stage(Generic[P, S]):
    """A stage that writes tables, together with its place in the graph of steps."""

    step: Step
    body: Callable[Concatenate[RunContext, P], S]

    def __call__(self, context: RunContext, /, *inputs: P.args, **named: P.kwargs) -> S:
        findings = context.graph.begin(context, self.step)
        result = self.body(context, *inputs, **named)
        return replace(result, findings=(*findings, *result.findings))


def stage(
    *, reads: str = "", makes: str
) -> Callable[[Callable[Concatenate[RunContext, P], S]], Stage[P, S]]:
    """Declares a stage's tables. Those that it reads are made first, and their findings kept."""
    return lambda body: Stage(stage_step(body.__name__, reads=reads, makes=makes), body)
