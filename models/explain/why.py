"""Why each visit has its date. Every sentence states something that can be checked in the plan.

A visit that is not at its block's best time is explained by what stands in the way at that time.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import groupby

import numpy as np

from canefront.messages import Message
from canefront.messages.codes import limit_words
from canefront.models.explain.causes import Setback
from canefront.models.explain.work import Work
from canefront.models.instance import PRICED_MODELS, Block, Period
from canefront.models.problem import value_forgone
from canefront.models.tonnes import NEGLIGIBLE_T

# A limit counts as reached at this share of it, since a sliver of spare time buys no move.
FULL = 0.985
# A price explains a date if it makes up for this share of the value lost by it.
EXPLAINED = 0.5
TIE = 1e-6


def why_then(
    work: Work,
    setbacks: Sequence[Setback] = (),
    own_blocks: Sequence[Block] = (),
    give_up: Callable[[], bool] = lambda: False,
) -> dict[tuple[str, int], str]:
    """By front and visit, a sentence about the period in which most of the visit's cane is cut.

    `own_blocks` have the windows that the blocks had before any order. Visits that are not reached
    in time are left out.
    """
    dates, lots = _Dates(work, setbacks, own_blocks), work.tally.lots
    reasons: dict[tuple[str, int], str] = {}
    for front, numbers in groupby(range(len(lots)), lambda n: lots[n].front):
        visits = [list(own) for _, own in groupby(numbers, lambda n: lots[n].visit)]
        for turn, own in enumerate(visits):
            n = max(own, key=lambda n: lots[n].tonnes)
            if lots[n].tonnes > NEGLIGIBLE_T and not give_up():
                after = lots[visits[turn + 1][0]].block if visits[turn + 1 :] else None
                neighbours = [name for name in (lots[own[0]].from_block, after) if name]
                place = int(work.front[n]), int(work.pile[n]), int(work.period[n])
                reasons[front, lots[n].visit] = dates.why(*place, neighbours, lots[n].visit == 0)
    return reasons


class _Dates:
    def __init__(
        self, work: Work, setbacks: Sequence[Setback], own_blocks: Sequence[Block]
    ) -> None:
        self.work, self.problem, self.instance = work, work.problem, work.problem.instance
        self.periods, own = self.instance.periods, {block.id: block for block in own_blocks}
        self.setbacks = [one for one in setbacks if one.hours or one.front_share or one.trucks]
        self.of_block: dict[str, list[Setback]] = defaultdict(list)
        for one in setbacks:
            named = {*one.closed, *one.price_per_t, *one.dated, *(b for _, b in one.barred)}
            for name in named.union(name for name, _ in one.dry_share):
                self.of_block[name].append(one)
        # By pile and period: what a tonne loses against its best. Infinite outside its own window.
        forgone = [self._forgone(own.get(block.id, block)) for block, _ in self.problem.piles]
        self.forgone = np.array(forgone).reshape(work.cut_t.shape)

    def _forgone(self, block: Block) -> list[float]:
        model = self.work.tally.model
        priced = model in PRICED_MODELS
        point_price = self.instance.costs.preference_point_per_t if priced else model == "1"
        losses = dict(
            zip(block.preference, value_forgone(block, model, point_price)[0], strict=True)
        )
        return [losses.get(period.id, np.inf) for period in self.periods]

    def why(self, f: int, p: int, t: int, neighbours: list[str], already_there: bool) -> Message:
        block, forgone = self.problem.piles[p][0], self.forgone[p]
        if setback := self._set_by(block, self.periods[t].id):
            return Message("model.why.set", cause=setback.words)
        if np.isfinite(forgone).sum() == 1:
            return Message("model.why.only_time")
        best = np.flatnonzero(forgone <= forgone.min() + TIE).tolist()
        if t in best and self.work.tally.model not in ("1A", "1B"):
            return Message("model.why.best_time")
        if (f, t, p) in self.problem.committed_t:
            return Message("model.why.promised")
        best = [] if t in best else sorted(best, key=lambda b: abs(b - t))
        barriers = [next(self._barriers(p, t, b), None) for b in best]
        # If some period of its best time is free, the barrier in another did not decide the date.
        if not (barriers and all(barriers)):
            if already_there:
                return Message("model.why.no_move")
            if neighbour := self._on_route(p, neighbours, best):
                return Message("model.why.route", neighbour=neighbour)
            return Message("model.why.none")
        return Message("model.why.moved", best=when(self.periods[best[0]]), cause=barriers[0])

    def _set_by(self, block: Block, period: str) -> Setback | None:
        """What gave the block dates, or made most of its open periods dearer than this one."""
        setbacks = self.of_block[block.id]
        for one in setbacks:
            if period in one.dated.get(block.id, ()):
                return one
        for one in setbacks:
            prices = one.price_per_t.get(block.id, {})
            dearer = [
                prices.get(name, 0) > prices.get(period, 0) + TIE for name in block.preference
            ]
            if prices and 2 * sum(dearer) >= len(dearer):
                return one
        return None

    def _barriers(self, p: int, t: int, b: int) -> Iterator[str]:
        """What keeps the pile from its best period `b`, the most telling first."""
        problem, block = self.problem, self.problem.piles[p][0]
        now, best = self.periods[t].id, self.periods[b].id
        enough = EXPLAINED * (self.forgone[p, t] - self.forgone[p, b])
        fronts = np.flatnonzero(problem.allowed[:, p]).tolist()
        able = [f for f in fronts if problem.may_cut[f, p, b]]
        for one in self.of_block[block.id]:
            prices = one.price_per_t.get(block.id, {})
            if (
                best in one.closed.get(block.id, ())
                or prices.get(best, 0) - prices.get(now, 0) >= enough
                or (one.dry_share.get((block.id, best)) and not block.workable.get(best, 1))
                or (not able and _bars(one, self.work.front_number, block.id, best))
            ):
                yield one.words
        if not self.periods[b].hours:
            yield from (one.words for one in self.setbacks if one.hours.get(best))
            yield Message("model.reason.no_hours")
        if not block.workable.get(best, 1):
            yield Message("model.why.wet")
        if not able or self.periods[b].trucks == 0:
            for one in self.setbacks:
                out = any(one.front_share.get((self.instance.fronts[f].id, best)) for f in fronts)
                if one.trucks.get(best) if able else out:
                    yield one.words
            yield Message("model.why.no_front")
        if block.rain_per_t.get(best, 0) - block.rain_per_t.get(now, 0) >= enough:
            # Rain also has a price on firm cane that is kept for the wet months.
            if block.workable.get(best, 1) < block.workable.get(now, 1):
                yield Message("model.why.wet")
            elif b < t:
                yield Message("model.why.reserve")
        if problem.change_price[b] - problem.change_price[t] >= enough:
            yield Message("model.why.fixed_days")
        yield from self._full(p, t, b, able)

    def _full(self, p: int, t: int, b: int, able: list[int]) -> Iterator[str]:
        """The limits that leave no room in the best period, or that need the cane where it is."""
        work, best = self.work, self.periods[b]
        busy = [work.tally.front_h[self.instance.fronts[f].id, best.id] for f in able]
        full, needed = [], []
        for k, use in self.problem.uses[p]:
            r, used = self.problem.resources[k], work.used[k]
            if r.span[b] == r.span[t]:
                continue
            at_most = use > 0 and _reached(used[b], r.most[r.span[b]], use)
            at_floor = _reached(r.least[r.span[b]], used[b], -use) if use < 0 else False
            wanted = use > 0 and _reached(r.least[r.span[t]], used[t], use)
            if r.limit and (at_most or at_floor or wanted):
                yield Message("model.why.limit", limit=limit_words(r.limit.name))
            elif at_most:
                full.append("mill" if r.rule == "demand" else "trucks")
            elif wanted and r.rule == "demand":
                needed.append(Message("model.why.mill_short"))
        if min(busy, default=0) >= FULL * best.hours:
            full.append("fronts")
        if full and self._outranked(p, t, b):
            yield Message(f"model.why.{full[0]}")
        elif not full:
            yield from needed

    def _outranked(self, p: int, t: int, b: int) -> bool:
        """True if most other cane of the best period `b` would lose as much by moving to `t`."""
        cut_t, cost = self.work.cut_t[:, b], self.problem.lot_cost
        others = np.flatnonzero(cut_t)
        if not len(others := others[others != p]):
            return False
        loses = cost[others, t] - cost[others, b] >= cost[p, t] - cost[p, b] - TIE
        return bool(2 * cut_t[others] @ loses >= cut_t[others].sum())

    def _on_route(self, p: int, neighbours: list[str], best: list[int]) -> str | None:
        """The nearer neighbour on the route, if no front comes nearer at the block's best time."""
        problem, work = self.problem, self.work
        km = problem.trip_km[:, problem.block[p]]
        away_km = {name: km[problem.block[work.piles_of[name][0]]] for name in neighbours}
        fronts = np.flatnonzero(problem.allowed[:, p])
        places = {place for b in best for f in fronts for place in work.places[f][b]}
        others = list(places - {problem.block[p], len(km) - 1})
        nearest = min(away_km, key=away_km.__getitem__, default=None)
        return nearest if nearest and away_km[nearest] <= km[others].min(initial=np.inf) else None


def _bars(setback: Setback, fronts: Mapping[str, int], block: str, period: str) -> bool:
    return any(period in setback.barred.get((front, block), ()) for front in fronts)


def _reached(level: float, bound: float, use_per_t: float) -> bool:
    """Whether the level is at the bound above it, or within a sliver or a tonne of it."""
    near = max((1 - FULL) * abs(bound), use_per_t)
    return bool(np.isfinite(bound) and level >= bound - near)


def when(period: Period) -> Message:
    """As in "on 13 September", "in the week of 13 September" or "in September"."""
    if period.start is None or period.end is None:
        return Message("model.when.period", period=period.id)
    length = period.end - period.start
    kind = "day" if length <= timedelta(1) else "week" if length <= timedelta(7) else "month"
    return Message(f"model.when.{kind}", day=period.day or period.start.date())
