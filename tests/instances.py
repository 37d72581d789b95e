"""Small instances for the optimiser's tests."""

import json
from pathlib import Path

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
