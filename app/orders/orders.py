"""An order of the planner's with the blocks that it acts on, and what a plan makes of it."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Literal, NamedTuple

from canefront.adjustments import Source
from canefront.errors import Finding, Severity
from canefront.messages import Message
from canefront.models.instance import Block, Front, Period
from canefront.models.plan import Lot
from canefront.orders.lists import readings
from canefront.replanning.timing import clock, days_of

Status = Literal["pending", "met", "unmet", "past"]
_WORST_FIRST = ("unmet", "pending", "met", "past")
# The reason of an order whose dates lie inside periods. See `parameters/breaks.py`.
FAR_OFF = "orders.far_off"


class Turn(NamedTuple):
    """A block's turn among those that a front is to cut in order. Periods are given as indices."""

    # Blocks with the same place, as those of one farm, may be cut in any order.
    place: int
    # The earliest periods in which the front can start it and finish it.
    opens: int
    ends: int
    # The period in which the front finishes it at its usual pace.
    due: int


class Placing(NamedTuple):
    """Where one of the planner's own rows is cut, as worked out before the solve."""

    lots: tuple[Lot, ...]
    # Why it is not begun on its days, and why it would be refused if it were new.
    unmet: Message | None
    refusal: Message | None
    # The preferences that it overrules, and the ways in which it runs late.
    remarks: tuple[Message, ...]


@dataclass(frozen=True)
class Target:
    """A block that an order acts on.

    An order that matches no block has one target, whose `block` is the name that the order gave.
    """

    block: str
    # The fields of the block that the order covers.
    fields: tuple[str, ...] = ()
    # The day from which the least age and any ripener let the block be cut.
    not_before: date | None = None
    # Anything but "pending" is known before the solve, and such a target adjusts nothing.
    status: Status = "pending"
    reason: str | None = None
    # The index of the name in the row's list that it comes from, and for `finish` and `next`, its
    # turn.
    listed: int = 0
    turn: Turn | None = None

    def unmet(self, reason: str) -> "Target":
        return replace(self, status="unmet", reason=reason)


@dataclass(frozen=True, kw_only=True)
class Order:
    """One row of the planner's orders."""

    # Made from what the row says, so it stays the same when the row moves or its file is renamed.
    id: str
    file: str
    row: int
    # A key of `orders.kinds.KINDS`.
    kind: str
    # What the row names.
    block: str | None = None
    farm: str | None = None
    zone: str | None = None
    field: str | None = None
    owner: str | None = None
    front: str | None = None
    start: date | None = None
    end: date | None = None
    expires: date | None = None
    burnt_at: datetime | None = None
    deadline_h: float | None = None
    # For cane that cannot wait: the first day of the first plan that knew of it, and its deadline.
    noticed: date | None = None
    deadline_time: datetime | None = None
    # For a `finish` that names no land: the block that its front was at when the order began.
    stood_at: str | None = None
    # For the kind `cut`.
    tonnes: float | None = None
    placing: Placing | None = None
    targets: tuple[Target, ...] = ()

    @property
    def source(self) -> Source:
        return Source("order", self.id, self.file, self.row)

    @property
    def blocks(self) -> list[str]:
        return [target.block for target in self.targets]

    @property
    def pending(self) -> list[Target]:
        """The targets that tonight's plan has to meet."""
        return [target for target in self.targets if target.status == "pending"]

    @property
    def urgent(self) -> bool:
        return self.kind in ("first", "burnt")

    @property
    def timed(self) -> bool:
        """Whether it says when its cane must be cut."""
        return self.urgent or (self.kind == "pin" and bool(self.start or self.end))

    @property
    def queued(self) -> bool:
        """Whether it gives its front blocks to cut before any others."""
        return self.kind in ("finish", "next")

    @property
    def is_ban(self) -> bool:
        """Whether it only rules cutting out, so that a plan can always obey it."""
        return self.kind in ("forbid", "keep")

    @property
    def last_day(self) -> date | None:
        """The day after which it lapses. Burnt cane and a row's tonnes outlast their `end`."""
        end = None if self.urgent or self.tonnes else self.end
        return min(filter(None, (self.expires, end)), default=None)

    @property
    def named(self) -> str:
        """The land that the row names, or else the block that its front is to finish."""
        names = (self.field, self.block, self.farm, self.zone, self.owner, *self.blocks)
        return next(filter(None, names), "")

    def key(self, target: Target) -> str:
        """Identifies what the order asks of one block. It is stored, so it must not change."""
        parts = (self.kind, target.block, self.front, self.start, self.end)
        return "|".join(map(str, (*parts, *filter(None, (self.burnt_at, self.deadline_h)))))

    def covers(self, period: Period) -> bool:
        return (
            self.has_begun(period)
            and days_of(period)[0] <= (self.end or date.max)
            and not self.has_expired(period)
        )

    def has_expired(self, period: Period) -> bool:
        return days_of(period)[0] > (self.expires or date.max)

    def has_begun(self, period: Period) -> bool:
        burnt = self.burnt_at is None or self.burnt_at < clock(period)[1]
        return burnt and (self.start or date.min) <= days_of(period)[-1]

    def is_ripe(self, target: Target, period: Period) -> bool:
        """True if the least age and any ripener allow cutting. Urgent orders ignore both."""
        return self.urgent or days_of(period)[0] >= (target.not_before or date.min)

    def title(self, block: str | None = None) -> Message:
        """Names the order in a sentence, by what the row names and by one of its blocks."""
        name = block or self.named or Message("orders.its_block")
        if not (self.field or self.block) and (self.farm or self.zone or self.owner):
            name = self._area_words(block)
        if self.field and len(self.targets) == 1:
            name = self.field
        if self.tonnes == 0:
            return Message("orders.cut_nothing", name=name, front=self.front)
        return Message(f"orders.kind.{self.kind}", name=name, front=self.front)

    def _area_words(self, block: str | None) -> str:
        """Names the farm, zone or owner as the planner typed it, which says more than an id."""
        name = self.named
        # A name that matched no land stands in the place of a block.
        if block and any(block in names for names in readings(name)):
            name, block = block, None
        if self.zone and not self.farm and not name.lower().startswith("zon"):
            name = Message("orders.zone", name=name, count=len(readings(name)[0]))
        elif not (self.farm or self.zone):
            name = Message("orders.owner", name=name)
        return Message("orders.at_block", name=name, block=block) if block else name

    def in_the_way(self) -> Message:
        """The reason that another order is given when this one wins over it."""
        return Message("orders.conflict", row=self.row, file=self.file)

    def in_the_way_of(self, other: "Order") -> Message:
        """The reason that this ban gives. If its days are not a pin's, they only share a period."""
        first = max(self.start or date.min, other.start or date.min)
        last = min(self.last_day or date.max, other.end or date.max)
        return Message(FAR_OFF) if other.kind == "pin" and last < first else self.in_the_way()

    def not_met(self, block: str, reason: str | None) -> Finding:
        message = Message("orders.not_met", order=self.title(block), reason=reason)
        # Dates that are far off need nothing from the planner, and a large mill has many.
        severity: Severity = "info" if is_far_off(reason) else "warning"
        return Finding(severity, "order not met", message, file=self.file, row=self.row)


@dataclass(frozen=True)
class TargetResult:
    """What a plan does with one block of an order."""

    block: str
    status: Status
    reason: str | None = None
    tonnes: float = 0.0
    start_time: datetime | None = None
    end_time: datetime | None = None


@dataclass(frozen=True)
class OrderResult:
    """How a plan meets an order. Its status is that of the block that fared worst."""

    order: Order
    targets: tuple[TargetResult, ...]
    # A low estimate of the money that the plan would save without the order, if one was made.
    estimated_cost: float | None = None

    @property
    def worst(self) -> TargetResult:
        first = min(self.targets, key=lambda target: _WORST_FIRST.index(target.status))
        unmet = [target for target in self.targets if target.status == "unmet"]
        return last_finished(unmet) if unmet else first

    @property
    def status(self) -> Status:
        return self.worst.status

    @property
    def reason(self) -> str | None:
        return self.worst.reason

    @property
    def tonnes(self) -> float:
        return sum(target.tonnes for target in self.targets)

    @property
    def start_time(self) -> datetime | None:
        return min((t.start_time for t in self.targets if t.start_time), default=None)

    @property
    def end_time(self) -> datetime | None:
        return max((t.end_time for t in self.targets if t.end_time), default=None)


def is_far_off(reason: str | None) -> bool:
    return isinstance(reason, Message) and reason.id == FAR_OFF


def last_finished(targets: list[TargetResult]) -> TargetResult:
    """Returns the target that is finished last. A block that is never cut counts as last."""
    return max(targets, key=lambda target: target.end_time or datetime.max)


def can_cut(front: Front, block: Block) -> bool:
    return front.mode in block.modes and (front.blocks is None or block.id in front.blocks)
