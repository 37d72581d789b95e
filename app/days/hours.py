"""The hours that are open to each front, on a clock that ticks every five minutes."""

import math
from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import polars as pl

from canefront.days.plan import Shift
from canefront.models.instance import Instance
from canefront.replanning.timing import clock

TICK = timedelta(minutes=5)
TICKS_PER_H = timedelta(hours=1) // TICK
TICKS_PER_DAY = 24 * TICKS_PER_H


class OpenHours:
    """When each front can work. Times are ticks from the start of the plan's first day."""

    def __init__(
        self, instance: Instance, derived: Mapping[str, pl.DataFrame], day_starts_h: int
    ) -> None:
        first_day = (clock(instance.periods[0])[0] - timedelta(hours=day_starts_h)).date()
        self._origin = datetime.combine(first_day, time(day_starts_h))
        machines, trucks = (
            derived[name].filter(pl.col("day") >= first_day).sort("day")
            for name in ("setup.front_machines", "setup.fleet_trucks")
        )
        # What the fleet has on each day of the plan, before outages.
        self._day_trucks = trucks["trucks"].to_numpy()
        self._day_machines = {
            front.id: machines.filter(front=front.id)["machines"].to_numpy()
            for front in instance.fronts
        }
        self._machines = {front.id: front.machines for front in instance.fronts}
        self.shifts: dict[str, list[Shift]] = {}
        for period in instance.periods:
            start, end = map(self.tick, clock(period))
            midnights = range((start // TICKS_PER_DAY + 1) * TICKS_PER_DAY, end, TICKS_PER_DAY)
            self.shifts[period.id] = [
                Shift(first, last, self.day(first), period.id)
                for first, last in zip([start, *midnights], [*midnights, end], strict=True)
            ]
        self.end = end
        self._closures: dict[str | None, list[dict[str, Any]]] = defaultdict(list)
        closures = [derived["derived.closures"], derived["derived.journeys"]]
        for closure in pl.concat(closures, how="diagonal_relaxed").to_dicts():
            self._closures[closure["block"]].append(closure)
        self._strengths: dict[tuple[str, str | None], list[float]] = {}

    def time(self, tick: int) -> datetime:
        return self._origin + tick * TICK

    def tick(self, moment: datetime) -> int:
        """The first tick at or after the moment."""
        return math.ceil(self._ticks(moment))

    def day(self, tick: int) -> date:
        return self._origin.date() + timedelta(tick // TICKS_PER_DAY)

    def strength(self, front: str, block: str | None = None) -> list[float]:
        """For each tick of the season, the share of its usual machines that can cut the block."""
        if block not in self._closures:
            block = None
        if (front, block) not in self._strengths:
            if block is None:
                shares = self._shares(front, None, self.end)
            else:
                # A block's own closures are all in the first days, so only those are worked out.
                until = max(self._ticks(closure["end_time"]) for closure in self._closures[block])
                shares = self._shares(front, block, min(self.end, math.ceil(until)))
                shares += self.strength(front)[len(shares) :]
            self._strengths[front, block] = shares
        return self._strengths[front, block]

    def machines(self, front: str, shift: Shift) -> int:
        """Returns the machines that the front has on the shift's day, before outages."""
        return int(self._day_machines[front][(shift.day - self._origin.date()).days])

    def open_ticks(self, front: str, block: str | None, shift: Shift) -> float:
        return sum(self.strength(front, block)[shift.start : shift.end])

    def _shares(self, front: str, block: str | None, count: int) -> list[float]:
        machines, trucks = (
            np.repeat(by_day, TICKS_PER_DAY)[:count].astype(float)
            for by_day in (self._day_machines[front], self._day_trucks)
        )
        for closure in [*self._closures.get(None, ()), *(self._closures[block] if block else ())]:
            if closure["front"] not in (None, front):
                continue
            first = max(0, math.floor(self._ticks(closure["start_time"])))
            during = slice(first, max(0, math.ceil(self._ticks(closure["end_time"]))))
            if closure["machines"] is None and closure["trucks"] is None:
                machines[during] = 0
            machines[during] -= closure["machines"] or 0
            trucks[during] -= closure["trucks"] or 0
        return (machines.clip(0) / self._machines[front] * (trucks > 0)).tolist()

    def _ticks(self, moment: datetime) -> float:
        return (moment - self._origin) / TICK
