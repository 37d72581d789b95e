"""The mill's hours, trucks and open cane, as they are and with a suspected cause relaxed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from canefront.models.arrays import Flags, Floats, Ints
from canefront.models.explain.causes import Cause, Setback, Suspect
from canefront.models.explain.work import Work

# The mill, the trucks and the fronts are eased by this factor.
MORE = 1.5
Counts = NDArray[np.int16]


@dataclass(frozen=True)
class Offer:
    # By period: usable hours, hours of hauling in each of them, and a factor on the mill's intake.
    hours: Floats
    hauling: Floats
    intake: Floats
    # By front and period: the machine-hours in each usable hour.
    pace: Floats
    # By pile and period: the share of hours with dry ground, the window before any setback, how
    # many setbacks close it, and their prices.
    dry_share: Floats
    in_window: Flags
    closures: Counts
    price_per_t: Floats
    # By front, pile and period: its sector before any setback, and how many setbacks bar it.
    in_sector: Flags
    bans: Counts
    # The causes that are rules or prices, and that no longer apply.
    lifted: frozenset[Cause] = frozenset()

    def lifts(self, cause: Cause) -> bool:
        return cause in self.lifted


class Offers:
    """Makes the offer that the plan was solved for, and eased copies of it."""

    def __init__(self, work: Work, setbacks: Sequence[Setback]) -> None:
        self.work, self._cells = work, {one: _Cells(work, one) for one in setbacks}
        problem, column = work.problem, work.period_number
        instance, fleet = problem.instance, problem.instance.fleet
        _, periods, piles = problem.shape
        dry_share, in_window = np.ones((piles, periods)), np.zeros((piles, periods), bool)
        for p, (block, _) in enumerate(problem.piles):
            dry_share[p, [column[name] for name in block.workable]] = list(block.workable.values())
            in_window[p, [column[name] for name in block.preference]] = True
        in_sector = np.repeat(problem.allowed[:, :, None], periods, axis=2)
        for cell in problem.barred:
            in_sector[cell] = False
        closures, bans = np.zeros((piles, periods), np.int16), np.zeros(in_sector.shape, np.int16)
        price_per_t = np.zeros((piles, periods))
        for cells in self._cells.values():
            closures[cells.closed] += 1
            bans[cells.barred] += 1
            price_per_t[cells.priced] += cells.price_per_t
        # The number of a setback, a pile and a period, for each place where a setback acts.
        self._touched = np.array(
            _index(((n, *at) for n, own in enumerate(self._cells.values()) for at in own.places), 3)
        )
        # By setback and period: whether it acts on all the piles.
        shared = [cells.shared | bool(one.limits) for one, cells in self._cells.items()]
        self._shared = np.array(shared, bool).reshape(-1, periods)
        self._full_pace = np.array([[f.machines * f.hours_per_day / 24] for f in instance.fronts])
        shares = [[f.availability.get(name, 1) for name in column] for f in instance.fronts]
        self.base = Offer(
            hours=np.array([period.hours for period in instance.periods]),
            hauling=np.array([fleet.truck_h(1, period.trucks) for period in instance.periods]),
            intake=np.ones(periods),
            pace=self._full_pace * shares,
            dry_share=dry_share,
            in_window=in_window | (closures > 0),
            closures=closures,
            price_per_t=price_per_t,
            in_sector=in_sector | (bans > 0),
            bans=bans,
        )

    def eased(self, suspects: Iterable[Suspect]) -> Offer:
        return reduce(self._ease, suspects, self.base)

    def touched_t(self, piles: Ints, periods: Ints) -> dict[Setback, float]:
        """The setbacks that took anything which these piles could use in these periods.

        Each comes with the tonnes of the piles that it touched, or infinity if it touched them all.
        """
        tonnes = self.work.problem.tonnes
        wanted = np.zeros(self.base.in_window.shape, bool)
        wanted[np.ix_(piles, periods)] = True
        hit = wanted[self._touched[1], self._touched[2]]
        owners, touched = np.unique(self._touched[:2, hit], axis=1)
        totals_t = np.bincount(owners, tonnes[touched], len(self._cells)).astype(float)
        totals_t[self._shared[:, periods].any(axis=1)] = np.inf
        found = {*owners.tolist(), *np.flatnonzero(totals_t).tolist()}
        return {one: totals_t.item(n) for n, one in enumerate(self._cells) if n in found}

    def _ease(self, offer: Offer, suspect: Suspect) -> Offer:
        if isinstance(suspect, Setback):
            return self._without(offer, suspect)
        fleet = self.work.problem.instance.fleet
        match suspect.code:
            case "maximum demand":
                return replace(offer, intake=offer.intake * MORE)
            case "truck hours":
                return replace(offer, hauling=offer.hauling + (MORE - 1) * fleet.truck_h(1))
            case "front hours":
                return replace(offer, pace=offer.pace + (MORE - 1) * self._full_pace)
            case "no hours":
                hours = np.where(offer.hours > 0, offer.hours, max(24, offer.hours.max()))
                return replace(offer, hours=hours)
            case "wet ground":
                return replace(offer, dry_share=np.ones_like(offer.dry_share))
        return replace(offer, lifted=offer.lifted | {suspect})

    def _without(self, offer: Offer, setback: Setback) -> Offer:
        cells, fleet = self._cells[setback], self.work.problem.instance.fleet
        dry_share = _added(offer.dry_share, cells.wet, cells.dry_share)
        # A stop of the mill itself takes its intake too, and rain does not.
        reopened = (cells.hours > 0) & (setback.code == "maximum demand")
        return replace(
            offer,
            hours=offer.hours + cells.hours,
            hauling=offer.hauling + fleet.truck_h(1, 1) * cells.trucks,
            intake=np.where(reopened, np.inf, offer.intake),
            pace=offer.pace + self._full_pace * cells.front_share,
            dry_share=dry_share.clip(0, 1) if setback.dry_share else dry_share,
            closures=_added(offer.closures, cells.closed, -1),
            price_per_t=_added(offer.price_per_t, cells.priced, -cells.price_per_t),
            bans=_added(offer.bans, cells.barred, -1),
            lifted=offer.lifted | {Cause("limit", name) for name in setback.limits},
        )


class _Cells:
    """A setback by the numbers of its fronts, piles and periods."""

    def __init__(self, work: Work, setback: Setback) -> None:
        column, front, piles = work.period_number, work.front_number, work.piles_of
        self.hours = np.array([setback.hours.get(name, 0.0) for name in column])
        self.trucks = np.array([setback.trucks.get(name, 0.0) for name in column])
        self.front_share = np.zeros((len(front), len(column)))
        for (name, period), share in setback.front_share.items():
            self.front_share[front[name], column[period]] = share
        self.shared = self.hours + self.trucks + self.front_share.max(axis=0) > 0
        wet = {(p, column[t]): x for (b, t), x in setback.dry_share.items() for p in piles[b]}
        self.wet, self.dry_share = _index(wet, 2), np.array(list(wet.values()))
        priced = {
            (p, column[t]): price
            for b, prices in setback.price_per_t.items()
            for p in piles[b]
            for t, price in prices.items()
        }
        self.priced, self.price_per_t = _index(priced, 2), np.array(list(priced.values()))
        closed = ((p, column[t]) for b, ts in setback.closed.items() for p in piles[b] for t in ts)
        self.closed = _index(closed, 2)
        # A pin bars every other front in the same periods, so those are numbered only once.
        fronts_barred = defaultdict(list)
        for (name, b), ts in setback.barred.items():
            for p in piles[b]:
                if work.problem.piles[p][1] == work.tally.fronts[name].mode:
                    fronts_barred[p, frozenset(ts)].append(front[name])
        bans = [(fs, p, [column[t] for t in ts]) for (p, ts), fs in fronts_barred.items()]
        grids = [np.reshape(np.meshgrid(*ban), (3, -1)) for ban in bans if ban[2]]
        self.barred = tuple(np.hstack([np.zeros((3, 0), np.int64), *grids]))
        # Each pile and period in which it acts, for any front.
        self.places = {(p, t) for _, p, ts in bans for t in ts} | {
            place
            for piles_at, periods_at in (self.wet, self.closed, self.priced)
            for place in zip(piles_at.tolist(), periods_at.tolist(), strict=True)
        }


def _index(cells: Iterable[tuple[int, ...]], axes: int) -> tuple[Ints, ...]:
    return tuple(np.array(list(cells), np.int64).reshape(-1, axes).T)


def _added(array: np.ndarray, cells: tuple[Ints, ...], amount: Floats | int) -> np.ndarray:
    if len(cells[0]):
        array = array.copy()
        array[cells] += amount
    return array
