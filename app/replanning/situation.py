"""Tells whether anything that a plan depends on has changed since the last run."""

import hashlib
import json
from collections.abc import Sequence

from canefront.adjustments import Adjustment
from canefront.models.instance import Instance
from canefront.orders.orders import Order
from canefront.replanning.previous import Memory
from canefront.settings.project import Settings


def situation_digest(
    settings: Settings,
    bare: Instance,
    asked: Sequence[Adjustment],
    orders: Sequence[Order],
    memory: Memory,
) -> str:
    """The same for two runs with no news between them.

    It is made from what the files mean and not from their bytes, so a file that is exported again
    or sorted another way is no news. It leaves out whatever follows from the last plan, because a
    rerun follows a later plan than the run that it repeats.
    """
    facts = [
        bare.model_dump(mode="json", exclude={"name", "moves"}),
        settings.solver.model_dump(mode="json"),
        settings.replanning.model_dump(mode="json"),
        settings.windows.ripened_shift_per_t_day,
        sorted(_text(vars(a) | {"source": a.source.kind}) for a in asked if not a.follows_plan),
        sorted(f"{order.id} {order.deadline_time}" for order in orders if order.pending),
        {field: str(spraying.day) for field, spraying in memory.sprayed.items()},
    ]
    # Measured moves are many, and are already rounded.
    return hashlib.sha256((_text(facts) + bare.moves.model_dump_json()).encode()).hexdigest()


def _text(value: object) -> str:
    """JSON with its numbers rounded, since the warehouse adds them up in no fixed order.

    The offset keeps figures with few decimals away from the points at which rounding flips.
    """
    rounded = json.loads(json.dumps(value), parse_float=lambda x: round(float(x) * 1e4 + 0.1234567))
    return json.dumps(rounded, sort_keys=True)
