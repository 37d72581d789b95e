"""Shares the lots of a week or a month between its days, so that the mill is fed evenly."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from canefront.days.plan import Share, Shift
from canefront.days.scene import Scene
from canefront.models.arrays import Floats
from canefront.models.checker import CheckedLot

# A lot of less than this is left over from arithmetic, and only brings its front to the block.
DUST_T = 0.005
# A front with less than this share of its usual day's cane works fewer days.
SENSIBLE_SHARE = 0.6
# Standing a front down may move a day's crush this far, or anywhere within the mill's range.
FEED_SHARE = 0.1
_ROUNDS = 25


def share_lots(scene: Scene, lots: Sequence[CheckedLot]) -> list[Share]:
    """Every lot gets at least one share. They come in the order of the lots."""
    work: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for turn, lot in enumerate(lots):
        work[lot.period][lot.front].append(turn)
    usual_t = _usual_day_t(scene, lots)
    shares = []
    for period, turns in work.items():
        shifts = scene.hours.shifts[period]
        if len(shifts) == 1:
            shares += [Share(n, shifts[0], lots[n].tonnes) for own in turns.values() for n in own]
            continue
        by_front = {front: [lots[turn] for turn in own] for front, own in turns.items()}
        days_t = _Period(scene, shifts, by_front).days_t(usual_t)
        for own, front_t in zip(turns.values(), days_t.tolist(), strict=True):
            shares += _laid_on_days(scene, {turn: lots[turn] for turn in own}, shifts, front_t)
    return sorted(shares)


def _usual_day_t(scene: Scene, lots: Sequence[CheckedLot]) -> dict[str, float]:
    """By front, the day's work in which an average tonne of its cane is cut."""
    periods_t: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for lot in lots:
        periods_t[lot.front][lot.period] += lot.tonnes
    return {
        front: sum(t * t / len(scene.hours.shifts[period]) for period, t in cut_t.items())
        / (sum(cut_t.values()) or 1)
        for front, cut_t in periods_t.items()
    }


class _Period:
    """The arrays have a row for each front and a column for each day."""

    def __init__(self, scene: Scene, shifts: list[Shift], lots: dict[str, list[CheckedLot]]):
        self.fronts = list(lots)
        days = np.array([scene.days[shift.day] for shift in shifts])
        hours, self.least_t, self.most_t = days.T
        ticks = np.array([[scene.hours.open_ticks(f, None, s) for s in shifts] for f in lots])
        self.open = ticks + (ticks.sum(axis=1, keepdims=True) == 0)
        self.tonnes = np.array([sum(lot.tonnes for lot in own) for own in lots.values()])
        busy_h = np.array([sum(x.cutting_h + x.move_h for x in own) for own in lots.values()])
        use = (busy_h / max(scene.periods[shifts[0].period].hours, 1e-9)).clip(1e-9, 1)
        self.full_t = _scaled(self.open, self.tonnes / use)
        hours = (hours + 1e-9) * self.open.any(axis=0)
        self.even_t = self.tonnes.sum() * hours / hours.sum()

    def days_t(self, usual_t: dict[str, float]) -> Floats:
        working = self.open > 0
        days_t = self._evened(working)
        for row, front in enumerate(self.fronts):
            sensible_t = min(SENSIBLE_SHARE * usual_t[front], self.full_t[row].max())
            count = max(1, int(self.tonnes[row] / max(sensible_t, DUST_T)))
            if count >= working[row].sum() or self.tonnes[row] < DUST_T:
                continue
            # It works on the days on which the other fronts leave the most room.
            room_t = (self.even_t - days_t.sum(axis=0) + days_t[row]).round(3)
            days = np.lexsort((-room_t, -self.open[row].round()))
            enough = np.searchsorted(self.full_t[row, days].cumsum(), self.tonnes[row] - DUST_T) + 1
            fewer = working.copy()
            fewer[row, days[max(count, enough) :]] = False
            if self._feeds_the_mill(tried_t := self._evened(fewer)):
                working, days_t = fewer, tried_t
        return days_t

    def _evened(self, working: np.ndarray) -> Floats:
        """Scales days to an even crush and fronts to their tonnes, in turn, until both hold."""
        days_t = _scaled(self.open * working, self.tonnes)
        for _ in range(_ROUNDS):
            if np.allclose(days_t.sum(axis=0), self.even_t, rtol=0, atol=DUST_T):
                break
            days_t = _scaled(days_t.T, self.even_t).T
            days_t = _scaled(np.minimum(_scaled(days_t, self.tonnes), self.full_t), self.tonnes)
        return days_t

    def _feeds_the_mill(self, days_t: Floats) -> bool:
        crush_t = days_t.sum(axis=0)
        least_t = np.minimum(self.least_t, (1 - FEED_SHARE) * self.even_t)
        return bool(np.all((least_t <= crush_t) & (crush_t <= self.most_t + DUST_T)))


def _scaled(rows: Floats, totals: Floats) -> Floats:
    sums = rows.sum(axis=1)
    return rows * np.divide(totals, sums, out=np.zeros(len(rows)), where=sums > 0)[:, None]


def _laid_on_days(
    scene: Scene, lots: dict[int, CheckedLot], shifts: list[Shift], days_t: list[float]
) -> list[Share]:
    """One front's lots in order, at the slowest pace at which the period holds them all.

    That pace is `days_t`, unless a block is urgent or is closed on some of the days.
    """
    hours = scene.hours
    front = next(iter(lots.values())).front
    ticks = [hours.open_ticks(front, None, shift) for shift in shifts]
    rooms = {}
    for turn, lot in lots.items():
        there = [hours.open_ticks(front, lot.block, shift) for shift in shifts]
        if lot.block in scene.urgent and lot.tonnes > DUST_T and any(there):
            full_t = lot.tonnes * scene.periods[lot.period].hours / lot.cutting_h / sum(there)
            rooms[turn] = [
                min(full_t * open_, scene.days[shift.day].most_t)
                for open_, shift in zip(there, shifts, strict=True)
            ]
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
