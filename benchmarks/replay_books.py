"""The files through which the planner learns how a played season goes."""

import csv
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

from canefront.prepared import Prepared
from canefront.simulation.world import Day, World

HEADERS = {
    "actuals": ("date", "front", "field", "tonnes", "finished"),
    "estimates": ("field", "tonnes"),
    "outages": ("start", "front", "harvesters", "trucks"),
    "gauge": ("date", "mm"),
    "forecast": ("date", "mm"),
}
INPUTS = {f"inputs.{name}.file": f"{name}.csv" for name in ("actuals", "estimates", "outages")} | {
    "inputs.rain.file": ["past.parquet", "gauge.csv", "forecast.csv"]
}


class Books:
    """A field's true yield is known once it is started, and a breakdown on each day of it."""

    def __init__(self, folder: Path, world: World) -> None:
        self.folder, self.world, self.seasons = folder, world, world.mill.seasons
        self.true_t = dict(zip(self.seasons.fields["field"], world.year.field_t, strict=True))
        self.standing_t = dict(self.true_t)
        self.fields_of: dict[str, list[str]] = defaultdict(list)
        for field, block in self.seasons.fields.select("field", "block").iter_rows():
            self.fields_of[block].append(field)
        for name, header in HEADERS.items():
            self._write(name, header, mode="w")

    def _write(self, name: str, row: tuple, mode: str = "a") -> None:
        with (self.folder / f"{name}.csv").open(mode, newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerow(row)

    def _rain(self, day: int) -> tuple[date, float]:
        return self.seasons.first_day + timedelta(day), self.seasons.rain_mm[day, 0, 0]

    def open_day(self, forecast_days: int) -> None:
        """The forecast is the rain that will really fall."""
        world = self.world
        self._write("forecast", HEADERS["forecast"], mode="w")
        for ahead in range(forecast_days):
            self._write("forecast", self._rain(world.today + ahead))
        today = self.seasons.first_day + timedelta(world.today)
        for front, out in zip(world.fronts, world.year.harvesters_out[world.today], strict=True):
            if out:
                self._write("outages", (today, front.id, min(front.machines, int(out)), None))
        if trucks := world.year.trucks_out[world.today]:
            self._write("outages", (today, None, None, int(trucks)))

    def close_day(self, day: Day) -> None:
        today, mm = self._rain(self.world.today - 1)
        self._write("gauge", (today, mm))
        for (front, pile), tonnes in day.cut_t.items():
            block = self.world.mill.instance.blocks[self.world.problem.block[pile]]
            self._cut(today, self.world.fronts[front].id, block.id, tonnes)

    def _cut(self, today: date, front: str, block: str, left_t: float) -> None:
        for field in self.fields_of[block]:
            tonnes = min(self.standing_t[field], left_t)
            if tonnes < 0.01:
                continue
            if self.standing_t[field] == self.true_t[field]:
                self._write("estimates", (field, f"{self.true_t[field]:.2f}"))
            self.standing_t[field] -= tonnes
            left_t -= tonnes
            finished = "yes" if self.standing_t[field] < 0.01 else "no"
            self._write("actuals", (today, front, field, f"{tonnes:.4f}", finished))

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
