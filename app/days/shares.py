"""Shares the lots of a week or a month between its days, so that the mill is fed evenly."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from canefront.days.plan import Share, Shift
from canefront.days.scene import Scene
from canefront.models.arrays import Flags, Floats
from canefront.models.checker import CheckedLot
from canefront.models.tonnes import DUST_T

# A front whose days would have less than this share of its mean day's cane works fewer days.
THIN_SHARE = 0.6
# Each of those fewer days gets at least this share of the front's usual day. The usual day is the
# mean weighted by tonnes, which thin days do not drag down.
SENSIBLE_SHARE = 0.6
# A front's day of rest may lower that day's crush by this share, or to the mill's minimum.
FEED_SHARE = 0.1
_ROUNDS = 25
_PASSES = 5


def share_lots(scene: Scene, lots: Sequence[CheckedLot]) -> list[Share]:
    """Shares each lot between the days of its period.

    Every lot gets at least one share, and the shares come in the order of the lots.
    """
    work: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for turn, lot in enumerate(lots):
        work[lot.period][lot.front].append(turn)
    periods = {
        period: _Period(
            scene, period, {f: [lots[turn] for turn in own] for f, own in turns.items()}
        )
        for period, turns in work.items()
    }
    _stand_down(list(periods.values()))
    shares = []
    for period, turns in work.items():
        shifts = scene.hours.shifts[period]
        if len(shifts) == 1:
            shares += [Share(n, shifts[0], lots[n].tonnes) for own in turns.values() for n in own]
            continue
        days_t = periods[period].days_t
        hurried = sum(any(lots[n].block in scene.urgent for n in own) for own in turns.values())
        # The fronts that have urgent cane share the room that the mill has to spare.
        spare_t = (periods[period].most_t - days_t.sum(axis=0)).clip(0) / max(1, hurried)
        for own, front_t in zip(turns.values(), days_t, strict=True):
            own_lots, most_t = {turn: lots[turn] for turn in own}, front_t + spare_t
            shares += _laid_on_days(scene, own_lots, shifts, front_t.tolist(), most_t.tolist())
    return sorted(shares)


def _stand_down(periods: list["_Period"]) -> None:
    """Gives thin fronts days of rest, in several passes.

    Days of rest raise a front's mean day, so other periods may then turn out to be thin too.
    """
    for _ in range(_PASSES):
        worked_t: dict[str, list[float]] = defaultdict(list)
        for period in periods:
            for front, days_t in zip(period.fronts, period.days_t, strict=True):
                worked_t[front] += days_t[days_t > DUST_T].tolist()
        if not sum(period.rest_thin_fronts(worked_t) for period in periods):
            return


class _Period:
    """One period's tonnes by front and day. Its arrays have a row for each front."""

    def __init__(self, scene: Scene, period: str, lots: dict[str, list[CheckedLot]]):
        shifts = scene.hours.shifts[period]
        self.fronts = list(lots)
        days = np.array([scene.days[shift.day] for shift in shifts])
        hours, self.least_t, self.most_t = days.T
        ticks = np.array([[scene.hours.open_ticks(f, None, s) for s in shifts] for f in lots])
        self.open = ticks + (ticks.sum(axis=1, keepdims=True) == 0)
        self.tonnes = np.array([sum(lot.tonnes for lot in own) for own in lots.values()])
        busy_h = np.array([sum(x.cutting_h + x.move_h for x in own) for own in lots.values()])
        use = (busy_h / max(scene.periods[period].hours, 1e-9)).clip(1e-9, 1)
        self.full_t = _scaled(self.open, self.tonnes / use)
        hours = (hours + 1e-9) * self.open.any(axis=0)
        self.even_t = _filled(self.tonnes.sum(), hours, self.most_t)
        # By front: the least cane on a day that it works, which is none unless it is thin.
        self.floor_t = np.zeros(len(lots))
        self.working = self.open > 0
        self.days_t = self._evened(self.working, self.floor_t)
        self._thin: list[int] = []

    def rest_thin_fronts(self, worked_t: dict[str, list[float]]) -> bool:
        """Gives the thin fronts fewer and fuller days. Returns whether any front is newly thin."""
        days_t = [np.array(worked_t[front] or [DUST_T]) for front in self.fronts]
        mean_t = np.array([own.mean() for own in days_t])
        usual_t = np.array([own @ own / own.sum() for own in days_t])
        pace_t = self.tonnes * self.open.max(axis=1) / self.open.sum(axis=1)
        is_thin = (self.tonnes > DUST_T) & (pace_t < THIN_SHARE * mean_t)
        thin = np.flatnonzero(is_thin).tolist()
        if self.open.shape[1] == 1 or set(thin) <= set(self._thin):
            return False
        self._thin = thin
        sensible_t = np.minimum(SENSIBLE_SHARE * usual_t, self.full_t.max(axis=1))
        if not self._take_turns(thin, sensible_t) and len(thin) > 1:
            for row in thin:
                self._take_turns([row], sensible_t)
        return True

    def _take_turns(self, rows: list[int], sensible_t: Floats) -> bool:
        """Finds the most days that these fronts can work at a sensible rate with the mill fed."""
        floor_t = self.floor_t.copy()
        floor_t[rows] = sensible_t[rows]
        counts = {row: max(1, int(self.tonnes[row] / sensible_t[row])) for row in rows}
        while True:
            working = self._roster(counts)
            if self._feeds_the_mill(days_t := self._evened(working, floor_t)):
                self.working, self.floor_t, self.days_t = working, floor_t, days_t
                return True
            if not (spare := [row for row in rows if counts[row] > 1]):
                return False
            counts[min(spare, key=lambda row: self.tonnes[row] / counts[row] / floor_t[row])] -= 1

    def _roster(self, counts: dict[int, int]) -> Flags:
        """Chooses these fronts' working days, as those on which the others leave most room."""
        working = self.working.copy()
        others = np.delete(self.open * working, list(counts), axis=0)
        others = _scaled(others, np.delete(self.tonnes, list(counts)))
        room_t = self.even_t - others.sum(axis=0)
        for row, count in counts.items():
            days = np.lexsort((-room_t.round(3), -self.open[row].round()))
            enough = np.searchsorted(self.full_t[row, days].cumsum(), self.tonnes[row] - DUST_T) + 1
            working[row] = self.open[row] > 0
            working[row, days[max(count, enough) :]] = False
            room_t -= self.tonnes[row] * working[row] / working[row].sum()
        return working

    def _evened(self, working: Flags, floor_t: Floats) -> Floats:
        """Returns the tonnes by front and day that feed the mill most evenly.

        It scales the days to an even crush, and the fronts to their tonnes, in turn until both
        hold.
        """
        hours = self.open * working
        whole_days = hours.sum(axis=1) / hours.max(axis=1)
        least_t = _scaled(hours, np.minimum(self.tonnes, floor_t * whole_days))
        above_t = (self.tonnes - least_t.sum(axis=1)).clip(0)
        days_t = _scaled(hours, self.tonnes)
        for _ in range(_ROUNDS):
            if np.allclose(days_t.sum(axis=0), self.even_t, rtol=0, atol=DUST_T):
                break
            days_t = _scaled(days_t.T, self.even_t).T
            days_t = np.minimum(_scaled(days_t, self.tonnes), self.full_t)
            days_t = least_t + _scaled((days_t - least_t).clip(0) + 1e-9 * hours, above_t)
        return days_t

    def _feeds_the_mill(self, days_t: Floats) -> bool:
        crush_t = days_t.sum(axis=0)
        steady = np.all(crush_t >= np.minimum(self.least_t, (1 - FEED_SHARE) * self.even_t))
        # A mill that is short of cane anyway loses no more if the cane comes on fewer days.
        lost_t, even_lost_t = ((self.least_t - t).clip(0).sum() for t in (crush_t, self.even_t))
        fed = steady or lost_t <= even_lost_t + DUST_T
        return bool(fed and np.all(crush_t <= self.most_t + DUST_T))


def _filled(tonnes: float, hours: Floats, most_t: Floats) -> Floats:
    """Shares the tonnes by hours. What would pass a day's maximum goes to days with room."""
    days_t = tonnes * hours / hours.sum()
    for _ in hours:
        over_t, room = (days_t - most_t).clip(0).sum(), hours * (days_t < most_t)
        if over_t <= DUST_T or room.sum() < 1e-6:
            break
        days_t = np.minimum(days_t, most_t) + over_t * room / room.sum()
    return days_t


def _scaled(rows: Floats, totals: Floats) -> Floats:
    sums = rows.sum(axis=1)
    return rows * np.divide(totals, sums, out=np.zeros(len(rows)), where=sums > 0)[:, None]


def _laid_on_days(
    scene: Scene,
    lots: dict[int, CheckedLot],
    shifts: list[Shift],
    days_t: list[float],
    most_t: list[float],
) -> list[Share]:
    """Shares one front's lots between the days, in order, at the slowest pace that fits.

    That pace is `days_t`, unless a block is urgent or is closed on some of the days. Urgent cane is
    cut at full speed, up to `most_t` a day.
    """
    hours = scene.hours
    front = next(iter(lots.values())).front
    ticks = [hours.open_ticks(front, None, shift) for shift in shifts]
    rooms = {}
    for turn, lot in lots.items():
        there = [hours.open_ticks(front, lot.block, shift) for shift in shifts]
        if lot.block in scene.urgent and lot.tonnes > DUST_T and any(there):
            full_t = lot.tonnes * scene.periods[lot.period].hours / lot.cutting_h / sum(there)
            rooms[turn] = [min(full_t * open_, t) for open_, t in zip(there, most_t, strict=True)]
        else:
            rooms[turn] = [
                t * a / b if b else t for t, a, b in zip(days_t, there, ticks, strict=True)
            ]

    def lay(pace: float) -> tuple[list[Share], bool]:
        shares, day, used, fits = [], 0, 0.0, True
        for turn, lot in lots.items():
            left_t = lot.tonnes
            speed = max(1, pace) if lot.block in scene.urgent else pace
            room = [tonnes * speed for tonnes in rooms[turn]]
            last = max((n for n in range(day, len(shifts)) if room[n] > 0), default=day)
            while day < last and left_t > (room_t := room[day] * (1 - used)) + DUST_T:
                if room_t > DUST_T:
                    shares.append(Share(turn, shifts[day], room_t))
                    left_t -= room_t
                day, used = day + 1, 0.0
            fits &= left_t <= room[day] * (1 - used) + 10 * DUST_T
            shares.append(Share(turn, shifts[day], left_t))
            used = min(1, used + left_t / (room[day] or np.inf))
        return shares, fits

    shares, fits = lay(1)
    if fits and not any(lot.block in scene.urgent for lot in lots.values()):
        return shares
    slow, fast = 0.0, 16.0
    for _ in range(_ROUNDS):
        pace = (slow + fast) / 2
        slow, fast = (slow, pace) if lay(pace)[1] else (pace, fast)
    faster, fits = lay(fast)
    return faster if fits else shares
