"""How far a plan has got on each day, so that a played season can keep to its pace."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from canefront.models.arrays import Floats
from canefront.models.plan import Lot
from canefront.simulation.mill import Mill

# A plan counts on dry days to make up for wet ones, so a dry spell may put a front this far ahead.
MOST_DAYS_AHEAD = 7


class Pace(NamedTuple):
    # By day and front: the tonnes that are due from the first day to the end of that one.
    due_t: Floats
    # By pile: the cane that the plan leaves standing under a quota or another maximum.
    held_t: Floats


def pace_of(mill: Mill, lots: tuple[Lot, ...], standing_t: Floats, workable: Floats) -> Pace:
    """Works out the tonnes that each front should have cut by each day of a simulated season.

    `standing_t` is what each pile really holds, and `workable` is by day and pile.
    """
    problem, days = mill.problem, len(mill.seasons.spells)
    open_h: dict[str | None, Floats] = defaultdict(lambda: np.zeros(days))
    for day, spells in enumerate(mill.seasons.spells):
        for spell in spells:
            # A period that is stopped throughout still needs a day for its lots to fall due.
            open_h[spell.period][day] += 1e-6 if spell.stopped else spell.end_h - spell.start_h
    fronts = {front.id: (f, front.mode) for f, front in enumerate(mill.instance.fronts)}
    by_calendar, by_weather = np.zeros((2, days, len(fronts)))
    left_t = standing_t.copy()
    for lot in (lot for lot in lots if lot.tonnes > 0):
        f, mode = fronts[lot.front]
        pile, hours = mill.pile[lot.block, mode], open_h[lot.period]
        tonnes = lot.tonnes * standing_t[pile] / problem.tonnes[pile]
        left_t[pile] -= tonnes
        daily_t = tonnes * hours / hours.sum()
        expected = problem.piles[pile][0].workable.get(lot.period, 1) or 1
        by_calendar[:, f] += daily_t
        by_weather[:, f] += daily_t * workable[:, pile] / expected
    planned_t = by_calendar.cumsum(axis=0)
    furthest_t = planned_t[np.minimum(np.arange(days) + MOST_DAYS_AHEAD, days - 1)]
    due_t = by_weather.cumsum(axis=0).clip(planned_t, furthest_t)
    # A mill that overruns its season has no plan to wait for.
    due_t[mill.seasons.days :] = np.inf

    capped = np.zeros(len(left_t), dtype=bool)
    for resource in problem.resources:
        last = resource.span[-1]
        if resource.limit and np.isfinite(resource.most[last]):
            capped |= resource.use_per_t > 0
        # A maximum that has a price is written as a floor on the negated use.
        if resource.limit and np.isfinite(resource.least[last]):
            capped |= resource.use_per_t < 0
    return Pace(due_t, capped * left_t.clip(0))
