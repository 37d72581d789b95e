"""A mill's settings and files, held as plain data that features change and a night writes out."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl
from nights import day
from small_mill import LAT, LON, START, field_rows, write_csv, write_fields


@dataclass
class Mill:
    folder: Path
    fields: list[dict]
    fronts: list[dict]
    # Each setting by its dotted name, such as "windows.method".
    settings: dict
    # The rows of each input other than the register, by the input's name.
    inputs: dict[str, list[dict]] = field(default_factory=lambda: defaultdict(list))
    register_file: str = "fields.csv"
    # The day of the season, counted from 0, that tonight's run plans from.
    today: int = 0
    # The tables of the last plan that the crews were given, and the days of all such plans.
    plan: dict[str, pl.DataFrame] = field(default_factory=dict)
    planned_days: list[int] = field(default_factory=list)
    # The rows of actuals that have yet to reach the files, and those that have.
    unsent: list[dict] = field(default_factory=list)
    sent: list[dict] = field(default_factory=list)
    actuals_are_late: bool = False
    # Cane that was cut before the first night, and that only the register's own columns report.
    opening: list[dict] = field(default_factory=list)
    # The rows of actuals that the register's totals hold.
    in_register: list[dict] = field(default_factory=list)

    def day(self, ahead=0):
        return day(self.today + ahead)

    def reported(self):
        return self.opening + self.sent

    def sent_t(self, name):
        return sum(row["tonnes"] for row in self.reported() if row["field"] == name)

    def untouched(self):
        """The fields of mill cane that no crew has started."""
        started = {row["field"] for row in self.reported() + self.unsent}
        return [f for f in self.fields if f["field"] not in started and f["land_use"] == "mill"]

    def finished(self):
        names = {row["field"] for row in self.sent if row["finished"]}
        return [row for row in self.fields if row["field"] in names]

    def harvester_fronts(self):
        return [front for front in self.fronts if front["mode"] == "mechanical"]

    def write(self):
        """Writes every file as the mill's systems would export it tonight."""
        (self.folder / "actuals").mkdir(parents=True, exist_ok=True)
        write_fields(self.folder, list(map(self._as_exported, self.fields)), self.register_file)
        files = {"polygons": "fields.geojson", "fields": self.register_file}
        files["actuals"] = [self.register_file, "actuals"] if self.opening else "actuals"
        for name, rows in self.inputs.items():
            path = self.folder / f"{name}.csv"
            if rows:
                write_csv(path, rows)
            elif path.exists():
                # The planner has deleted the last row, and the header stays.
                path.write_bytes(path.read_bytes().splitlines(keepends=True)[0])
            if path.exists():
                files[name] = path.name
        self._send_actuals()
        settings = self.settings | {f"inputs.{name}.file": file for name, file in files.items()}
        settings["fronts"] = self.fronts
        lines = [f"{name} = {_as_toml(value)}\n" for name, value in settings.items()]
        (self.folder / "mill.toml").write_text("".join(lines), encoding="utf-8")

    def _as_exported(self, row):
        if not self.opening:
            return row
        cuts = [cut for cut in self.opening + self.in_register if cut["field"] == row["field"]]
        closed = [cut["date"] for cut in cuts if cut["finished"]]
        cut_t = round(sum(cut["tonnes"] for cut in cuts), 2)
        return row | {"TON_COLHIDA": cut_t, "DT_FECHAMENTO": max(closed, default=None)}

    def _send_actuals(self):
        if self.actuals_are_late or not self.unsent:
            return
        self.sent += self.unsent
        kind = self.settings.get("nightly.actuals")
        name = "latest.csv" if kind else f"{self.day()}.csv"
        rows = self.sent if kind == "whole record" else self.unsent
        write_csv(self.folder / "actuals" / name, rows)
        self.unsent = []


def plain_mill(folder, rng):
    """Three farms and two or three fronts. The cane may fall short of the demand or exceed it."""
    per_farm, season_days = rng.randint(5, 8), rng.randint(35, 56)
    fields = [row for row in field_rows() if int(row["field"][1:]) <= per_farm]
    for row in fields:
        row |= {"tonnes": 25 * rng.randint(45, 100), "land_use": "mill"}
    crush_t = round(sum(row["tonnes"] for row in fields) / season_days * rng.uniform(0.8, 1.15))
    fronts = [
        {"id": f"F{n + 1}", "mode": "mechanical", "machines": rng.randint(1, 2), "min_lot_t": 200}
        for n in range(rng.randint(2, 3))
    ]
    settings = {
        "mill.latitude": LAT,
        "mill.longitude": LON,
        "season.start": START,
        "season.end": day(season_days - 1),
        "demand.min_t_per_day": crush_t,
        "demand.max_t_per_day": round(1.2 * crush_t),
        "fleet.trucks": rng.randint(3, 5),
        "blocks.target_t": rng.choice([2500, 4000, 7000]),
        "costs.standover_per_t": 30,
        "costs.move_per_machine_km": 10,
        "solver.method": "search",
        "solver.iterations": 10_000,
        "solver.threads": 1,
    }
    return Mill(folder, fields, fronts, settings)


def _as_toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_as_toml(v)}" for key, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    return str(value) if isinstance(value, date) else json.dumps(value)
