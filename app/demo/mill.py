"""Writes a made-up Centre-South mill as a project, with a fleet and a demand that fit its cane."""

import math
from dataclasses import replace
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import polars as pl

from canefront.demo.crop import FIELDS_PER_FRONT, Crop, front_count, grow
from canefront.demo.exports import MILL_LAT, MILL_LON, write_exports, write_quotas, write_samples
from canefront.demo.land import lay_out_farms
from canefront.demo.rain import grounds, write_rain
from canefront.demo.samples import hidden_ripeness, take_samples
from canefront.errors import Finding, InputError
from canefront.messages import Message

FIELDS = 2400
FEWEST_FIELDS, MOST_FIELDS = 40, 50_000
WEEKS = 34
# The season opens and closes in the rains.
USABLE_SHARE = {4: 0.74, 5: 0.82, 6: 0.87, 7: 0.9, 8: 0.9, 9: 0.85, 10: 0.78, 11: 0.72}
MACHINE_HOURS, TRUCK_HOURS = 15, 16.6


def season_start(year: int) -> date:
    """The first Monday of April."""
    first = date(year, 4, 1)
    return first + timedelta(-first.weekday() % 7)


def make_crop(fields: int, seed: int, year: int) -> Crop:
    rng = np.random.default_rng(seed)
    crop = grow(lay_out_farms(fields, rng), year, rng)
    ground = pl.col("farm").replace_strict(grounds(crop.fields["farm"].to_list(), seed))
    return replace(
        crop,
        fields=crop.fields.with_columns(ground=ground, ripeness=hidden_ripeness(crop.fields, seed)),
    )


def write_demo_mill(
    folder: Path | str, fields: int = FIELDS, seed: int = 0, year: int | None = None
) -> date:
    """Writes the demo mill's settings and exports, and returns the season's first day.

    Without `year`, the season is the next one to start.
    """
    if not FEWEST_FIELDS <= fields <= MOST_FIELDS:
        message = Message("demo.size", fields=fields, fewest=FEWEST_FIELDS, most=MOST_FIELDS)
        raise InputError(Finding("error", "demo", message))
    today = date.today()
    year = year or today.year + (today > season_start(today.year))
    crop, start = make_crop(fields, seed, year), season_start(year)
    template = jinja2.Template(
        files(__package__).joinpath("mill.toml.j2").read_text(encoding="utf-8"),
        keep_trailing_newline=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    sizes = _size_up(crop.fields, start)
    text = template.render(lat=MILL_LAT, lon=MILL_LON, **sizes)
    write_exports(crop, Path(folder, "dados"), year)
    write_rain(Path(folder, "dados", "chuva.csv"), year, seed)
    samples = take_samples(crop.fields, start - timedelta(3), seed)
    write_samples(samples, Path(folder, "dados", "amostras.csv"))
    if sizes["has_quotas"]:
        write_quotas(
            crop.fields, Path(folder, "dados", "cotas.csv"), start + timedelta(7 * WEEKS // 2 - 1)
        )
    Path(folder, "mill.toml").write_text(text, encoding="utf-8")
    return start


def _size_up(fields: pl.DataFrame, start: date) -> dict[str, Any]:
    """A demand that takes nearly all the cane, and a fleet with a little to spare."""
    days = [start + timedelta(day) for day in range(7 * WEEKS)]
    usable_days = sum(USABLE_SHARE[day.month] for day in days)
    tonnes, area_ha, row_m = pl.col("true_t"), pl.col("area_ha"), pl.col("row_m")
    daily = (
        fields.filter(use="MOAGEM")
        .select(
            tonnes=tonnes.sum(),
            harvester_h=(area_ha * 1e4 / (row_m * 1.5) * (row_m / 4500 + 1.5 / 60)).sum(),
            truck_h=(tonnes / 64 * (2 * pl.col("haul_km") / pl.col("road_kmh") + 1)).sum(),
            vinasse_ha=(area_ha * pl.col("vinasse")).sum(),
        )
        .select(pl.all() / usable_days)
        .row(0, named=True)
    )
    fronts = front_count(fields.height)
    machines = max(fronts, math.ceil(1.13 * daily["harvester_h"] / MACHINE_HOURS))
    trucks = math.ceil(1.06 * daily["truck_h"] / TRUCK_HOURS)
    # A few blocks cannot feed a mill as evenly as hundreds do.
    small = fields.height < FIELDS_PER_FRONT
    return {
        "start": start,
        "end": days[-1],
        "usable_share": USABLE_SHARE,
        "min_t": round(daily["tonnes"] * (0.75 if small else 0.96), -1),
        "max_t": round(daily["tonnes"] * (1.3 if small else 1.04), -1),
        "vinasse_ha": round(daily["vinasse_ha"] * (0.2 if small else 0.5), 1),
        "machines": [len(part) for part in np.array_split(range(machines), fronts)],
        "min_lot_t": 200 if small else 1000,
        "min_stay_h": 6 if small else 12,
        "has_quotas": not small,
        "trucks": trucks + small,
        "fewer_trucks": max(1, math.floor(trucks * 0.9)),
        "lowboys": math.ceil(fronts / 2),
    }
