"""Small instances for the optimiser's tests."""

import json
from pathlib import Path

import numpy as np

from canefront.models.instance import Instance

PAPER = Path(__file__).parent / "paper"
CASES = json.loads((PAPER / "expected.json").read_text())


def paper_case(name):
    return Instance.read(PAPER / f"exp-{name}.json")


def edited(instance, changes):
    """A copy with values replaced, each named by its dotted path."""
    data = instance.model_dump()
    for path, value in changes.items():
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        part = data
        for key in parents:
            part = part[key]
        part[last] = value
    return Instance.model_validate(data)


def two_blocks(changes=None):
    """F cuts 100 t/h and the trucks haul 200 t/h. A move is 10 km and takes F 4 h."""

    def block(name, x_km, preference):
        rates = {"share": 1, "harvest_tph": 50, "transport_tph": 20}
        return {
            "id": name,
            "tonnes": 5000,
            "x_km": x_km,
            "y_km": 0,
            "tch": 100,
            "vinasse_share": 0.5,
            "modes": {"mechanical": rates},
            "preference": preference,
        }

    instance = Instance.model_validate(
        {
            "periods": [{"id": "P1", "hours": 60}, {"id": "P2", "hours": 60}],
            "demand": [{"period": p, "min_t": 4000, "max_t": 5500} for p in ("P1", "P2")],
            "blocks": [block("A", 0, {"P1": 5, "P2": 3}), block("B", 10, {"P1": 4, "P2": 5})],
            "fronts": [{"id": "F", "mode": "mechanical", "machines": 4, "hours_per_day": 12}],
            "fleet": {"trucks": 10, "truck_hours_per_day": 24, "lowboys": 2},
            "moves": {"detour": 1, "speed_kmh": 10, "handling_h": 1, "efficiency": 1},
            "costs": {
                "lost_crush_per_t": 100,
                "standover_per_t": 10,
                "vinasse_short_per_ha": 7,
                "move_per_machine_km": 3,
                "preference_point_per_t": 2,
            },
        }
    )
    return edited(instance, changes or {})


def _limit(instance, random, **keys):
    per_t = {block.id: random.uniform(11, 15) for block in instance.blocks}
    return {"name": "fibre", "unit": "%", "mean": True, "per_t": per_t} | keys


def _mean_range(instance, random):
    spans = [{"first": period.id, "min": 12.2, "max": 13.2} for period in instance.periods]
    prices = [{}, {"crush_first": True}, {"short_price": 3, "excess_price": 8}][random.integers(3)]
    return {"limits": [_limit(instance, random, spans=spans, **prices)]}


def _quotas(instance, random):
    """On tonnes and on a share of the crush, over spans that overlap."""
    names, limits = [period.id for period in instance.periods], []
    for n in range(2):
        theirs = instance.blocks[n::3]
        scale = 1 if n else sum(block.tonnes for block in theirs)
        before = {"so_far": 100 * random.integers(3), "so_far_t": 1000}
        spans = [
            {"first": names[0], "last": names[len(names) // 2], "max": 0.45 * scale} | before,
            {"first": names[1], "last": names[-1], "min": random.uniform(0.1, 0.9) * scale},
        ]
        prices = [{}, {"short_price": 20, "excess_price": 10}][random.integers(2)]
        per_t = {block.id: 1 for block in theirs}
        limits.append({"name": f"q{n}", "per_t": per_t, "mean": n, "spans": spans} | prices)
    return {"limits": limits}


def _by_block(key, make):
    return lambda instance, random: {
        f"blocks.{i}.{key}": make(block, random) for i, block in enumerate(instance.blocks)
    }


def _by_period(key, values):
    return _by_block(key, lambda b, random: {t: random.choice(values) for t in b.preference})


def _least_stay(instance, random):
    hours = random.uniform(0.3, 0.8) * instance.periods[0].hours
    return {f"fronts.{f}.min_stay_h": hours for f in range(len(instance.fronts))}


# Each gives the changes that add one rule to a mill.
RULES = {
    "mean": _mean_range,
    "quotas": _quotas,
    "price of a move": lambda instance, random: {"costs.per_move": random.uniform(500, 20_000)},
    "least stay": _least_stay,
    "one front in a block": lambda instance, random: {"fleet.max_fronts_per_block": 1},
    "first block": lambda instance, random: {
        "fronts.0.first_block": random.choice(instance.blocks).id,
        "fronts.0.min_lot_t": 0,
    },
    "barred": lambda instance, random: {
        "fronts.0.barred": {b.id: [random.choice(instance.periods).id] for b in instance.blocks}
    },
    "own standover": _by_block("standover_per_t", lambda b, random: random.choice([0, 5, 300])),
    "must cut": _by_block("must_cut", lambda b, random: bool(random.random() < 0.4)),
    "wet ground": _by_period("workable", [0, 0.4, 0.7, 1, 1]),
    "price of rain": _by_period("rain_per_t", [0, 4]),
    "value": _by_period("value_per_t", [100, 110, 125]),
    "standing value": _by_block(
        "standover_value_per_t", lambda b, random: random.choice([90, 130])
    ),
}


def with_rules(instance, seed, rules=RULES):
    random, changes = np.random.default_rng(seed), {}
    for rule in rules:
        new = RULES[rule](instance, random)
        changes |= new | {"limits": changes.get("limits", []) + new.get("limits", [])}
    return edited(instance, changes)
