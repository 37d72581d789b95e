"""The hours and money that a front spends on hops between the fields of one block."""

from collections import defaultdict
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from canefront.context import RunContext
from canefront.geo.tours import Place, Roads, tour
from canefront.models.instance import Mode

# Fields that are already cut count too, so that a block's rates hold from night to night.
_FIELDS = """
SELECT block, estimate_t, x_km, y_km, estimate_t / tch, farm
FROM derived.fields WHERE block IS NOT NULL AND estimate_t > 0 ORDER BY field
"""


class Hops(NamedTuple):
    """A block's hops, spread over its tonnes."""

    machine_h_per_t: float = 0.0
    cost_per_t: float = 0.0


def block_hops(context: RunContext) -> dict[tuple[str, Mode], Hops]:
    """By block and mode, for an average front of that mode that makes the block's whole tour."""
    settings, costs = context.settings, context.settings.costs
    roads = Roads.of(settings, context.warehouse.value("SELECT detour FROM derived.detour"))
    places: dict[str, list[Place]] = defaultdict(list)
    tonnes: dict[str, float] = defaultdict(float)
    for block, estimate_t, *place in context.warehouse.rows(_FIELDS):
        places[block].append(Place(*place))
        tonnes[block] += estimate_t
    tours = {block: [fields[n] for n in tour(fields)] for block, fields in places.items()}

    found = {}
    for mode in {front.mode for front in settings.fronts}:
        fronts = [front for front in settings.fronts if front.mode == mode]
        machines = fmean(front.machines for front in fronts)
        at_work = fmean(front.machines * front.hours_per_day / 24 for front in fronts)
        for block, fields in tours.items():
            hops = [roads.hop(left, entered, machines) for left, entered in pairwise(fields)]
            machine_h = at_work * sum(hop.hours for hop in hops)
            cost = costs.move_per_machine_km * machines * sum(hop.km for hop in hops)
            cost += costs.per_move * sum(hop.by_lowboy for hop in hops)
            found[block, mode] = Hops(machine_h / tonnes[block], cost / tonnes[block])
    return found
