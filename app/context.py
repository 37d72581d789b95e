"""What is fixed for the length of one run, and is given to each of its stages."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from canefront.errors import Finding
from canefront.runs import PublishedRun
from canefront.runs.history import Replay
from canefront.settings.project import Settings
from canefront.sql.steps import StepGraph
from canefront.sql.warehouse import Warehouse


@dataclass(frozen=True)
class RunContext:
    project_dir: Path
    settings: Settings
    # The day that the user asked to plan from, if any.
    asked_as_of: date | None
    # The last day of which anything can be known.
    today: date
    # Whether to hold no day of the last plan fixed.
    fresh: bool
    # A working copy, which only publishing saves.
    warehouse: Warehouse
    derivations: StepGraph
    say: Callable[[str], None]
    # Whether it archives its inputs and publishes its plan. No other run changes the project.
    publishes: bool
    replay: Replay
    # The published run that this one carries on from. It is chosen once, when the run opens.
    followed: PublishedRun | None

    def make(self, *tables: str) -> tuple[Finding, ...]:
        """Derives these tables, or all, with what they need."""
        return self.derivations.make(self, *tables)


@dataclass(frozen=True, kw_only=True)
class StageResult:
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Horizon(StageResult):
    # The first day of the plan.
    as_of: date
    # Whether this is a night's plan, and not one of the whole season from scratch.
    nightly: bool
