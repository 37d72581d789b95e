"""Raises the prices of orders above all that a plan could gain by passing them over."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

import numpy as np

from canefront.adjustments import Adjustment
from canefront.models.instance import Instance, Model
from canefront.models.problem import Problem, build
from canefront.orders.obstacles import by_strength
from canefront.orders.orders import Order
from canefront.replanning.timing import clock

# A tonne of ordered cane is taken to push out at most so many tonnes of other cane.
MOST_DISPLACED = 5
# Leaving cane standing weighs this many times as much as cutting it late.
STANDOVER_TIMES = 3


def raised_prices(
    instance: Instance,
    model: Model,
    adjustments: Sequence[Adjustment],
    orders: Sequence[Order],
    ids: Collection[str],
) -> Iterator[Adjustment]:
    """Gives the raised prices for the orders with these ids.

    `instance` must have every other adjustment, and no raised price.
    """
    ranked = by_strength(order for order in orders if order.id in ids)
    if not ranked:
        return
    per_t = _outweighing_per_t(build(instance, model))
    places = {order.id: (place, order) for place, order in enumerate(ranked)}
    ends = {period.id: clock(period)[1] for period in instance.periods}
    day_per_t = {
        (asked.source, asked.block): min(asked.price_per_t.values())
        for asked in adjustments
        if asked.price_per_t
    }
    for asked in adjustments:
        if asked.source.kind != "order" or asked.source.order_id not in places:
            continue
        place, order = places[asked.source.order_id]
        # Where two orders want the same hours, the stronger one gets them.
        weight = per_t * (1 + 3 * (len(ranked) - 1 - place) / len(ranked))
        deadline = order.deadline_time or datetime.max
        # Urgent cane pays the weight for each day, so that it still hurries once it is late.
        first_day_per_t = day_per_t.get((asked.source, asked.block)) if order.urgent else None
        growth = 1 + (weight / first_day_per_t if first_day_per_t else 0)
        if asked.price_per_t or asked.standover_per_t:
            yield Adjustment(
                source=asked.source,
                block=asked.block,
                insists=True,
                price_per_t={
                    name: price * growth + weight * (1 + (ends[name] > deadline))
                    for name, price in asked.price_per_t.items()
                },
                standover_per_t=asked.standover_per_t
                and asked.standover_per_t * growth + STANDOVER_TIMES * weight,
            )


def _outweighing_per_t(problem: Problem) -> float:
    """The most that the instance's own prices can make one more tonne of ordered cane cost.

    That tonne may push out other cane, and a truckload of it may need a move there and back.
    """
    instance, evenness = problem.instance, problem.evenness
    costs = np.append(problem.lot_cost[np.isfinite(problem.lot_cost)], 0)
    # A tonne counts only towards its own pile's limits, of which a large mill has hundreds in all.
    shortfalls = problem.short_per_t.max()
    uneven = sum(s.per_t for s in (*evenness.thin_work, *evenness.crush_jump)) if evenness else 0
    per_t = np.ptp(costs) + shortfalls + 2 * (problem.change_price.max() + uneven)
    displaced = min(MOST_DISPLACED, problem.harvest_tph.max() / problem.harvest_tph.min())
    move_t = problem.trip_h.max() * problem.machine_h_per_trip_h.max() * problem.harvest_tph.max()
    move = problem.move_price + problem.machines.max() * problem.km_price * problem.trip_km.max()
    load_t = max(instance.fleet.truckload_t, 1)
    return float(2 * displaced * per_t + 2 * (move + move_t * per_t) / load_t)
