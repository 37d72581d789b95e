"""Shifts a few tonnes between shares, so that no order is for less than a truckload.

Such an order is a crumb. It arises where a lot or a day ends just before or just after the end of a
field. A linear programme makes each one either nothing or a truckload, with the least change to the
other shares. It keeps the rules of the season plan, and loses no crush. The schedule, the costs and
the next night all use the shifted lots.
"""

import math
import time
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from canefront.days.plan import Share, Stint
from canefront.days.scene import Scene
from canefront.models.checker import CheckedLot
from canefront.models.linear import LinearProgram
from canefront.models.tonnes import DUST_T

# The weight of a tonne that is shifted, and of a tonne by which a crumb misses its aim. A crumb in
# a later week weighs too little to change a day that crews were given.
_CHANGE = {"near": 30.0, "far": 1.0}
_MISS = {"near": 3000.0, "far": 25.0}
# No share changes by more than this many truckloads.
_MOST_LOADS = 3
# Crumbs that are not swept in this time stay in the plan.
_TIME_LIMIT_S = 30.0


class _Amount(NamedTuple):
    """A share, or the cane that the plan leaves standing in a field."""

    tonnes: float
    # A truckload, or the whole field if that is less.
    floor_t: float
    when: str
    # What one more tonne adds to each of the sums that the season plan's rules bound.
    counts: list[tuple[Hashable, float]]


def sweep_crumbs(scene: Scene, lots: Sequence[CheckedLot], shares: Sequence[Share]) -> list[Share]:
    """Returns the same shares, with tonnes shifted so that none is a crumb.

    A share that is reduced to nothing stays in the list, with no field.
    """
    sums = _Sums(scene, lots, shares)
    by_field: dict[tuple[str, str, str], list[int]] = defaultdict(list)
    for index, share in enumerate(shares):
        if share.field is not None:
            by_field[lots[share.lot].block, lots[share.lot].mode, share.field].append(index)
    amounts: dict[Hashable, _Amount] = {}
    aims: dict[Hashable, float] = {}
    for key, indices in by_field.items():
        standing_t = scene.standing_t[key[:2]][key[2]]
        floor_t = min(scene.truckload_t, standing_t)
        parts: dict[Hashable, _Amount] = {
            n: _Amount(shares[n].tonnes, floor_t, sums.when(shares[n]), [*sums.counts(shares[n])])
            for n in indices
        }
        if (left_t := standing_t - sum(part.tonnes for part in parts.values())) > 10 * DUST_T:
            parts[key] = _Amount(left_t, floor_t, parts[indices[-1]].when, [])
        if len(parts) == 1:
            continue
        largest = max(parts, key=lambda name: parts[name].tonnes)
        for name, part in parts.items():
            amounts[name] = part._replace(counts=[*part.counts, (key, 1.0)])
            if part.tonnes < floor_t - DUST_T:
                spare = standing_t >= len(parts) * floor_t and part.tonnes > floor_t / 2
                aims[name] = floor_t if name == largest or (spare and name != key) else 0.0
        sums.room[key] = (0.0, 0.0)
    if not aims:
        return list(shares)
    tonnes = _swept(amounts, aims, sums.room, _MOST_LOADS * scene.truckload_t)
    swept = [share._replace(tonnes=tonnes.get(n, share.tonnes)) for n, share in enumerate(shares)]
    return [share if share.tonnes > DUST_T else share._replace(field=None) for share in swept]


def join_crumbs(scene: Scene, lots: Sequence[CheckedLot], stints: list[Stint]) -> list[Stint]:
    """Gives a crumb at the day's end to the order that cuts the same field on the other side of it.

    That order then runs a few minutes over the day's end. This is for a front with no spare time,
    whose lots the sweep could not change.
    """
    stints = list(stints)
    days_t: dict[date, float] = defaultdict(float)
    for stint in stints:
        days_t[stint.date] += stint.tonnes
    for pair in pairwise(range(len(stints))):
        before, after = (stints[n] for n in pair)
        same = before.field == after.field and lots[before.lot].front == lots[after.lot].front
        if not same or before.end_time != after.start_time or before.date >= scene.ordered_until:
            continue
        small, large = sorted(pair, key=lambda n: stints[n].tonnes)
        crumb, day = stints[small], stints[large].date
        if crumb.tonnes >= scene.truckload_t - DUST_T:
            continue
        if days_t[day] + crumb.tonnes <= scene.days[day].most_t:
            days_t[day] += crumb.tonnes
            days_t[crumb.date] -= crumb.tonnes
            stints[small] = crumb._replace(date=day)
    return stints


def _swept(
    amounts: dict[Hashable, _Amount],
    aims: dict[Hashable, float],
    room: dict[Hashable, tuple[float, float]],
    most_t: float,
) -> dict[Hashable, float]:
    """Returns the new tonnes, after up to three LPs.

    The first moves each crumb to its aim, which is nothing or a truckload. The second tries the
    other aim for the crumbs that remain. The third makes any that are left as large as it can.
    """
    tonnes = {name: amount.tonnes for name, amount in amounts.items()}
    end_s = time.monotonic() + _TIME_LIMIT_S
    for last_try in (False, True, None):
        tonnes = _solve(amounts, aims, tonnes, room, most_t, end_s) or tonnes
        left = [n for n in aims if DUST_T < tonnes[n] < amounts[n].floor_t - DUST_T]
        if not left:
            break
        aims = {n: amounts[n].floor_t if last_try or not aims[n] else 0.0 for n in left}
    return tonnes


def _solve(
    amounts: dict[Hashable, _Amount],
    aims: dict[Hashable, float],
    so_far: dict[Hashable, float],
    room: dict[Hashable, tuple[float, float]],
    most_t: float,
    end_s: float,
) -> dict[Hashable, float] | None:
    """Solves one LP, and returns each amount's tonnes, or None if the LP fails.

    Each amount starts from the least that it may be, and rises by columns of rising cost.
    """
    least_t, steps = {}, []
    used: dict[Hashable, float] = defaultdict(float)
    for name, (tonnes, floor_t, when, counts) in amounts.items():
        change, miss = _CHANGE[when], _MISS[when]
        if name in aims:
            least_t[name] = 0.0
            steps += [(name, -miss if aims[name] else miss, floor_t), (name, miss, most_t)]
        elif so_far[name] <= DUST_T:
            least_t[name] = 0.0
        else:
            least_t[name] = min(so_far[name], max(floor_t, tonnes - most_t))
            steps += [(name, -change, max(0, tonnes - least_t[name])), (name, change, most_t)]
        for key, per_t in counts:
            used[key] += per_t * (least_t[name] - tonnes)
    lp = LinearProgram()
    rows = {key: lp.row(room[key][0] - taken, room[key][1] - taken) for key, taken in used.items()}
    for name, cost, length_t in steps:
        lp.column(cost, [(rows[key], per_t) for key, per_t in amounts[name].counts], length_t)
    if not lp.solve(give_up=lambda: time.monotonic() > end_s):
        return None
    for (name, *_), added_t in zip(steps, lp.values().tolist(), strict=True):
        least_t[name] += max(0, added_t)
    return {
        name: amounts[name].tonnes if abs(tonnes - amounts[name].tonnes) < 1e-6 else tonnes
        for name, tonnes in least_t.items()
    }


class _Sums:
    """The sums that the season plan's rules bound, and how far each may fall and rise."""

    def __init__(self, scene: Scene, lots: Sequence[CheckedLot], shares: Sequence[Share]) -> None:
        self.scene, self.lots = scene, lots
        # By key, the least and the most that the sum may be.
        bounds: dict[Hashable, tuple[float, float]] = {}
        for period in scene.instance.periods:
            for who in (None, *scene.fronts):
                bounds["hours", who, period.id] = (-math.inf, period.hours)
        for need in scene.instance.demand:
            bounds["crush", need.period, need.mode] = (need.min_t, _or_more(need.max_t))
        for period_id, shifts in scene.hours.shifts.items():
            for shift in shifts if len(shifts) > 1 else ():
                day = scene.days[shift.day]
                bounds["day", period_id, shift.day] = (day.least_t, day.most_t)
        for lot in lots:
            if lot.visit:
                bounds["visit", lot.front, lot.visit] = (self._least_visit_t(lot), math.inf)
        self._spans = self._limit_spans(bounds)
        self._bounds = bounds
        totals: dict[Hashable, float] = defaultdict(float)
        for lot in lots:
            totals["hours", lot.front, lot.period] += lot.move_h
        for share in shares:
            for key, per_t in self.counts(share) if share.field else ():
                totals[key] += per_t * share.tonnes
        self.room = {
            key: (min(0, least - totals[key]), max(0, most - totals[key]))
            for key, (least, most) in bounds.items()
        }

    def when(self, share: Share) -> str:
        given = self.scene.periods[share.shift.period].change_per_t > 0
        return "near" if given or share.shift.day < self.scene.ordered_until else "far"

    def counts(self, share: Share) -> Iterator[tuple[Hashable, float]]:
        lot = self.lots[share.lot]
        per_t: dict[Hashable, float] = {
            ("hours", lot.front, lot.period): min(lot.cutting_h / lot.tonnes, 1e3),
            ("hours", None, lot.period): min(lot.truck_h / lot.tonnes, 1e3),
            ("crush", lot.period, None): 1,
            ("crush", lot.period, lot.mode): 1,
            ("day", lot.period, share.shift.day): 1,
            ("visit", lot.front, lot.visit): 1,
        }
        for key, by_block, reference in self._spans[lot.period]:
            per_t[key] = by_block.get(lot.block, 0) - reference
        return ((key, amount) for key, amount in per_t.items() if amount and key in self._bounds)

    def _least_visit_t(self, lot: CheckedLot) -> float:
        front, rates = self.scene.fronts[lot.front], self.scene.blocks[lot.block].modes
        rate_tph = rates[front.mode].harvest_tph * front.machines * front.hours_per_day / 24
        stay_t = front.min_stay_h * rate_tph
        return max(front.least_lot_t(lot.block), stay_t, self.scene.truckload_t)

    def _limit_spans(
        self, bounds: dict[Hashable, tuple[float, float]]
    ) -> dict[str, list[tuple[Hashable, dict[str, float], float]]]:
        """Bounds each side of each limit, and lists by period the sides that count its cane."""
        spans: dict[str, list[tuple[Hashable, dict[str, float], float]]] = defaultdict(list)
        periods = list(self.scene.periods)
        for number, limit in enumerate(self.scene.instance.all_limits()):
            for turn, span in enumerate(limit.spans):
                first, last = periods.index(span.first), periods.index(span.last or span.first)
                for side, bound in (("min", span.min), ("max", span.max)):
                    if bound is None:
                        continue
                    key = ("limit", number, turn, side)
                    edge = (bound * span.so_far_t if limit.mean else bound) - span.so_far
                    bounds[key] = (edge, math.inf) if side == "min" else (-math.inf, edge)
                    for period in periods[first : last + 1]:
                        spans[period].append((key, limit.per_t, bound if limit.mean else 0.0))
        return spans


def _or_more(most_t: float | None) -> float:
    return math.inf if most_t is None else most_t
