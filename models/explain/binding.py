"""Names the cause of each shortfall and standover, by trying what would make it smaller.

Each possible cause, called a suspect, is relaxed in turn without solving again. It is named only if
the plan could then cut more where it falls short.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from canefront.models.arrays import Flags, Floats, Ints
from canefront.models.checker import Tally
from canefront.models.checker.limits import levels
from canefront.models.explain.causes import NO_CANE, Bottleneck, Cause, Setback, Suspect
from canefront.models.explain.offer import Offers
from canefront.models.explain.trials import FloorTrial, StandoverTrial, Trial
from canefront.models.explain.work import Work
from canefront.models.tonnes import NEGLIGIBLE_T

# Easing a cause must make good the first share of a shortfall or, where none does, the second.
# So an hour's outage is not blamed for a season's standover.
MAIN_SHARE, LEAST_SHARE = 1 / 3, 0.1
# A longer list of causes that only help together tells the planner nothing.
MOST_CAUSES = 3
# Each suspect is tried on every cell of a trial, which is a front, a pile and a period. Standing
# piles are therefore tried in batches, each with its own suspects.
MOST_STANDOVER_CELLS = 100_000
# The piles under one floor cannot be parted. A large trial of them takes only the setbacks and the
# limits that touch the most cane, but at least so many of each.
SUSPECTS_TIMES_CELLS, LEAST_SUSPECTS = 2_000_000, 8
NONE, PRICE, COMMITMENTS = Cause("none"), Cause("price"), Cause("commitments")
CAPACITIES = (Cause("front hours"), Cause("truck hours"), Cause("maximum demand"))
# In the order in which they are preferred, after setbacks, capacities and the instance's limits.
RULES = (
    *(Cause("no hours"), Cause("wet ground"), Cause("fronts in a block"), COMMITMENTS),
    *(PRICE, Cause("moves"), Cause("availability"), Cause("sector"), Cause("window")),
)


def shortfalls(tally: Tally) -> list[Bottleneck]:
    """Lost crush, missed limits and standover, with no causes."""
    found = [
        Bottleneck("lost crush", short_t, "t", period=period, mode=mode)
        for (period, mode), short_t in tally.lost_crush_t().items()
        if short_t > NEGLIGIBLE_T
    ]
    found += [
        Bottleneck(level.limit, amount, level.unit, period=level.last)
        for level in levels(tally)
        if (amount := level.short or level.excess)
    ]
    for block in tally.instance.blocks:
        for mode, rates in block.modes.items():
            if (left_t := block.tonnes * rates.share - tally.cut_t[block.id, mode]) > NEGLIGIBLE_T:
                found.append(Bottleneck("standover", left_t, "t", block=block.id, mode=mode))
    return found


def bottlenecks(
    work: Work, setbacks: Sequence[Setback] = (), give_up: Callable[[], bool] = lambda: False
) -> list[Bottleneck]:
    """The shortfalls with their causes. Those that are not reached in time have none."""
    found = shortfalls(work.tally)
    if not found:
        return found
    offers = Offers(work, setbacks)
    standing = {(x.block, x.mode): n for n, x in enumerate(found) if x.block}
    with suppress(TimeoutError):
        for n, short in enumerate(found):
            if short.block is None:
                found[n] = replace(short, causes=_floor_causes(short, offers, give_up))
        for piles in _batches(work) if standing else ():
            inquiry = _Inquiry(StandoverTrial(work, piles), offers, give_up)
            for p, causes in zip(piles, inquiry.causes(), strict=True):
                block, mode = work.problem.piles[p]
                if (at := standing.get((block.id, mode))) is not None:
                    found[at] = replace(found[at], causes=causes)
    return found


def _batches(work: Work) -> list[Ints]:
    """The piles that are left with cane, in groups that are small enough to try together."""
    fronts, periods, _ = work.problem.shape
    piles, size = np.flatnonzero(work.left_t), max(1, MOST_STANDOVER_CELLS // (fronts * periods))
    return [piles[first : first + size] for first in range(0, len(piles), size)]


def _floor_causes(
    short: Bottleneck, offers: Offers, give_up: Callable[[], bool]
) -> tuple[Suspect, ...]:
    work = offers.work
    last = work.period_number[str(short.period)]
    for k, r in enumerate(work.problem.resources):
        kind = r.limit.name if r.limit else "lost crush" if r.rule == "demand" else None
        first = int(r.span[last])
        if (kind, r.mode) != (short.kind, short.mode) or work.used[k][last] >= r.least[first]:
            continue
        if r.limit and not r.use_per_t.any():
            return (NO_CANE,)
        if r.limit and (r.use_per_t.max(initial=0) <= 0 or r.least[first] <= 0):
            # Cutting less would keep this limit, so nothing but its price is in the way.
            return (PRICE,)
        trial = FloorTrial(work, k, first)
        most = max(LEAST_SUSPECTS, SUSPECTS_TIMES_CELLS // max(1, trial.there.size))
        inquiry = _Inquiry(trial, offers, give_up, most)
        [causes] = inquiry.causes()
        within_reach = inquiry.gains(())[0, 0] >= inquiry.trial.short[0]
        priced = r.limit and r.short_price in (r.limit.short_price, r.limit.excess_price)
        return (PRICE,) if priced and within_reach else causes
    return (NONE,)


def _largest(tonnes: Mapping[Any, float], count: int | None) -> list[Suspect]:
    """The suspects that touch the most cane, in the order in which they are given."""
    kept = set(sorted(tonnes, key=lambda suspect: -tonnes[suspect])[:count])
    return [suspect for suspect in tonnes if suspect in kept]


class _Inquiry:
    """Tries the suspects on the shortfalls of one trial."""

    def __init__(
        self, trial: Trial, offers: Offers, give_up: Callable[[], bool], most: int | None = None
    ) -> None:
        self.trial, self.offers, self.give_up = trial, offers, give_up
        self.setbacks = _largest(offers.touched_t(trial.piles, trial.periods), most)
        tonnes = trial.work.problem.tonnes[trial.piles]
        limited_t = {
            Cause("limit", r.limit.name): float(tonnes @ (r.use_per_t[trial.piles] != 0))
            for r, _ in trial.limits
            if r.limit
        }
        self.limits = _largest(limited_t, most)
        self._gains: dict[tuple[Suspect, ...], Floats] = {}

    def gains(self, eased: tuple[Suspect, ...]) -> Floats:
        if eased not in self._gains:
            if self.give_up():
                raise TimeoutError
            self._gains[eased] = self.trial.gains(self.offers.eased(eased), self.offers.base)
        return self._gains[eased]

    def share(self, eased: tuple[Suspect, ...], given: tuple[Suspect, ...] = ()) -> Floats:
        """For each shortfall, the share of it that easing these makes good, beyond `given`."""
        short, before, after = self.trial.short, self.gains(given), self.gains((*given, *eased))
        own = (np.minimum(after, short) - np.minimum(before, short)).max(axis=0)
        if not (helped := own >= LEAST_SHARE * short).any():
            return np.zeros(len(short))
        # The blocks that it helps must share the room that it makes.
        room = (after - before)[:, helped].max() / short[helped].sum()
        return helped * np.where(own < 0.999 * short, np.minimum(own / short, room), room)

    def causes(self) -> list[tuple[Suspect, ...]]:
        # Where the plan passes up room that it has, more room is no remedy.
        after_move, on_the_spot = self.gains(()) >= MAIN_SHARE * self.trial.short
        found: list[tuple[Suspect, ...]] = [(NONE,) if room else () for room in on_the_spot]
        limits = self.limits
        # The crews' fixed days follow from a setback, so they must not hide it.
        groups: list[tuple[Sequence[Suspect], tuple[Suspect, ...]]] = [
            (self.setbacks, (COMMITMENTS,)),
            ((*CAPACITIES, *limits), ()),
            *(([rule], ()) for rule in RULES),
        ]
        for least, (suspects, given) in product((MAIN_SHARE, LEAST_SHARE), groups):
            if suspects and not all(found):
                shares = np.array([self.share((suspect,), given) for suspect in suspects])
                shares[np.ix_([suspect in CAPACITIES for suspect in suspects], after_move)] = 0
                for n in np.flatnonzero(shares.max(axis=0) >= least):
                    found[n] = found[n] or (suspects[int(shares[:, n].argmax())],)
        if (unsolved := np.array([not causes for causes in found])).any():
            everything: tuple[Suspect, ...] = (*self.setbacks, *CAPACITIES, *limits, *RULES)
            helped = unsolved & (self.share(everything) > 0)
            for rows, causes in self._fewest(helped, everything):
                for n in np.flatnonzero(rows) if len(causes) <= MOST_CAUSES else ():
                    # Undoing any news makes a little room, so news does not share the blame with a
                    # limit that alone keeps other cane standing.
                    capped = any(one in limits and (one,) in found for one in causes)
                    found[n] = tuple(x for x in causes if not (capped and x in self.setbacks))
        return [causes or (NONE,) for causes in found]

    def _fewest(
        self, rows: Flags, everything: tuple[Suspect, ...]
    ) -> Iterator[tuple[Flags, tuple[Suspect, ...]]]:
        """Gives groups of shortfalls, each with the fewest suspects that together explain it.

        It drops each suspect that a group can do without, the least preferred first.
        """
        groups = {everything: rows} if rows.any() else {}
        for suspect in reversed(everything):
            split: dict[tuple[Suspect, ...], Flags] = {}
            for kept, own in groups.items():
                fewer = tuple(other for other in kept if other != suspect)
                needless = own & (self.share(fewer) >= np.minimum(self.share(kept), LEAST_SHARE))
                split |= {fewer: needless, kept: own & ~needless}
            groups = {kept: own for kept, own in split.items() if own.any()}
        return ((own, kept) for kept, own in groups.items())
