"""A tiny project: 24 square fields on three farms, two fronts and eight weeks."""

import csv
import json
import math
from datetime import date, timedelta
from pathlib import Path

START = date(2026, 6, 1)
END = START + timedelta(55)
LAT, LON = -21.2, -48.3
KM_PER_DEGREE = 111.0

MILL_TOML = f"""
[mill]
name = "Small mill"
latitude = {LAT}
longitude = {LON}

[season]
start = {START}
end = {END}

[demand]
min_t_per_day = 850
max_t_per_day = 1000

[fleet]
trucks = 3

[[fronts]]
id = "F1"
machines = 1
min_lot_t = 200

[[fronts]]
id = "F2"
machines = 1
min_lot_t = 200

[blocks]
target_t = 4000

[costs]
standover_per_t = 30
move_per_machine_km = 10

[solver]
method = "search"
iterations = 50_000
threads = 1

[inputs.polygons]
file = "fields.geojson"

[inputs.fields]
file = "fields.csv"

[inputs.yields]
file = "yields.csv"
"""


def field_rows():
    """Fields A1 to C8, each 25 ha and 2,000 t, with their centres in km from the mill."""
    farms = {"A": (3, 2), "B": (-8, 4), "C": (2, -11)}
    return [
        {
            "field": f"{farm}{n + 1}",
            "farm": farm,
            "area_ha": 25,
            "tonnes": 2000,
            "variety": "CTC4",
            "cycle": "mid",
            "cut_number": 1 + n % 4,
            "last_cut_date": date(2025, 7, 1),
            "x_km": x + 0.55 * (n % 4),
            "y_km": y + 0.55 * (n // 4),
        }
        for farm, (x, y) in farms.items()
        for n in range(8)
    ]


def write_small_mill(folder, fields=None, extra_toml=""):
    """Writes the project and returns its folder. `fields` is a changed copy of `field_rows()`."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    fields = field_rows() if fields is None else fields
    write_fields(folder, fields)
    yields = [
        {"field": row["field"], "season": 2025, "cut_number": cut, "tch": 110 - 10 * cut}
        for n, row in enumerate(fields)
        for cut in [1 + n % 4]
    ]
    write_csv(folder / "yields.csv", yields)
    (folder / "mill.toml").write_text(MILL_TOML + extra_toml, encoding="utf-8")
    return folder


def write_fields(folder, fields, register="fields.csv"):
    """Writes the polygons and the register from rows like those of `field_rows()`."""
    features = [_square(row) for row in fields if row.get("x_km") is not None]
    layer = json.dumps({"type": "FeatureCollection", "features": features})
    (folder / "fields.geojson").write_text(layer, encoding="utf-8")
    table = [{k: v for k, v in row.items() if k not in ("x_km", "y_km")} for row in fields]
    write_csv(folder / register, table)


def add_input(folder, name, rows):
    """Writes NAME.csv from dicts, and names it in mill.toml if it is not there yet."""
    write_csv(folder / f"{name}.csv", rows)
    if f"[inputs.{name}]" not in (folder / "mill.toml").read_text(encoding="utf-8"):
        add_settings(folder, f'[inputs.{name}]\nfile = "{name}.csv"')


def add_settings(folder, toml):
    with (folder / "mill.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n{toml}\n")


def write_csv(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def _square(row):
    east_km = KM_PER_DEGREE * math.cos(math.radians(LAT))
    ring = [
        [LON + (row["x_km"] + dx / 4) / east_km, LAT + (row["y_km"] + dy / 4) / KM_PER_DEGREE]
        for dx, dy in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
    ]
    return {
        "type": "Feature",
        "properties": {"field": row["field"], "farm": row["farm"]},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
