"""The cane on each field: variety, ratoon, last cut, yields past and expected."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
import shapely

from canefront.demo.history import TCH_BY_CUT, Row, past_harvests
from canefront.demo.land import Farm

FIELDS_PER_BLOCK = 7.5
FEWEST_BLOCKS = 24
FIELDS_PER_FRONT = 400
VINASSE_SHARE_OF_FARMS = 0.3
SUPPLIERS_SHARE_OF_FARMS = 0.35
RIPENED_SHARE = 0.3
SHARE_BY_CUT = (0.2, 0.19, 0.18, 0.17, 0.15, 0.11)
# Each variety's yield against the mean.
VARIETIES = {
    "PRECOCE": {"RB966928": 1.02, "CTC9001": 1.0, "RB855156": 0.94},
    "MÉDIA": {"CTC4": 1.03, "RB975242": 1.01, "SP80-3280": 0.95},
    "TARDIA": {"RB867515": 1.0, "RB975201": 1.04, "IACSP95-5094": 0.97},
}
# How many blocks ripen in each third of the season, by the third in which they were last cut.
CYCLE_SHARES = ((0.62, 0.36, 0.02), (0.10, 0.70, 0.20), (0.02, 0.26, 0.72))
THIRDS = (((4, 6), 68), ((6, 16), 102), ((10, 3), 55))
NAMES = (
    *("Boa Vista", "Água Limpa", "Três Barras", "Palmeiras", "Bela Aurora", "Córrego Fundo"),
    *("Pau d'Alho", "Paineiras", "Jatobá", "Monte Alegre", "Cachoeirinha", "Capão Alto"),
    *("Figueira", "Primavera", "Barreiro", "Ipê Amarelo", "Lagoa Seca", "Retiro", "Macaúbas"),
)


@dataclass(frozen=True)
class Crop:
    # What the mill has on file, with `true_t`, `farm_kg_per_t` and `geometry` besides.
    fields: pl.DataFrame
    history: pl.DataFrame


def grow(farms: list[Farm], year: int, rng: np.random.Generator) -> Crop:
    distances_m = [math.hypot(farm.x_m, farm.y_m) for farm in farms]
    vinasse_reach_m = float(np.quantile(distances_m, VINASSE_SHARE_OF_FARMS))
    per_block = min(FIELDS_PER_BLOCK, sum(len(farm.fields) for farm in farms) / FEWEST_BLOCKS)
    fields: list[Row] = []
    blocks = 0
    for index, farm in enumerate(farms):
        site = _site(index, distances_m[index] <= vinasse_reach_m, rng)
        site |= _ownership(index, len(farms), rng)
        detour = rng.uniform(1.2, 1.45)
        count = max(1, round(len(farm.fields) / per_block))
        for letter, members in enumerate(farm.blocks(count)):
            stand: Row = _stand(blocks, year, rng) | {"block": f"{site['farm']}{chr(65 + letter)}"}
            blocks += 1
            for member in members:
                field = site | stand | _field(farm.fields[member], detour, rng)
                field["field"] = f"{member + 1:03d}"
                field["potential"] = _potential(field)
                tch = field["potential"] * TCH_BY_CUT[field["cut"] - 1]
                field["true_t"] = tch * field["area_ha"]
                known = rng.random() > 0.06 and field["use"] != "REFORMA"
                field["tch"] = round(tch * rng.normal(1, 0.03), 1) if known else None
                field["bearing"] = math.atan2(farm.y_m, farm.x_m)
                fields.append(field)
    # In past seasons, each front kept to its own side of the mill.
    side = (pl.col("bearing").rank("min") - 1) * front_count(len(fields)) // len(fields)
    frame = pl.DataFrame(fields, infer_schema_length=None).with_columns(
        front=pl.format("F{}", side + 1)
    )
    return Crop(frame, past_harvests(frame, rng))


def front_count(fields: int) -> int:
    return max(2, round(fields / FIELDS_PER_FRONT))


def _ownership(index: int, farms: int, rng: np.random.Generator) -> Row:
    """Draws a farm's owner and contract. The first is the mill's and the second a supplier's."""
    if index == 1 or (index and rng.random() < SUPPLIERS_SHARE_OF_FARMS):
        number = 1 if index == 1 else int(rng.integers(1, farms // 4 + 2))
        return {"owner": f"Fornecedor {number:02d}", "contract": "FORNECEDOR"}
    return {"owner": "Usina", "contract": "PRÓPRIA" if rng.random() < 0.5 else "ARRENDADA"}


def _site(index: int, near: bool, rng: np.random.Generator) -> Row:
    repeat, name = divmod(index, len(NAMES))
    sandy, paved = rng.random() < 0.2, rng.random() < 0.25
    return {
        "farm": str(1001 + index),
        "farm_name": f"Fazenda {NAMES[name]}" + (f" {repeat + 1}" if repeat else ""),
        "soil": rng.normal(0.93 if sandy else 1.01, 0.05) + (0.04 if near else 0),
        "farm_kg_per_t": rng.normal(0, 2),
        "sandy": sandy,
        "paved": paved,
        "clay": not (sandy or paved) and rng.random() < 0.15,
        "vinasse": round(rng.uniform(0.6, 1), 1) if near else 0.0,
        "road_kmh": int(rng.integers(38, 46) if paved else rng.integers(29, 36)),
    }


def _stand(number: int, year: int, rng: np.random.Generator) -> Row:
    """Draws the variety, ratoon, use and last cut that all the fields of a block share."""
    # Dealt in turn rather than drawn, so that even a small mill has cane for every month.
    # After the first few, neighbours share a third: a front cut them on one trip.
    third = (0, 1, 2, 0, 1, 2, 0, 1)[(number if number < 16 else number // 2) % 8]
    cycle = str(rng.choice(list(VARIETIES), p=CYCLE_SHARES[third]))
    if number < 8:
        cycle = list(VARIETIES)[third]
    cut = int(rng.choice(len(TCH_BY_CUT), p=SHARE_BY_CUT)) + 1
    use = {11: "MUDA", 23: "REFORMA", 47: "REFORMA"}.get(number % 50, "MOAGEM")
    cut = {"MUDA": 1, "REFORMA": len(TCH_BY_CUT)}.get(use, cut)
    (month, day), days = THIRDS[third]
    last = date(year - 1, month, day) + timedelta(int(rng.integers(days)))
    return {
        "cycle": cycle,
        "variety": str(rng.choice(list(VARIETIES[cycle]))),
        "cut": cut,
        "use": use,
        "planted": last - timedelta(365 * (cut - 1)),
        # Ripeners go on cane that is cut at the start, before the dry months ripen it.
        "ripen": use == "MOAGEM" and third == 0 and rng.random() < RIPENED_SHARE,
        "last_cut": last if cut > 1 else None,
        "replant": use == "MOAGEM" and (cut == 6 or (cut == 5 and rng.random() < 0.2)),
    }


def _field(shape: shapely.Polygon, detour: float, rng: np.random.Generator) -> Row:
    return {
        "geometry": shape.wkb,
        "area_ha": round(shape.area / 1e4, 2),
        "haul_km": round(0.5 + detour * math.hypot(*shape.centroid.coords[0]) / 1000, 1),
        "row_m": int(round(1.35 * math.sqrt(shape.area), -1)),
        "vigour": rng.normal(1, 0.05),
    }


def _potential(field: Row) -> float:
    """A field's yield as a multiple of the mill's mean for the same cut."""
    return float(VARIETIES[field["cycle"]][field["variety"]] * field["soil"] * field["vigour"])
