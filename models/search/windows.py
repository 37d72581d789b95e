"""The limits that the search holds a route's order to, beside their soft prices."""

from typing import Any

import numpy as np

from canefront.models.bounds.timing import Prices
from canefront.models.problem import Floats, Problem

# A limit whose price is this share of the cost of breaking it is charged in full already.
CHARGED = 0.5


def window_fields(
    problem: Problem, prices: Prices, capacity: Floats, grain_t: float
) -> dict[str, Any]:
    """Fields of the search's state. A limit that is charged already is left out."""
    open_, periods = np.isfinite(problem.lot_cost), problem.shape[1]
    gain_per_t = float(np.average(-problem.lot_cost.min(axis=1).clip(max=0), None, problem.tonnes))
    hour_per_t = prices.machine_h * np.average(1 / problem.harvest_tph, None, problem.tonnes)
    # The demands come first among the resources.
    demands = [resource for resource in problem.resources if resource.rule == "demand"]
    intake, feeds = np.empty((len(demands), periods, 2)), np.empty((len(demands), len(capacity)))
    for k, demand in enumerate(demands):
        price = prices.resource[:, k]
        least = np.where(-price < CHARGED * demand.short_price, demand.least, 0)
        most = np.where(price < CHARGED * gain_per_t, demand.most, np.inf)
        intake[k] = np.column_stack([least, most]) / grain_t
        feeds[k] = problem.allowed @ demand.use_per_t > 0
    charged = (hour_per_t >= CHARGED * gain_per_t) & (capacity > 0)
    return {
        "late_price": gain_per_t * grain_t,
        "opens": open_.argmax(axis=1),
        "closes": periods - 1 - open_[:, ::-1].argmax(axis=1),
        "room": np.where(charged, np.inf, capacity),
        "intake": intake,
        "feeds": feeds,
    }
