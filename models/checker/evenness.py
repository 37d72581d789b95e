"""What a plan is charged for an uneven share of the work, and for jumps in the crush."""

import math
from itertools import pairwise

from canefront.models.checker.tally import Tally
from canefront.models.instance import Front, Period, PriceStep


def evenness_cost(tally: Tally) -> float:
    prices = tally.instance.evenness
    assert prices
    return _thin_work(tally, prices.thin_work) + _crush_jumps(tally, prices.crush_jump)


def _charge(steps: list[PriceStep], off_t: float, of_t: float) -> float:
    return math.fsum(step.per_t * max(0.0, off_t - step.beyond * of_t) for step in steps)


def _machine_h(tally: Tally, front: Front, period: Period) -> float:
    """The front's machine-hours in the period, or none if there is no cane that it may cut."""
    sector = tally.blocks if front.blocks is None else front.blocks
    has_cane = any(
        front.mode in block.modes
        and block.tonnes * block.modes[front.mode].share > 0
        and block.is_open(period.id)
        and period.id not in front.barred.get(block.id, ())
        for block in map(tally.blocks.__getitem__, sector)
    )
    machines = front.machines * front.availability.get(period.id, 1)
    return has_cane * machines * front.hours_per_day / 24 * period.hours


def _thin_work(tally: Tally, steps: list[PriceStep]) -> float:
    fronts, charges = tally.instance.fronts, []
    cut_t = tally.total(lambda lot: (lot.front, lot.period))
    for period in tally.instance.periods:
        hours = {front.id: _machine_h(tally, front, period) for front in fronts}
        for front in (front for front in fronts if hours[front.id]):
            all_h = math.fsum(hours[other.id] for other in fronts if other.mode == front.mode)
            fair_t = tally.crush_t[period.id, front.mode] * hours[front.id] / all_h
            charges.append(_charge(steps, fair_t - cut_t[front.id, period.id], fair_t))
    return math.fsum(charges)


def _crush_jumps(tally: Tally, steps: list[PriceStep]) -> float:
    """Prices the changes in the crush from one period to the next.

    A crush under the minimum counts as the minimum, so scarce cane is not spread thin.
    """
    least_t = {need.period: need.min_t for need in tally.instance.demand if need.mode is None}
    levels = [
        (least_t[name], max(1.0, tally.crush_t[name, None] / least_t[name]))
        for name in tally.periods
        if least_t.get(name)
    ]
    charges = []
    for (before_t, before), (after_t, after) in pairwise(levels):
        smaller_t = min(before_t, after_t)
        charges.append(_charge(steps, abs(after - before) * smaller_t, smaller_t))
    return math.fsum(charges)
