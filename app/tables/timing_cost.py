"""What a plan forgoes by cutting cane away from its best time.

The objective measures each block against the best time that is still open to it. An order may close
the block's real best time, and the objective then leaves that loss out. Plans with different orders
can be compared only if both are measured against the mill with no orders.
"""

from collections import defaultdict

from canefront.models.checker import Verdict
from canefront.models.problem import best_value_per_t
from canefront.prepared import Prepared

# The term of the objective that holds this cost, for each model that counts it.
_TERMS = {"balanced": "preference", "value": "value"}


def timing_cost(prepared: Prepared, verdict: Verdict) -> float:
    model, instance = prepared.settings.solver.model, prepared.instance
    if model not in _TERMS:
        return 0.0
    cut_t: dict[str, float] = defaultdict(float)
    for lot in verdict.lots:
        cut_t[lot.block] += lot.tonnes
    cost = verdict.costs[_TERMS[model]]
    for bare, block in zip((prepared.bare or instance).blocks, instance.blocks, strict=True):
        if model == "value" and block.value_per_t:
            # Standing cane forgoes nothing, unless it has a value of its own.
            tonnes = cut_t[block.id] if block.standover_value_per_t is None else block.tonnes
            cost += tonnes * (best_value_per_t(bare, model) - best_value_per_t(block, model))
        elif bare.preference and block.preference:
            points = max(bare.preference.values()) - max(block.preference.values())
            cost += cut_t[block.id] * points * instance.costs.preference_point_per_t
    return cost
