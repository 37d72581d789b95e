"""The clock times of a plan's lots: those that are published, judged and carried forward."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from canefront.models.checker import CheckedLot
from canefront.models.instance import Instance, Period

DAY = timedelta(1)


class TimedLot(NamedTuple):
    lot: CheckedLot
    # When the front sets out for the block, starts to cut, and stops.
    leave_time: datetime
    start_time: datetime
    end_time: datetime


def clock(period: Period) -> tuple[datetime, datetime]:
    assert period.start and period.end
    return period.start, period.end


def days_of(period: Period) -> list[date]:
    start, end = clock(period)
    return [start.date() + n * DAY for n in range((end - start).days)]


def time_lots(
    instance: Instance, lots: Sequence[CheckedLot], urgent: Collection[str] = ()
) -> list[TimedLot]:
    """The model fixes a lot's period and order, not its hour.

    Moves take their own time, and `urgent` blocks are cut as fast as the front and the trucks can.
    Other cutting is paced over the rest of the period, so that the mill is fed evenly.
    """
    periods = {period.id: period for period in instance.periods}
    hauling_h: dict[tuple[str, str], float] = defaultdict(float)
    for lot in lots:
        if lot.block in urgent:
            hauling_h[lot.period, lot.block] += lot.truck_h
    return [
        timed
        for (_, period), shift in groupby(lots, lambda lot: (lot.front, lot.period))
        for timed in _time_shift(periods[period], list(shift), hauling_h)
    ]


def _time_shift(
    period: Period, lots: list[CheckedLot], hauling_h: dict[tuple[str, str], float]
) -> Iterator[TimedLot]:
    # A lot on a day with no machines would take for ever; it breaks a rule, and fills the period.
    hours = [min(lot.cutting_h, 1e9) for lot in lots]
    busy_h = sum(hours) + sum(lot.move_h for lot in lots)
    # Model 1A charges no moves, so its work can add up to more than the period.
    span_h = max(period.hours, busy_h, 1e-9)
    spare_h, paced = span_h - busy_h, []
    for turn, lot in enumerate(lots):
        if (lot.period, lot.block) not in hauling_h:
            paced.append(turn)
        elif lot.tonnes > 0:
            waiting_h = min(spare_h, max(0, hauling_h[lot.period, lot.block] - hours[turn]))
            hours[turn] += waiting_h
            spare_h -= waiting_h
    if paced_h := sum(hours[turn] for turn in paced):
        for turn in paced:
            hours[turn] *= 1 + spare_h / paced_h

    start, end = clock(period)

    def moment(elapsed_h: float) -> datetime:
        return start + timedelta(seconds=round((end - start).total_seconds() * elapsed_h / span_h))

    left_h = 0.0
    for lot, cutting_h in zip(lots, hours, strict=True):
        arrived_h = left_h + lot.move_h
        yield TimedLot(lot, moment(left_h), moment(arrived_h), moment(arrived_h + cutting_h))
        left_h = arrived_h + cutting_h


def tonnes_by_day(timed: TimedLot, period: Period) -> Iterator[tuple[date, float]]:
    """Shares a lot between the mill's days by its times."""
    first, _ = clock(period)
    lasts = timed.end_time - timed.start_time
    days = days_of(period)
    if not lasts:
        yield days[min((timed.start_time - first) // DAY, len(days) - 1)], timed.lot.tonnes
        return
    for turn, day in enumerate(days):
        begins = first + turn * DAY
        overlap = min(timed.end_time, begins + DAY) - max(timed.start_time, begins)
        if overlap > timedelta():
            yield day, timed.lot.tonnes * (overlap / lasts)
