"""The days of a period, and the days on which an earlier plan cuts its lots."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from types import SimpleNamespace

import polars as pl

from canefront.days.plan import TimedLot
from canefront.models.checker import CheckedLot
from canefront.models.instance import Instance, Period
from canefront.sql.steps import scripts
from canefront.sql.warehouse import Warehouse

DAY = timedelta(1)


def clock(period: Period) -> tuple[datetime, datetime]:
    assert period.start and period.end
    return period.start, period.end


def days_of(period: Period) -> list[date]:
    if period.day:
        return [period.day]
    start, end = clock(period)
    return [start.date() + n * DAY for n in range((end - start).days)]


def ordered_by_day(
    instance: Instance, lots: Sequence[CheckedLot], day_plan: pl.DataFrame
) -> Iterator[tuple[CheckedLot, date, float]]:
    """Gives each lot's tonnes by day, from a day plan.

    An arrival with no cutting is dated on the day of the front's last cut.
    """
    sums = day_plan.group_by("front", "sequence", "date", maintain_order=True).agg(pl.sum("tonnes"))
    days = sums.rows_by_key(["front", "sequence"])
    periods = {period.id: days_of(period) for period in instance.periods}
    for _, route in groupby(lots, lambda lot: lot.front):
        day = date.min
        for lot in route:
            own = periods[lot.period]
            parts = days.get((lot.front, lot.sequence), [(day, lot.tonnes)])
            for day, tonnes in parts:
                # An order may run a few minutes over the end of its lot's period.
                yield lot, min(max(day, own[0]), own[-1]), tonnes


def time_lots(
    instance: Instance, lots: Sequence[CheckedLot], urgent: Collection[str] = ()
) -> list[TimedLot]:
    """The times of a plan that has no day plan, as earlier releases published them.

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


def tonnes_by_day(
    instance: Instance, timed: Sequence[TimedLot]
) -> list[tuple[CheckedLot, date, float]]:
    """Shares lots between the mill's days, by the same macro as the published tables use."""
    last_days = {period.id: days_of(period)[-1] for period in instance.periods}
    lots = pl.DataFrame(
        [(turn, cut.lot.tonnes, cut.start_time, cut.end_time) for turn, cut in enumerate(timed)],
        {
            "turn": pl.Int64,
            "tonnes": pl.Float64,
            "start_time": pl.Datetime,
            "end_time": pl.Datetime,
        },
        orient="row",
    )
    day_starts_h = clock(instance.periods[-1])[1].hour
    with Warehouse() as warehouse:
        warehouse.clear("setup", "plan")
        warehouse.put("setup.settings", pl.DataFrame({"nightly_day_starts_h": [day_starts_h]}))
        warehouse.put("plan.lots", lots)
        [macros] = (script for script in scripts("published") if "plan.by_day" in script.makes)
        assert macros.run
        macros.run(SimpleNamespace(warehouse=warehouse))
        rows = warehouse.rows("SELECT turn, date, day_t FROM plan.by_day('plan.lots') ORDER BY ALL")
    # A front that arrives just as a period ends has arrived on that period's last day.
    return [
        (lot := timed[turn].lot, min(day, last_days[lot.period]), tonnes)
        for turn, day, tonnes in rows
    ]
