"""Seeded random instances of many shapes, for tests and benchmarks."""

from typing import Any

import numpy as np

from canefront.models.instance import Instance

WEEK_H = 168
SHAPES: dict[str, dict[str, Any]] = {
    "plain": {},
    "tight trucks": {"truck_use": 1.1},
    "tight fronts": {"front_use": 1.05},
    "short of cane": {"cane_to_demand": 0.8},
    "too much cane": {"cane_to_demand": 1.3},
    "fronts that differ": {"machines": (1, 7), "starts": True},
    "modes and sectors": {"manual": True, "sectors": True, "starts": True},
    "big blocks": {"size_spread": 1.3, "min_lot_share": 0.5},
    "windows with gaps": {"window_gaps": 0.4},
    "cheap moves": {"costs": {"standover_per_t": 5, "move_per_machine_km": 0.42}},
}


def random_mill(
    blocks: int = 30,
    fronts: int = 2,
    periods: int = 8,
    seed: int = 0,
    *,
    period_h: float = WEEK_H,
    front_use: float = 0.85,
    truck_use: float = 0.9,
    cane_to_demand: float = 1.0,
    demand_band: float = 0.05,
    machines: tuple[int, int] = (3, 5),
    size_spread: float = 0.7,
    window_gaps: float = 0.0,
    min_lot_share: float = 0.15,
    manual: bool = False,
    sectors: bool = False,
    starts: bool = False,
    vinasse: bool = True,
    costs: dict[str, float] | None = None,
) -> Instance:
    """Returns a random instance, with clustered farms of early, mid and late cane.

    The fleet and the demand are scaled to the tonnes.
    """
    random = np.random.default_rng(seed)
    names = [f"P{t + 1:02}" for t in range(periods)]
    hours = period_h * (0.95 - 0.25 * np.linspace(-1, 1, periods) ** 2)
    crews = random.integers(machines[0], machines[1] + 1, fronts)
    modes = ["manual" if manual and f == fronts - 1 else "mechanical" for f in range(fronts)]
    manual_share = crews[-1] / crews.sum() * manual

    farms = random.normal(0, 14, (max(2, blocks // 7), 2))
    xy = farms[random.integers(len(farms), size=blocks)] + random.normal(0, 1.6, (blocks, 2))
    harvest_tph = random.uniform(32, 48, blocks)
    transport_tph = 64 / (1 + 2.6 * np.hypot(*xy.T) / 30)
    tonnes = random.lognormal(0, size_spread, blocks)
    tonnes *= front_use * crews.sum() * 15 / 24 * hours.sum() / (tonnes / harvest_tph).sum()
    irrigable = np.hypot(*xy.T) <= np.quantile(np.hypot(*xy.T), 0.35)
    tch = random.uniform(60, 110, blocks)
    peak = random.permutation(np.linspace(0, periods - 1, blocks))

    def block(b: int) -> dict[str, Any]:
        away = np.abs(np.arange(periods) - peak[b]) / periods
        open_ = (away <= 0.3) & (random.random(periods) >= window_gaps) | (away == away.min())
        rates = {"harvest_tph": harvest_tph[b], "transport_tph": transport_tph[b]}
        by_hand = 0.5 * (random.random() < 2 * manual_share)
        shares = {"mechanical": 1 - by_hand, "manual": by_hand}
        return {
            "id": f"B{b + 1:03}",
            "tonnes": round(tonnes[b], 1),
            "x_km": xy[b, 0],
            "y_km": xy[b, 1],
            "tch": tch[b],
            "vinasse_share": float(irrigable[b]),
            "modes": {mode: {"share": share, **rates} for mode, share in shares.items() if share},
            "preference": {names[t]: 5 - int(away[t] * 8) for t in np.flatnonzero(open_)},
        }

    def front(f: int) -> dict[str, Any]:
        place = np.argsort(np.argsort(np.arctan2(*xy.T))) / blocks
        near = np.abs((place - f / fronts + 0.5) % 1 - 0.5) <= 1.3 / fronts
        sector = [f"B{b + 1:03}" for b in np.flatnonzero(near)]
        return {
            "id": f"F{f + 1}",
            "mode": modes[f],
            "machines": int(crews[f]),
            "hours_per_day": 15,
            "min_lot_t": round(min_lot_share * tonnes.mean()),
            "blocks": sector if sectors and modes[f] == "mechanical" else None,
            "start": f"B{random.integers(blocks) + 1:03}" if starts else None,
        }

    weight = hours / hours.sum()
    crush_t = weight * tonnes.sum() / cane_to_demand
    vinasse_ha = weight * 0.4 * vinasse * (tonnes / tch)[irrigable].sum()
    trucks = (tonnes / transport_tph).sum() / (hours.sum() * 16.6 / 24) / truck_use
    prices = {
        "lost_crush_per_t": 144,
        "standover_per_t": 30,
        "vinasse_short_per_ha": 1000,
        "move_per_machine_km": 10,
        "preference_point_per_t": 1,
    }
    return Instance.model_validate(
        {
            "name": f"random-{blocks}-{seed}",
            "periods": [
                {"id": name, "hours": h, "vinasse_ha": ha}
                for name, h, ha in zip(names, hours, vinasse_ha, strict=True)
            ],
            "demand": [
                {"period": name, "min_t": t * (1 - demand_band), "max_t": t * (1 + demand_band)}
                for name, t in zip(names, crush_t, strict=True)
            ],
            "blocks": [block(b) for b in range(blocks)],
            "fronts": [front(f) for f in range(fronts)],
            "fleet": {"trucks": trucks, "truck_hours_per_day": 16.6, "lowboys": 3},
            "moves": {"detour": 1.3, "speed_kmh": 40, "handling_h": 1, "efficiency": 0.85},
            "costs": prices | (costs or {}),
        }
    )
