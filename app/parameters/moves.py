"""The km and hours of a move from each block to each other, for the instance."""

import numpy as np

from canefront.context import RunContext
from canefront.land.hops import Tours, next_door
from canefront.models.arrays import Floats
from canefront.models.instance import Block, Moves
from canefront.models.problem import road_trip

# Matrices grow with the square of the blocks. Above this many, only measured roads are worth them.
MOST_BLOCKS_WITH_DRIVES = 1000
# The day plan gives no trip less time than this.
_LEAST_DRIVE_H = 5 / 60

_MEASURED = "SELECT count(*) FROM linked.distance_places WHERE origin_block <> destination_block"
_PAIRS = """
WITH kept AS (SELECT unnest(?::VARCHAR[]) AS block)
SELECT km, hours FROM derived.moves
WHERE origin IN (FROM kept) AND destination IN (FROM kept) ORDER BY origin, destination
"""


def block_moves(context: RunContext, blocks: list[Block], tours: Tours) -> Moves:
    """Returns the moves as a formula, with matrices too if any road is measured or is a drive."""
    roads, names = tours.roads, [block.id for block in blocks]
    formula = Moves(
        detour=roads.detour,
        speed_kmh=roads.lowboy_kmh,
        handling_h=roads.handling_h,
        efficiency=roads.efficiency,
    )
    measured = context.warehouse.value(_MEASURED)
    few = len(blocks) <= MOST_BLOCKS_WITH_DRIVES
    drives = list(next_door(tours, names)) if measured or few else []
    if not measured and not drives:
        return formula
    usual_km, hours = road_trip(formula, _straight_km(blocks))
    km = usual_km
    if measured:
        pairs = context.warehouse.frame(_PAIRS, [names])
        km, hours = (np.array(column).reshape(km.shape) for column in pairs)
    # The solvers multiply these hours by machines / lowboys, though the machines drive together.
    # So the hours are set to come out right for the smallest front.
    trips = context.warehouse.value("SELECT min(machines) FROM setup.fronts") / roads.lowboys
    for origin, target, field_km in drives:
        extra_km = km[origin, target] - usual_km[origin, target]
        if not (way := roads.trip(roads.measured_km(field_km, extra_km), 1)).by_lowboy:
            hours[origin, target] = max(way.hours, _LEAST_DRIVE_H) / trips
    np.fill_diagonal(hours, 0)
    return formula.model_copy(update={"km": km.round(3).tolist(), "hours": hours.round(5).tolist()})


def _straight_km(blocks: list[Block]) -> Floats:
    x, y = np.array([(block.x_km, block.y_km) for block in blocks]).reshape(-1, 2).T
    return np.hypot(x[:, None] - x, y[:, None] - y)
