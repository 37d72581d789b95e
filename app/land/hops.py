"""Works out the hours and cost of each block's hops, and which blocks are a drive apart."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from scipy.spatial import KDTree

from canefront.context import RunContext
from canefront.geo.tours import HEADLAND_KM, Place, Roads, tour
from canefront.models.instance import Mode
from canefront.settings.project import Settings

# Fields that are already cut count too, so that a block's rates hold from night to night.
_FIELDS = """
SELECT block, estimate_t, x_km, y_km, estimate_t / tch, farm
FROM derived.fields WHERE block IS NOT NULL AND estimate_t > 0 ORDER BY field
"""


class Hops(NamedTuple):
    """A block's hops, spread over its tonnes."""

    machine_h_per_t: float = 0.0
    cost_per_t: float = 0.0


class Tours(NamedTuple):
    roads: Roads
    # Both are by block. The fields are in the order of the block's tour.
    fields: dict[str, list[Place]]
    tonnes: dict[str, float]


def roads_of(context: RunContext) -> Roads:
    return Roads.of(context.settings, context.warehouse.value("SELECT detour FROM derived.detour"))


def block_tours(context: RunContext) -> Tours:
    places: dict[str, list[Place]] = defaultdict(list)
    tonnes: dict[str, float] = defaultdict(float)
    for block, estimate_t, *place in context.warehouse.rows(_FIELDS):
        places[block].append(Place(*place))
        tonnes[block] += estimate_t
    tours = {block: [fields[n] for n in tour(fields)] for block, fields in places.items()}
    return Tours(roads_of(context), tours, tonnes)


def next_door(tours: Tours, blocks: list[str]) -> Iterator[tuple[int, int, float]]:
    """Gives each pair of blocks that a front can drive between, as two indices and the km.

    A front may leave from either end of its tour, and enters at the nearer end of the next. The km
    are those of the longer of these two ways.
    """
    roads = tours.roads
    ends = {n: (own[0], own[-1]) for n, b in enumerate(blocks) if (own := tours.fields.get(b))}
    places = [(n, place) for n, both in ends.items() for place in both]
    if not places:
        return
    reach_km = max(HEADLAND_KM, roads.max_drive_km / roads.detour)
    reach_km += 2 * max(place.radius_km for _, place in places)
    close = KDTree([place[:2] for _, place in places]).query_pairs(reach_km)
    for a, b in sorted({(places[i][0], places[j][0]) for i, j in close}):
        for origin, target in ((a, b), (b, a)) if a != b else ():
            km = max(min(roads.km(left, end) for end in ends[target]) for left in ends[origin])
            if km <= roads.max_drive_km:
                yield origin, target, km


def block_hops(settings: Settings, tours: Tours) -> dict[tuple[str, Mode], Hops]:
    """Returns the hops by block and mode, for an average front that makes the whole tour."""
    costs, roads, tonnes = settings.costs, tours.roads, tours.tonnes
    found = {}
    for mode in {front.mode for front in settings.fronts}:
        fronts = [front for front in settings.fronts if front.mode == mode]
        machines = fmean(front.machines for front in fronts)
        at_work = fmean(front.machines * front.hours_per_day / 24 for front in fronts)
        for block, fields in tours.fields.items():
            hops = [roads.hop(left, entered, machines) for left, entered in pairwise(fields)]
            machine_h = at_work * sum(hop.hours for hop in hops)
            cost = costs.move_per_machine_km * machines * sum(hop.km for hop in hops)
            cost += costs.per_move * sum(hop.by_lowboy for hop in hops)
            found[block, mode] = Hops(machine_h / tonnes[block], cost / tonnes[block])
    return found
