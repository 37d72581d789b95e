"""What a day plan is made of. All of these are plain values."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from canefront.models.checker import CheckedLot


class Shift(NamedTuple):
    """The part of a period that lies in one of the mill's days. Its times are in ticks."""

    start: int
    end: int
    day: date
    period: str


class Share(NamedTuple):
    """The tonnes of a lot that fall in one shift. `choose_fields` then splits them by field."""

    # The lot's position among the plan's lots.
    lot: int
    shift: Shift
    tonnes: float
    field: str | None = None


class Stint(NamedTuple):
    """A stretch in which a front cuts one field without a break."""

    lot: int
    date: date
    field: str
    start_time: datetime
    end_time: datetime
    tonnes: float


class Trip(NamedTuple):
    """A front's way from one field to the next: a move between blocks, or a hop within one."""

    # The lot that it arrives for.
    lot: int
    kind: str
    # None where only the block is known.
    from_field: str | None
    to_field: str | None
    start_time: datetime
    end_time: datetime
    field_km: float
    by_lowboy: bool
    # On the ordered days, the other fronts that need the lowboys at the same time.
    lowboys_shared_with: str | None = None


class TimedLot(NamedTuple):
    lot: CheckedLot
    # When the front sets out for the block, starts to cut, and stops.
    leave_time: datetime
    start_time: datetime
    end_time: datetime


@dataclass(frozen=True)
class DayPlan:
    lots: list[TimedLot]
    stints: list[Stint]
    trips: list[Trip]
