"""A promised day that falls short of the crush, and is cured only by changing the promise."""

import numpy as np
from chains import started
from instances import edited

from canefront.models.generate import random_mill
from canefront.models.plan import Stop
from canefront.models.search.temperature import Schedule
from canefront.models.sizing import to_routes
from canefront.models.solve import solve


def short_day(seed):
    """The fronts have promised every hour of a first day to slow blocks, and it is not enough."""
    mill = random_mill(blocks=80, fronts=4, periods=12, seed=seed, min_lot_share=0.05)
    day = mill.periods[0].id
    changes = {"periods.0.hours": 24, "periods.0.trucks": 1000, "periods.0.vinasse_ha": 0}
    changes |= {"demand.0.min_t": 0, "costs.lost_crush_per_t": 144}
    start = solve(edited(mill, changes), stop=Stop(iterations=200_000), threads=1).lots
    number = {block.id: n for n, block in enumerate(mill.blocks)}
    slowest = min(block.modes["mechanical"].harvest_tph for block in mill.blocks)
    promises = []
    for f, front in enumerate(mill.fronts):
        block = next(lot.block for lot in start if lot.front == front.id)
        tonnes = slowest * front.machines * front.hours_per_day
        promises.append({"front": front.id, "period": day, "block": block, "tonnes": tonnes})
        changes[f"fronts.{f}.start"] = block
        changes[f"blocks.{number[block]}.modes.mechanical.harvest_tph"] = slowest
        changes[f"blocks.{number[block]}.tonnes"] = 3 * tonnes
    changes["demand.0.min_t"] = 1.04 * sum(promise["tonnes"] for promise in promises)
    return edited(mill, changes | {"periods.0.change_per_t": 10, "commitments": promises}), start


def test_soft_limits_do_not_hide_lost_crush_behind_a_price_of_change():
    still_short = []
    for seed in range(8):
        instance, start = short_day(seed)
        problem, chain = started(instance)
        chain.load(to_routes(problem, start))
        chain.run(Schedule(heat=0.3, give=1), np.zeros(200), 500)
        cut_t = sum(visit.tonnes.get(0, 0) for route in chain.routes() for visit in route)
        need_t, promised_t = instance.demand[0].min_t, sum(problem.committed_t.values())
        still_short.append((need_t - cut_t) / (need_t - promised_t))
    # A search that keeps to the promises leaves all of the shortfall.
    assert np.mean(still_short) < 0.5
