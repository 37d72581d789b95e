"""Each front's wet-weather block: where it should go if rain shuts the block that it is at."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from canefront.columns.frames import from_rows
from canefront.columns.rain import WET_WEATHER
from canefront.models.problem import build
from canefront.prepared import CheckedPlan
from canefront.sql.steps import step
from canefront.weather.ground import FIRM, GROUNDS, ORDINARY

_GROUNDS = """
SELECT block, ground, until FROM derived.block_grounds LEFT JOIN derived.reserve USING (block)
WHERE ground IS NOT NULL
"""


@step(reads="derived.block_grounds, derived.reserve", makes="published.wet_weather")
def name_refuges(plan: CheckedPlan) -> None:
    found = plan.warehouse.rows(_GROUNDS)
    grounds = {block: GROUNDS.index(ground) for block, ground, _ in found}
    reserve = {block for block, _, until in found if until}
    rows = _refuges(plan, grounds, reserve) if grounds else ()
    plan.warehouse.put("published.wet_weather", from_rows(rows, WET_WEATHER).drop("run_id"))


def _refuges(
    plan: CheckedPlan, grounds: dict[str, int], reserve: set[str]
) -> Iterator[dict[str, Any]]:
    """Gives a row for each front, period and block, with the block to go to if it is wet.

    That is the nearest open block of the firmest ground that will still have a minimum lot when the
    period ends.
    """
    instance = plan.prepared.instance
    problem = build(instance, "1B")
    piles, index = problem.piles, problem.pile_number
    rank = np.array([grounds.get(block.id, ORDINARY) for block, _ in piles])
    fronts = {front.id: (f, front.mode) for f, front in enumerate(instance.fronts)}
    standing_t = problem.tonnes.copy()
    for t, period in enumerate(instance.periods):
        lots = [lot for lot in plan.verdict.lots if lot.period == period.id and lot.tonnes > 0]
        for lot in lots:
            standing_t[index[lot.block, fronts[lot.front][1]]] -= lot.tonnes
        for front, block in dict.fromkeys((lot.front, lot.block) for lot in lots):
            f, mode = fronts[front]
            at = index[block, mode]
            km = problem.trip_km[problem.block[at], problem.block]
            fit = problem.allowed[f] & problem.may_cut[f, :, t] & (rank < rank[at])
            fit &= standing_t >= np.maximum(1, problem.min_lot_t[f] - 1)
            fit[at] = rank[at] == FIRM
            best = np.lexsort((km, rank, ~fit))[0]
            refuge = {
                "wet_block": piles[best][0].id,
                "wet_ground": GROUNDS[rank[best]],
                "km": km[best],
                "standing_t": max(0, standing_t[best]),
                "reserve": piles[best][0].id in reserve,
            }
            row = {"front": front, "period": period.id, "block": block}
            yield {
                **row,
                "start_date": period.day or (period.start and period.start.date()),
                **(refuge if fit.any() else {}),
            }
