"""A rough measure of what the mill, the fronts and the trucks can handle on each day ahead.

It knows nothing of blocks or moves, so it costs no solve. The ledger uses only its differences.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from canefront.ledger.changed_settings import Values
from canefront.ledger.position import Position
from canefront.models.arrays import Floats
from canefront.replanning.timing import days_of
from canefront.roster import FleetChange, roster


class Stoppage(NamedTuple):
    """A row of the published table `stoppages`, without its place in a file."""

    kind: str
    front: str | None
    place: str | None
    start_date: date
    end_date: date
    hours: float | None
    harvesters: int | None
    trucks: int | None


@dataclass(frozen=True)
class Capacity:
    days: tuple[date, ...]
    settings: Values
    # The mean rate of a harvester and of a truck.
    harvest_tph: float
    transport_tph: float
    stoppages: frozenset[Stoppage]
    # By day, the share of the hours that rain leaves to the average block.
    workable: Floats
    fleet_changes: frozenset[FleetChange]
    # By front, its `mode` and `hours_per_day`. It has the fronts that join in either run.
    fronts: Values

    @cached_property
    def limits_t(self) -> Floats:
        """The daily tonnes that the mill, the fronts and the trucks can handle, as three rows."""
        settings, fleet = self.settings, self.settings["fleet"]
        own = {name: front for name, front in settings["fronts"].items() if front}
        sizes = {name: front["machines"] for name, front in own.items()}
        _, machines, trucks = roster(sizes, fleet["trucks"], self.fleet_changes, self.days)
        fronts = {name: f for name, f in (self.fronts | own).items() if name in machines}
        usable = self.by_month(settings["season"]["usable_share"]) * self.in_season
        for stop in self.stoppages:
            days, share = self.during(stop), (stop.hours or 24) / 24
            trucks[days] -= (stop.trucks or 0) * share
            of_machines = stop.harvesters is not None or stop.trucks is None
            if stop.front and stop.front in fronts and of_machines:
                at_work = machines[stop.front][days]
                at_work -= share * (at_work.clip(0) if stop.harvesters is None else stop.harvesters)
            elif stop.kind != "outage" and not (stop.front or stop.place):
                usable[days] *= max(0, 1 - share)
        tph = {"manual": settings["harvest"]["manual_tph"], "mechanical": self.harvest_tph}
        fronts_t = np.zeros(len(self.days))
        for name, front in fronts.items():
            fronts_t += machines[name].clip(0) * tph[front["mode"]] * front["hours_per_day"]
        trucks_t = trucks.clip(0) * self.transport_tph * fleet["truck_hours_per_day"]
        most = settings["demand"]["max_t_per_day"]
        mill_t = self.by_month(most) if most else fronts_t
        return np.array([mill_t, fronts_t * self.workable, trucks_t]) * usable

    @cached_property
    def by_day_t(self) -> Floats:
        return self.limits_t.min(axis=0)

    @cached_property
    def total_t(self) -> float:
        return float(self.by_day_t.sum())

    @property
    def in_season(self) -> Floats:
        season = self.settings["season"]
        return np.array([1.0 * (season["start"] <= str(day) <= season["end"]) for day in self.days])

    def by_month(self, values: dict[str, float]) -> Floats:
        return np.array([float(values.get(str(day.month), 0)) for day in self.days])

    def during(self, stop: Stoppage) -> slice:
        first, last = ((day - self.days[0]).days for day in (stop.start_date, stop.end_date))
        return slice(max(0, first), max(0, last + 1))

    def most_lost_to(self, other: "Capacity") -> float:
        """The loss if, on each day, the limit that shrinks most is the one that binds."""
        own = self.limits_t
        kept = np.divide(other.limits_t, own, out=np.ones_like(own), where=own > 0)
        return float((self.by_day_t * (1 - kept.min(axis=0)).clip(0)).sum())


def mean_rate(position: Position, column: str) -> float:
    """A rate of the blocks, weighted by their cane."""
    blocks = position.tables["blocks"].drop_nulls(column).filter(pl.col("estimate_t") > 0)
    weights = blocks["estimate_t"].to_numpy()
    return float(np.average(blocks[column].to_numpy(), weights=weights)) if blocks.height else 0.0


def stoppages_of(position: Position, since: date) -> dict[Stoppage, tuple[str, int]]:
    """The stops and outages that are not over, each with its file and row."""
    rows = position.tables["stoppages"].filter(pl.col("end_date") >= since)
    listed = rows.select(*Stoppage._fields, "file", "row").iter_rows()
    return {Stoppage(*values): (file, row) for *values, file, row in listed}


def fleet_changes_of(position: Position) -> dict[FleetChange, tuple[str, int]]:
    """Returns the run's changes of the fleet, each with its file and row."""
    listed = position.tables["fleet_changes"].select(*FleetChange._fields, "file", "row")
    return {FleetChange(*values): (file, row) for *values, file, row in listed.iter_rows()}


def workable_shares(position: Position, days: tuple[date, ...]) -> tuple[Floats, Floats]:
    """By day, the share of the hours that can be worked in the average block and in the wettest."""
    mean: dict[date, float] = {}
    least: dict[date, float] = {}
    for period in position.instance.periods:
        shares = [block.workable.get(period.id, 1.0) for block in position.instance.blocks] or [1.0]
        mean |= dict.fromkeys(days_of(period), sum(shares) / len(shares))
        least |= dict.fromkeys(days_of(period), min(shares))
    return np.array([mean.get(d, 1.0) for d in days]), np.array([least.get(d, 1.0) for d in days])
