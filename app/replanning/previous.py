"""The last published plan, which tonight's plan carries on from."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

import polars as pl
from pydantic import BaseModel

from canefront.adjustments import Adjustment
from canefront.context import RunContext, StageResult
from canefront.errors import Finding
from canefront.messages import Message
from canefront.models.checker import Tally
from canefront.models.instance import Instance
from canefront.models.plan import Lot, Method
from canefront.models.tonnes import ROUNDING_T
from canefront.replanning.timing import DAY, clock, ordered_by_day, time_lots, tonnes_by_day
from canefront.runs.budget import same_season
from canefront.runs.published_run import MEMORY_FILE, DamagedRunError, PublishedRun


class Cut(BaseModel):
    """Tonnes of a block that a front cut, or is taken to have cut, on a day."""

    day: date
    front: str
    block: str
    tonnes: float
    # Its hours, where it is a part of a day that was under way.
    span: tuple[datetime, datetime] | None = None

    def between(self, since: datetime, until: datetime) -> Self | None:
        """The part of it that falls in these hours, if it has hours and any part does."""
        if self.span is None:
            return None
        start, end = max(since, self.span[0]), min(until, self.span[1])
        if start >= end:
            return None
        share = (end - start) / (self.span[1] - self.span[0])
        return self.model_copy(update={"tonnes": self.tonnes * share, "span": (start, end)})


class Journey(BaseModel):
    """A trip on which a front has set out."""

    block: str
    field: str | None
    start_time: datetime
    end_time: datetime
    by_lowboy: bool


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


class Solved(BaseModel):
    """What a rerun with no news needs, beside the instance and the lots, to give the same plan."""

    status: Literal["optimal", "feasible"]
    objective: float
    bound: float
    method: Method
    settled: bool
    # As the solver gave them, before the day plan shifted a few tonnes. Older runs have none.
    lots: tuple[Lot, ...] = ()
    # The adjustments that came from the plan before. A rerun can work out the others again.
    adjustments: list[Adjustment]


class Memory(BaseModel):
    """What the next run needs to know of this one.

    It is published as memory.json in the run's folder, so it always matches the plan.
    """

    season_start: date
    # The settings that grouped the fields. Blocks are kept for as long as these stay the same.
    grouping: str
    # By field, for the blocks made by grouping.
    members: dict[str, Member] = {}
    # By front, the last day and block that the actuals showed.
    worked: dict[str, tuple[date, str]] = {}
    # All the tonnes in the season's actuals. Older runs do not say.
    reported_t: float | None = None
    # Work planned for days that have gone by with no actuals.
    assumed: list[Cut] = []
    # The orders that the plan knew of, as `Order.key` for each of their blocks, and by their ids.
    orders: list[str] = []
    order_ids: list[str] = []
    # By the id of an order to finish where it is, the block that the front was at.
    finishing: dict[str, str] = {}
    # The ids of the orders whose usual price was too low to have them met.
    insisted: list[str] = []
    # The rule that kept the plan from meeting more orders, if one did.
    gave_way_to: str | None = None
    # By the id of an order for burnt cane, the first day of the first plan that knew of it.
    noticed: dict[str, date] = {}
    # By the id of each of the planner's own rows in force, what its front had already cut there
    # on its first day when it was given.
    own_rows: dict[str, float] = {}
    # The blocks that are cut at full speed.
    urgent: list[str] = []
    # The blocks that were priced as too small to be worth a trip.
    leftovers: list[str] = []
    # Both of these are by field.
    parts: dict[str, Part] = {}
    sprayed: dict[str, Spraying] = {}
    # The digest of all that the plan was made from, and how its solve ended.
    situation: str = ""
    # The digest of its inputs and settings alone, which leaves out the moment of the plan.
    inputs_digest: str = ""
    solved: Solved | None = None
    has_day_plan: bool = False
    # By front, the field in which the day plan starts it.
    stands: dict[str, str] = {}
    # By front, the trip that was under way when the plan began.
    journeys: dict[str, Journey] = {}
    # By front, the fields still standing that a run with no day plan had ordered, in their order.
    promised: dict[str, list[str]] = {}

    def write(self, folder: Path) -> None:
        (folder / MEMORY_FILE).write_text(self.model_dump_json(), encoding="utf-8")


@dataclass(frozen=True)
class PreviousPlan:
    instance: Instance
    lots: tuple[Lot, ...]
    memory: Memory
    # The run that published it and its whole schedule table, unless it was never published.
    run: PublishedRun | None = None
    schedule: pl.DataFrame | None = None
    # Its fields in the order in which they were to be started.
    field_order: tuple[str, ...] = ()
    # The date, front, block, tonnes and times of its cutting orders.
    orders: pl.DataFrame | None = None
    # Its table `day_plan` and the `moves` that go with it, which earlier releases do not have.
    day_plan: pl.DataFrame | None = None
    moves: pl.DataFrame | None = None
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
        if self.day_plan is None:
            timed = time_lots(self.instance, self.tally.lots, self.memory.urgent)
            days = tonnes_by_day(self.instance, timed)
        else:
            days = list(ordered_by_day(self.instance, self.tally.lots, self.day_plan))
        return [
            Cut(day=day, front=lot.front, block=self.now(lot.block), tonnes=tonnes)
            for lot, day, tonnes in days
        ]

    def work_of(self, day: date, since: datetime, until: datetime) -> list[Cut]:
        """What the crews were to cut in some hours of a day, by their orders if they had any."""
        orders = self.orders.filter(date=day) if self.orders is not None else pl.DataFrame()
        rows = (
            orders.drop("date").rows()
            if orders.height
            else [
                (cut.lot.front, cut.lot.block, cut.lot.tonnes, cut.start_time, cut.end_time)
                for cut in time_lots(self.instance, self.tally.lots, self.memory.urgent)
            ]
        )
        whole = (
            Cut(day=day, front=front, block=self.now(block), tonnes=tonnes, span=(start, end))
            for front, block, tonnes, start, end in rows
        )
        return [part for cut in whole if (part := cut.between(since, until))]

    def cuts_seen_from(self, as_of: date, day_starts: datetime, moment: datetime) -> list[Cut]:
        """Returns `cuts`, with the work of the day `as_of` before `moment` dated a day earlier.

        So everything dated before `as_of` is past, even for a plan that starts in mid-shift.
        """
        if moment <= day_starts:
            return self._with_arrivals(self.cuts, as_of, moment)
        done_t: dict[tuple[str, str], float] = defaultdict(float)
        for cut in self.work_of(as_of, day_starts, moment):
            done_t[cut.front, cut.block] += cut.tonnes
        cuts = []
        for cut in self.cuts:
            past_t = min(cut.tonnes, done_t[cut.front, cut.block]) if cut.day == as_of else 0
            done_t[cut.front, cut.block] -= past_t
            if past_t > 0:
                cuts.append(cut.model_copy(update={"day": as_of - DAY, "tonnes": past_t}))
            if past_t == 0 or cut.tonnes - past_t > ROUNDING_T:
                cuts.append(cut.model_copy(update={"tonnes": cut.tonnes - past_t}))
        return self._with_arrivals(cuts, as_of, moment)

    def journeys(self, moment: datetime) -> dict[str, Journey]:
        """By front, the trip on which it has set out by the moment, unless it has cut since."""
        if self.moves is None or self.day_plan is None:
            return {}
        begun = self.day_plan.filter(pl.col("start_time") < moment).group_by("front")
        last_cut = dict(begun.agg(pl.max("start_time")).iter_rows())
        trips = self.moves.filter(pl.col("start_time") < moment).sort("start_time")
        journeys = {f: trip for f, trip in self.memory.journeys.items() if trip.end_time > moment}
        for row in trips.iter_rows(named=True):
            journeys[row["front"]] = Journey(block=row["to_block"], field=row["to_field"], **row)
        return {
            front: trip.model_copy(update={"block": self.now(trip.block)})
            for front, trip in journeys.items()
            if trip.end_time > last_cut.get(front, datetime.min)
        }

    def _with_arrivals(self, cuts: list[Cut], as_of: date, moment: datetime) -> list[Cut]:
        """Adds a past cut of no tonnes for each move that is begun, so that none is repeated."""
        arrivals = {front: trip.block for front, trip in self.journeys(moment).items()}
        found = []
        for cut in cuts:
            if cut.day >= as_of and arrivals.pop(cut.front, None) == cut.block:
                found.append(cut.model_copy(update={"day": as_of - DAY, "tonnes": 0.0}))
            found.append(cut)
        return found

    def now(self, block: str) -> str:
        """Returns tonight's id for one of its blocks, as a part may have rejoined its block."""
        return self.joined.get(block, block)


@dataclass(frozen=True, kw_only=True)
class LastPlan(StageResult):
    plan: PreviousPlan | None
    # The memory may be readable when the plan is damaged, and then still keeps the blocks' ids.
    memory: Memory | None
    damaged: bool = False

    @property
    def began(self) -> tuple[str, datetime] | None:
        """The digest of the plan's inputs, and the moment from which it planned."""
        if self.plan is None:
            return None
        return self.plan.memory.inputs_digest, clock(self.plan.instance.periods[0])[0]


def read_last_plan(context: RunContext, stand_in: PreviousPlan | None = None) -> LastPlan:
    run = None if stand_in else context.followed
    plan, findings = (stand_in, []) if stand_in else read_previous(run)
    memory = plan.memory if plan else None
    if run and findings:
        with suppress(DamagedRunError):
            memory = run.memory(Memory)
    if memory and not same_season(memory.season_start, context.settings.season.start):
        return LastPlan(plan=None, memory=None, findings=tuple(findings))
    return LastPlan(plan=plan, memory=memory, damaged=bool(findings), findings=tuple(findings))


@dataclass(frozen=True, kw_only=True)
class Grouping(StageResult):
    # The season, grouping and members of tonight's memory.
    memory: Memory
    # The last plan, without its lots in blocks that no longer exist.
    previous: PreviousPlan | None


def read_previous(run: PublishedRun | None) -> tuple[PreviousPlan | None, list[Finding]]:
    """Reads a run's plan. A damaged one gives a warning, so it cannot stop every later night."""
    if run is None:
        return None, []
    try:
        lots = tuple(Lot(*row) for row in run.table("schedule", *Lot._fields).iter_rows())
        memory, schedule = run.memory(Memory), run.table("schedule")
        timed = ("date", "front", "block", "tonnes", "start_time", "end_time")
        orders = run.table("cutting_orders", *timed) if run.has_table("cutting_orders") else None
        # A run with a day plan says so in its memory, so that a lost table is seen as damage.
        days = run.table("day_plan") if memory.has_day_plan else None
        moves = run.table("moves") if memory.has_day_plan else None
        tables = (schedule, _field_order(run), orders, days, moves)
        return PreviousPlan(run.instance(), lots, memory, run, *tables), []
    except DamagedRunError as error:
        message = Message("replanning.last_plan_damaged", cause=str(error))
        return None, [Finding("warning", "last plan", message, file="published/current")]


def _field_order(run: PublishedRun) -> tuple[str, ...]:
    """Returns the run's fields in the order of cutting.

    Fields that it assumed to be cut come first, so that tonight assumes the same ones.
    """
    steps = run.table("field_order", "field", "start_time")
    fields = run.table("fields", "field", "tonnes", "assumed_t")
    taken = fields.filter(pl.col("assumed_t") > 0).sort("tonnes", "field")["field"]
    return tuple(dict.fromkeys([*taken, *steps.sort("start_time", maintain_order=True)["field"]]))
