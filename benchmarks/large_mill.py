"""Writes a mill of any size, 45 days into its season, with tickets, orders and quotas.

Farms of 25 equal fields lie on a grid. A fifth of the fields are cut, and the orders' dates are
scattered over the next five months.
"""

import csv
import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

START, END, DAYS_GONE = date(2026, 5, 1), date(2026, 12, 10), 45
TODAY = START + timedelta(DAYS_GONE)
LATITUDE, LONGITUDE = -21.2, -48.3
FIELD_T, FIELDS_A_FARM, FIELDS_AN_OWNER = 1000, 25, 50


class Size(NamedTuple):
    fields: int
    fronts: int
    tickets: int
    orders: int
    quotas: int

    @property
    def cut_fields(self) -> int:
        return self.fields // 5

    @property
    def min_t_per_day(self) -> int:
        return self.fields * FIELD_T // 230


def _fields(size: Size) -> Iterator[tuple]:
    yield "field", "farm", "owner", "area_ha", "tonnes", "last_cut_date", "lat", "lon"
    side = int((size.fields / FIELDS_A_FARM) ** 0.5) + 1
    for n in range(size.fields):
        farm, place = divmod(n, FIELDS_A_FARM)
        last_cut = date(2025, 5, 1) + timedelta(0 if n < size.cut_fields else farm * 37 % 200)
        lat = LATITUDE + 0.025 * (farm // side - side / 2) + 0.004 * (place // 5)
        lon = LONGITUDE + 0.025 * (farm % side - side / 2) + 0.004 * (place % 5)
        ids = f"T{n}", f"Z{farm}", f"O{n // FIELDS_AN_OWNER}"
        yield *ids, 12, FIELD_T, last_cut, round(lat, 4), round(lon, 4)


def _actuals(size: Size) -> Iterator[tuple]:
    yield "ticket", "date", "front", "field", "tonnes"
    fields_a_front = size.cut_fields // size.fronts
    tonnes = round(size.cut_fields * FIELD_T / size.tickets, 2)
    for n in range(size.tickets):
        front = n % size.fronts
        time = f"{START + timedelta(n * DAYS_GONE // size.tickets)} {n % 24:02}:{n % 60:02}"
        field = front * fields_a_front + n * fields_a_front // size.tickets
        yield n + 1, time, f"F{front}", f"T{field}", tonnes


def _orders(size: Size) -> Iterator[tuple]:
    yield "kind", "field", "front", "start", "end"
    draw = random.Random(0)
    for n in draw.sample(range(size.cut_fields, size.fields), size.orders):
        kind, day = draw.random(), TODAY + timedelta(draw.randrange(150))
        if kind < 0.004:
            yield "burnt", f"T{n}", "", "", ""
        elif kind < 0.4:
            yield "pin", f"T{n}", f"F{draw.randrange(size.fronts)}", "", ""
        elif kind < 0.6:
            yield "pin", f"T{n}", "", day, day + timedelta(14)
        else:
            yield "forbid", f"T{n}", "", TODAY, day


def _quotas(size: Size) -> Iterator[tuple]:
    yield "owner", "start", "end", "min_t", "max_t"
    for n in range(size.quotas):
        owner, month = n % (size.fields // FIELDS_AN_OWNER), 6 + n % 5
        last_day = date(2026, month + 1, 1) - timedelta(1)
        yield f"O{owner}", date(2026, month, 1), last_day, 2000, 30000


def write_large_mill(folder: Path, size: Size) -> None:
    folder.mkdir(parents=True)
    settings = f"""
[mill]
latitude = {LATITUDE}
longitude = {LONGITUDE}
[season]
start = {START}
end = {END}
[demand]
min_t_per_day = {size.min_t_per_day}
max_t_per_day = {size.fields * FIELD_T // 200}
[fleet]
trucks = {size.fields // 50}
[windows]
method = "age"
"""
    settings += "".join(f'[[fronts]]\nid = "F{n}"\nmachines = 6\n' for n in range(size.fronts))
    inputs = {"fields": _fields, "actuals": _actuals, "orders": _orders, "quotas": _quotas}
    for name, rows in inputs.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows(size))
        settings += f'[inputs.{name}]\nfile = "{name}.csv"\n'
    (folder / "mill.toml").write_text(settings, encoding="utf-8")
