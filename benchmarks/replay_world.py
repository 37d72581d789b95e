"""A season as it really goes, which the planner learns only through its input files."""

import csv
import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

import numpy as np

from canefront.models.checker import Verdict
from canefront.models.instance import Front, Instance
from canefront.models.problem import road_trip
from canefront.pipeline.prepared import Prepared

# Beyond the usual stops, which the plan already allows for.
RAIN_CHANCE, RAIN_HOURS = 0.07, (6, 12, 24)
BREAKDOWN_CHANCE, TRUCK_OUTAGE_CHANCE, MOST_DAYS_OUT = 0.02, 0.03, 4
BLOCK_YIELD_ERROR, FIELD_YIELD_ERROR = 0.06, 0.06
HEADERS = {
    "actuals": ("date", "front", "field", "tonnes", "finished"),
    "estimates": ("field", "tonnes"),
    "stops": ("start", "kind", "hours"),
    "outages": ("start", "end", "front", "harvesters", "trucks"),
}
INPUTS = {"inputs": {name: {"file": f"{name}.csv"} for name in HEADERS}}


@dataclass(frozen=True)
class Outage:
    start: date
    end: date
    front: str | None
    harvesters: int | None
    trucks: int | None


@dataclass(frozen=True)
class Day:
    cut_t: float
    lost_t: float
    # What was lost while it was dry, which a plan can do something about.
    lost_dry_t: float
    machine_km: float
    # Tonnes times the points by which the day falls short of the block's best.
    preference_loss: float


class World:
    """Rain and breakdowns come unannounced. A field's true yield is known once it is started."""

    def __init__(self, folder: Path, first: Prepared, seed: int) -> None:
        self.folder = folder
        random = np.random.default_rng(seed)
        fields = first.fields.drop_nulls("block").sort("block", "field")
        self.fields_of: dict[str, list[str]] = defaultdict(list)
        self.true_t: dict[str, float] = {}
        error = defaultdict(lambda: random.lognormal(0, BLOCK_YIELD_ERROR))
        for block, field, tonnes in fields.select("block", "field", "tonnes").iter_rows():
            self.fields_of[block].append(field)
            tonnes *= error[block] * random.lognormal(0, FIELD_YIELD_ERROR)
            self.true_t[field] = round(tonnes, 2)
        self.standing_t = dict(self.true_t)
        self.at: dict[str, str] = {}
        self.place = {block.id: (block.x_km, block.y_km) for block in first.instance.blocks}
        self.best_score = {
            b.id: max(b.preference.values(), default=0) for b in first.instance.blocks
        }
        self.rain_h: dict[date, int] = {}
        self.outages: list[Outage] = []
        self._draw_events(first, random)
        for name, header in HEADERS.items():
            (folder / f"{name}.csv").write_text(",".join(header) + "\n", encoding="utf-8")

    def _draw_events(self, first: Prepared, random: np.random.Generator) -> None:
        season = first.settings.season
        for day in (
            season.start + timedelta(n) for n in range((season.end - season.start).days + 1)
        ):
            if random.random() < RAIN_CHANCE:
                self.rain_h[day] = int(random.choice(RAIN_HOURS))
            for front in first.instance.fronts:
                end = day + timedelta(int(random.integers(MOST_DAYS_OUT)))
                if random.random() < BREAKDOWN_CHANCE:
                    self.outages.append(Outage(day, end, front.id, 1, None))
            if random.random() < TRUCK_OUTAGE_CHANCE:
                self.outages.append(Outage(day, end, None, None, int(random.integers(1, 4))))

    def _record(self, name: str, *row: object) -> None:
        with (self.folder / f"{name}.csv").open("a", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerow(row)

    def work(self, day: date, instance: Instance, plan: Verdict) -> Day:
        """The fronts follow the plan for one day, and the files are brought up to date."""
        today = instance.periods[0]
        dry = 1 - self.rain_h.get(day, 0) / 24
        out = [outage for outage in self.outages if outage.start <= day <= outage.end]
        trucks = max(0, instance.fleet.trucks - sum(outage.trucks or 0 for outage in out))
        counted_on = instance.fleet.trucks if today.trucks is None else today.trucks
        planned_h = sum(lot.truck_h for lot in plan.lots if lot.period == today.id)
        hauled = min(1, today.hours * trucks / (planned_h * counted_on)) if planned_h else 1
        scores = {block.id: block.preference.get(today.id) for block in instance.blocks}
        cut_t = machine_km = loss = 0.0
        for front in instance.fronts:
            broken = sum(outage.harvesters or 0 for outage in out if outage.front == front.id)
            working = max(0, front.machines - broken)
            cuts, km = self._follow(day, instance, plan, front, working, dry, dry * hauled)
            cut_t += sum(cuts.values())
            loss += sum(t * (self.best_score[name] - scores[name]) for name, t in cuts.items())
            machine_km += km * front.machines
        if dry < 1:
            self._record("stops", day, "rain", self.rain_h[day])
        for outage in out:
            if outage.start == day:
                self._record("outages", *vars(outage).values())
        need_t = next(n.min_t for n in instance.demand if n.period == today.id and n.mode is None)
        return Day(cut_t, max(0, need_t - cut_t), max(0, need_t * dry - cut_t), machine_km, loss)

    def _follow(
        self,
        day: date,
        instance: Instance,
        plan: Verdict,
        front: Front,
        working: int,
        dry: float,
        share: float,
    ) -> tuple[dict[str, float], float]:
        """A front goes down its route until it has sent the day's quota or has no hours left."""
        today, blocks = instance.periods[0], {block.id: block for block in instance.blocks}
        route = [lot for lot in plan.lots if lot.front == front.id and lot.tonnes > 0]
        quota_t = share * sum(lot.tonnes for lot in route if lot.period == today.id)
        hours, cut_t, km = today.hours * dry, defaultdict(float), 0.0
        for name, lots in groupby(route, lambda lot: lot.block):
            block, visit_t = blocks[name], sum(lot.tonnes for lot in lots)
            move_km, move_h = self._move(instance, front, name)
            if visit_t > block.tonnes - 1:  # It was sent to clear the block, whatever is there.
                visit_t = np.inf
            rate = block.modes[front.mode].harvest_tph * working * front.hours_per_day / 24
            room_t = min(quota_t - sum(cut_t.values()), (hours - move_h) * rate)
            if room_t < 1 or today.id not in block.preference:
                break
            if tonnes := self._cut(day, front.id, name, min(visit_t, room_t)):
                self.at[front.id] = name
                hours -= move_h + tonnes / rate
                cut_t[name] += tonnes
                km += move_km
        return cut_t, km

    def _move(self, instance: Instance, front: Front, block: str) -> tuple[float, float]:
        at = self.at.get(front.id, block)
        if at == block:
            return 0, 0
        km, trip_h = road_trip(instance.moves, math.dist(self.place[at], self.place[block]))
        return km, trip_h * front.machines / instance.fleet.lowboys

    def _cut(self, day: date, front: str, block: str, most_t: float) -> float:
        total = 0.0
        for field in self.fields_of[block]:
            tonnes = round(min(self.standing_t[field], most_t - total), 2)
            if tonnes <= 0:
                continue
            if self.standing_t[field] - tonnes < 5:  # No crew leaves the last few metres.
                tonnes = self.standing_t[field]
            elif self.standing_t[field] == self.true_t[field]:
                self._record("estimates", field, f"{self.true_t[field]:.2f}")
            self.standing_t[field] = round(self.standing_t[field] - tonnes, 2)
            finished = "no" if self.standing_t[field] else "yes"
            self._record("actuals", day, front, field, f"{tonnes:.2f}", finished)
            total += tonnes
        return total

    def imbalance_t(self, prepared: Prepared) -> float:
        """By how much the planner's books differ from the fields, over all that were started."""
        books = prepared.fields.drop_nulls("block")
        off = abs(books["tonnes"].sum() - sum(b.tonnes for b in prepared.instance.blocks))
        for field, cut_t, left_t in books.select("field", "cut_t", "tonnes").iter_rows():
            true_t, standing_t = self.true_t[field], self.standing_t[field]
            off += abs(cut_t - (true_t - standing_t))
            if standing_t < true_t:
                off += abs(left_t - standing_t)
        return off
