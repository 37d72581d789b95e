"""Gives fronts with little cane days of rest, on the days that are planned one by one.

The season plan shares each day's cane evenly, so a mill that needs little has every front at a
trickle. Here some of them cut the day's cane and the others rest. Each front keeps its route, and
each day keeps its crush. The period after those days makes up what a front is ahead or behind.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import dropwhile, groupby

from canefront.days.hours import TICKS_PER_DAY
from canefront.days.scene import Scene
from canefront.days.shares import SENSIBLE_SHARE
from canefront.models.checker import CheckedLot
from canefront.models.instance import Period
from canefront.models.plan import Lot
from canefront.models.tonnes import DUST_T


def take_turns(scene: Scene, lots: Sequence[CheckedLot]) -> tuple[tuple[Lot, ...], float]:
    """The lots with days of rest, and the tonnes that the resting fronts gave up for them."""
    *days, last = _loose_periods(scene, lots)
    loose = {period.id for period in (*days, last)}
    by_front = {front: list(own) for front, own in groupby(lots, lambda lot: lot.front)}
    routes = [_Route(scene, own, loose) for own in by_front.values()]
    rested_t = 0.0
    for day in days:
        tonnes = {route: route.planned_t[day.id] for route in routes}
        for mode in sorted({route.front.mode for route in routes}):
            thin = [route for route in routes if route.front.mode == mode and route.is_thin(day)]
            tonnes |= _fewer_fronts(thin, day)
        for route in routes:
            rested_t += route.planned_t[day.id] * (tonnes[route] == 0)
            route.cut(day, tonnes[route])
    return tuple(lot for route in routes for lot in route.lots(last)), rested_t


def _loose_periods(scene: Scene, lots: Sequence[CheckedLot]) -> list[Period]:
    """Returns the periods whose lots may be rearranged.

    They are the single days after the fixed days and any urgent cane, and then one more period.
    """
    periods = scene.instance.periods
    held = {lot.period for lot in lots if lot.block in scene.urgent}
    held |= {period.id for period in periods if period.change_per_t > scene.loose_change_per_t}
    first = max((n + 1 for n, period in enumerate(periods) if period.id in held), default=0)
    following = periods[first:] or periods[-1:]
    longer = dropwhile(lambda period: len(scene.hours.shifts[period.id]) <= 1, following)
    return following[: following.index(next(longer, following[-1])) + 1]


def _fewer_fronts(thin: list["_Route"], day: Period) -> dict["_Route", float]:
    """Gives the day's cane of all the thin fronts to the few that are furthest behind.

    Returns each front's new tonnes, or an empty dict if no smaller group has the hours.
    """
    if len(thin) < 2:
        return {}
    total_t = sum(route.planned_t[day.id] for route in thin)
    queue = sorted(thin, key=lambda route: -round(route.behind_t + route.planned_t[day.id]))
    sensible_t = sum(route.sensible_t for route in thin) / len(thin)
    for count in range(max(1, int(total_t / sensible_t)), len(thin)):
        machines = sum(route.front.machines for route in queue[:count])
        tonnes = {route: total_t * route.front.machines / machines for route in queue[:count]}
        if all(route.can_cut(day, own_t) for route, own_t in tonnes.items()):
            return dict.fromkeys(thin, 0.0) | tonnes
    return {}


class _Route:
    """One front's lots, of which those in the loose periods are cut anew, day by day."""

    def __init__(self, scene: Scene, lots: list[CheckedLot], loose: set[str]) -> None:
        self.scene, self.front, self._lots = scene, scene.fronts[lots[0].front], lots
        self.planned_t: dict[str, float] = defaultdict(float)
        for lot in lots:
            self.planned_t[lot.period] += lot.tonnes
        shifts, all_t = scene.hours.shifts, sum(self.planned_t.values())
        weighted_t = sum(t * t / max(1, len(shifts[name])) for name, t in self.planned_t.items())
        self.sensible_t = SENSIBLE_SHARE * weighted_t / max(all_t, DUST_T)
        self.behind_t, self._changed, self._loose = 0.0, False, loose
        # The block, tonnes and hours of the move for each visit that is still to cut.
        self._ahead: list[tuple[str, float, float]] = []
        for block, own in groupby((x for x in lots if x.period in loose), lambda lot: lot.block):
            visit = list(own)
            self._ahead.append((block, sum(lot.tonnes for lot in visit), visit[0].move_h))
        self._cut: list[tuple[str, str, float]] = []

    def is_thin(self, day: Period) -> bool:
        """True if the front has little cane on the day, and no stop or outage explains that."""
        shifts = self.scene.hours.shifts[day.id]
        ticks = sum(self.scene.hours.open_ticks(self.front.id, None, shift) for shift in shifts)
        return ticks == TICKS_PER_DAY and DUST_T < self.planned_t[day.id] < self.sensible_t

    def can_cut(self, day: Period, tonnes: float) -> bool:
        front, left_h = self.front, day.hours
        for name, visit_t, move_h in self._ahead:
            block = self.scene.blocks[name]
            if not block.is_open(day.id) or day.id in front.barred.get(name, ()):
                return False
            tph = block.modes[front.mode].harvest_tph * front.machines * front.hours_per_day / 24
            left_h -= move_h + min(tonnes, visit_t) / tph / block.workable.get(day.id, 1)
            if (tonnes := tonnes - visit_t) <= DUST_T:
                return left_h >= 0
        return False

    def cut(self, day: Period, tonnes: float) -> None:
        self.behind_t += self.planned_t[day.id] - tonnes
        self._changed |= abs(self.behind_t) > DUST_T
        while tonnes > DUST_T and self._ahead:
            block, visit_t, _ = self._ahead.pop(0)
            if visit_t > tonnes + DUST_T:
                self._ahead.insert(0, (block, visit_t - tonnes, 0.0))
                visit_t = tonnes
            self._cut.append((day.id, block, visit_t))
            tonnes -= visit_t

    def lots(self, last: Period) -> list[Lot]:
        rows = [(lot.period, lot.block, lot.tonnes) for lot in self._lots]
        if self._changed:
            turns = [turn for turn, row in enumerate(rows) if row[0] in self._loose]
            rest = [(last.id, block, tonnes) for block, tonnes, _ in self._ahead]
            rows[turns[0] : turns[-1] + 1] = [*self._cut, *rest]
        return [
            Lot(self.front.id, period, turn, block, tonnes)
            for turn, (period, block, tonnes) in enumerate(rows, 1)
        ]
