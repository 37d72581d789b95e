"""The last published plan, which tonight's plan carries on from."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Self

import polars as pl
from pydantic import BaseModel

from canefront.context import RunContext, StageResult
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.models.checker import Tally
from canefront.models.instance import Instance
from canefront.models.plan import Lot
from canefront.replanning.timing import time_lots, tonnes_by_day
from canefront.runs.budget import same_season
from canefront.runs.parquet import read_table

MEMORY_FILE = "memory.json"


class Cut(BaseModel):
    """Tonnes of a block that a front cut, or is taken to have cut, on a day."""

    day: date
    front: str
    block: str
    tonnes: float


class Member(BaseModel):
    block: str
    # A field whose crop has since been cut or replanted ripens anew, and is grouped again.
    growing_since: date | None = None


class Part(BaseModel):
    """A block that is split from another."""

    block: str
    parent: str


class Spraying(BaseModel):
    day: date
    # Whether the field has left its block for it.
    apart: bool
    # The first and last day on which the plan was to cut it, once it was sprayed.
    cut_days: tuple[date, date] | None = None


class Memory(BaseModel):
    """Published with each run, so that it changes together with the plan or not at all."""

    season_start: date
    # The settings that grouped the fields. Blocks are kept for as long as these stay the same.
    grouping: str
    # By field, for the blocks made by grouping.
    members: dict[str, Member] = {}
    # By front, the last day and block that the actuals showed.
    worked: dict[str, tuple[date, str]] = {}
    # Work planned for days that have gone by with no actuals.
    assumed: list[Cut] = []
    # The orders that the plan knew of.
    orders: list[str] = []
    # For those of burnt cane, the first day of the first plan that did.
    noticed: dict[str, date] = {}
    # The blocks that are cut at full speed.
    urgent: list[str] = []
    # Both by field.
    parts: dict[str, Part] = {}
    sprayed: dict[str, Spraying] = {}

    @classmethod
    def read(cls, folder: Path) -> Self:
        return cls.model_validate_json((folder / MEMORY_FILE).read_bytes())

    def write(self, folder: Path) -> None:
        (folder / MEMORY_FILE).write_text(self.model_dump_json(), encoding="utf-8")


@dataclass(frozen=True)
class PreviousPlan:
    instance: Instance
    lots: tuple[Lot, ...]
    memory: Memory
    # Where it was published and its whole schedule table, unless it was never published.
    folder: Path | None = None
    schedule: pl.DataFrame | None = None
    # Its fields in the order in which they were to be started.
    field_order: tuple[str, ...] = ()
    # Tonight's new parts with the blocks that they left, and the parts that are no more with the
    # blocks that they joined.
    parted: dict[str, str] = field(default_factory=dict)
    joined: dict[str, str] = field(default_factory=dict)

    @cached_property
    def tally(self) -> Tally:
        return Tally(self.instance, self.lots, "balanced")

    @cached_property
    def cuts(self) -> list[Cut]:
        """The plan day by day, in each front's order."""
        return [
            Cut(day=day, front=timed.lot.front, block=self.now(timed.lot.block), tonnes=tonnes)
            for timed in time_lots(self.instance, self.tally.lots, self.memory.urgent)
            for day, tonnes in tonnes_by_day(timed, self.tally.periods[timed.lot.period])
        ]

    def now(self, block: str) -> str:
        """Tonight's id of one of its blocks."""
        return self.joined.get(block, block)


@dataclass(frozen=True, kw_only=True)
class LastPlan(StageResult):
    plan: PreviousPlan | None
    # It may outlive a damaged plan, and then still keeps the blocks' ids.
    memory: Memory | None
    damaged: bool = False


def read_last_plan(context: RunContext, stand_in: PreviousPlan | None = None) -> LastPlan:
    folder = None if stand_in else context.last_run
    plan, findings = (stand_in, []) if stand_in else read_previous(folder)
    memory = plan.memory if plan else None
    if folder and findings:
        with suppress(OSError, ValueError):
            memory = Memory.read(folder)
    if memory and not same_season(memory.season_start, context.settings.season.start):
        return LastPlan(plan=None, memory=None, findings=tuple(findings))
    return LastPlan(plan=plan, memory=memory, damaged=bool(findings), findings=tuple(findings))


@dataclass(frozen=True, kw_only=True)
class Grouping(StageResult):
    # The season, grouping and members of tonight's memory.
    memory: Memory
    # The last plan, less what it said of blocks that are no more.
    previous: PreviousPlan | None


def read_previous(folder: Path | None) -> tuple[PreviousPlan | None, list[Finding]]:
    """A damaged plan is reported and passed over, so that it cannot stop every later night."""
    if folder is None or not folder.exists():
        return None, []
    try:
        schedule = read_table(folder, "schedule")
        lots = tuple(Lot(*row) for row in schedule.select(Lot._fields).iter_rows())
        memory = Memory.read(folder)
        instance = Instance.read(folder / "instance.json")
        order = _field_order(folder)
    except (FileNotFoundError, ValueError, InputError, pl.exceptions.PolarsError) as error:
        message = Message("replanning.last_plan_damaged", cause=str(error).splitlines()[0])
        return None, [Finding("warning", "last plan", message, file="published/current")]
    return PreviousPlan(instance, lots, memory, folder, schedule, order), []


def _field_order(folder: Path) -> tuple[str, ...]:
    """Those that the plan took as cut come first, so that they are taken so again."""
    steps, fields = read_table(folder, "field_order"), read_table(folder, "fields")
    taken = fields.filter(pl.col("assumed_t") > 0).sort("tonnes", "field")["field"]
    return tuple(dict.fromkeys([*taken, *steps.sort("start_time", maintain_order=True)["field"]]))
