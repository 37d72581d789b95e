"""The cheapest times at which to cut a farm, and the front that passes nearest at each.

A slot's cost is an estimate from one linear program: what the cane is worth then, what room at the
mill and in the fleet is worth then, and the front's way round. A preview gives the real figure.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import polars as pl

from canefront.desk.live import Live
from canefront.desk.names import Place
from canefront.models.bounds.timing import TimingProgram
from canefront.models.problem import Problem, build
from canefront.replanning.timing import days_of

OFFERED = 3
_PATIENCE_S = 20
# A front works only part of a week at its mean rate once it has moved in and out.
_WORKING_DAYS_A_WEEK = 6


@dataclass(frozen=True)
class Slot:
    start: date
    end: date
    front: str
    # Against the live plan's own times for this land; negative if it is cheaper.
    cost: float
    # The blocks that it takes in, if some of the land is not open together with the rest.
    blocks: tuple[str, ...] = ()


def cheapest_slots(live: Live, place: Place, first: date, last: date) -> list[Slot]:
    """Finds the cheapest times to cut the place, and lists the cheapest first.

    Each slot is of whole weeks and starts between the two days. No two overlap.
    """
    if live.run is None:
        return []
    standing = live.tables["fields"].filter(pl.col(place.kind) == place.name, pl.col("tonnes") > 0)
    block_t = dict(standing.drop_nulls("block").group_by("block").agg(pl.sum("tonnes")).rows())
    problem = _uncommitted(live)
    tonnes = {
        pile: block_t[block.id] * problem.tonnes[pile] / block.tonnes
        for pile, (block, _) in enumerate(problem.piles)
        if block.id in block_t and block.tonnes > 0
    }
    first, offered = max(first, live.today()), len(tonnes)
    if not (tonnes := _open_together(problem, tonnes, first, last)):
        return []
    blocks = tuple(dict.fromkeys(problem.piles[p][0].id for p in tonnes if len(tonnes) < offered))
    give_up_at = time.monotonic() + _PATIENCE_S
    prices, _ = TimingProgram(problem).solve(lambda: time.monotonic() > give_up_at)
    pricing = _Pricing(live, problem, prices.regret, tonnes)
    now = pricing.as_planned(prices.standover_regret)
    chosen: list[Slot] = []
    for cost, start, end, front in sorted(pricing.candidates(first, last)):
        if all(end < other.start or other.end < start for other in chosen):
            chosen.append(Slot(start, end, front, cost - now, blocks))
    return chosen[:OFFERED]


def _open_together(
    problem: Problem, tonnes: dict[int, float], first: date, last: date
) -> dict[int, float]:
    """Keeps the piles that may be cut in one period between the two days.

    It chooses the period in which they hold the most cane.
    """
    choices = [
        {pile: own for pile, own in tonnes.items() if np.isfinite(problem.lot_cost[pile, t])}
        for t, period in enumerate(problem.instance.periods)
        if first <= days_of(period)[0] <= last
    ]
    return max(choices, key=lambda choice: sum(choice.values()), default={})


def _uncommitted(live: Live) -> Problem:
    """Builds the live plan's problem with no price on changing the crews' orders.

    That price only steadies the plan, and is no part of a slot's cost.
    """
    assert live.run is not None
    instance = live.run.instance()
    periods = [period.model_copy(update={"change_per_t": 0.0}) for period in instance.periods]
    free = instance.model_copy(update={"periods": periods, "commitments": []})
    return build(free, "value" if live.run.summary["model"] == "value" else "balanced")


class _Pricing:
    def __init__(
        self, live: Live, problem: Problem, regret: np.ndarray, tonnes: dict[int, float]
    ) -> None:
        self.live, self.problem, self.regret, self.tonnes = live, problem, regret, tonnes
        instance = problem.instance
        self.days = [days_of(period) for period in instance.periods]
        self.number = {block.id: n for n, block in enumerate(instance.blocks)}
        self.own = {int(problem.block[pile]) for pile in tonnes}
        self.lots = live.tables["schedule"].filter(pl.col("tonnes") > 0).sort("front", "sequence")

    def candidates(self, first: date, last: date) -> Iterator[tuple[float, date, date, str]]:
        """Yields the possible slots, each with its cost, its first and last days and its front.

        A slot starts with a period, and lasts the weeks that one front needs for the cane.
        """
        problem, season_end = self.problem, self.days[-1][-1]
        day_t = float(self.lots["tonnes"].sum()) / len(problem.start) / sum(map(len, self.days))
        needed_days = sum(self.tonnes.values()) / max(day_t, 1)
        weeks = math.ceil(needed_days / _WORKING_DAYS_A_WEEK)
        for start in sorted({days[0] for days in self.days if first <= days[0] <= last}):
            end = min(start + timedelta(7 * weeks - 1), season_end)
            inside = [t for t, days in enumerate(self.days) if start <= days[0] <= end]
            regrets = {pile: self.regret[pile, inside] for pile in self.tonnes}
            too_short = (end - start).days + 1 < needed_days
            if too_short or not all(np.isfinite(own).any() for own in regrets.values()):
                continue
            timing = sum(
                self.tonnes[p] * own[np.isfinite(own)].mean() for p, own in regrets.items()
            )
            ways = [
                (self._way_round(f, start, end), front.id)
                for f, front in enumerate(problem.instance.fronts)
                if all(problem.may_cut[f, pile, inside].any() for pile in self.tonnes)
            ]
            if ways:
                yield float(timing + min(ways)[0]), start, end, min(ways)[1]

    def as_planned(self, standover_regret: np.ndarray) -> float:
        problem, cost = self.problem, 0.0
        period = {each.id: t for t, each in enumerate(problem.instance.periods)}
        for pile, tonnes in self.tonnes.items():
            block, mode = problem.piles[pile]
            own = self.lots.filter(block=block.id, mode=mode)["period", "tonnes"].rows()
            cut = sum(t * np.nan_to_num(self.regret[pile, period[p]], posinf=0) for p, t in own)
            left = (problem.tonnes[pile] - sum(t for _, t in own)) * standover_regret[pile]
            cost += (cut + left) * tonnes / problem.tonnes[pile]
        own_lots = self.lots.filter(
            pl.col("block").is_in([problem.piles[p][0].id for p in self.tonnes])
        )
        fronts = [front.id for front in problem.instance.fronts]
        # Each slot is charged one way round, and so is the live plan: that of its largest lot.
        for lot in own_lots.sort("tonnes").tail(1).to_dicts():
            days = lot["start_time"].date(), lot["end_time"].date()
            cost += self._way_round(fronts.index(lot["front"]), *days)
        return float(cost)

    def _way_round(self, front: int, start: date, end: date) -> float:
        """The least that calling at this land adds to the front's moves in those days."""
        problem = self.problem
        lots = self.lots.filter(front=problem.instance.fronts[front].id)
        route = [
            (self.number[block], moment.date())
            for block, moment in lots["block", "start_time"].rows()
            if self.number[block] not in self.own
        ]
        before = [block for block, day in route if day < start][-1:] or [problem.start[front]]
        after = [block for block, day in route if day > end][:1]
        stops = [*before, *(block for block, day in route if start <= day <= end), *after]

        def move(origin: int, target: int) -> float:
            return float(problem.move_cost(front, origin, target))

        if len(stops) == 1:
            return min(move(stops[0], own) for own in self.own)
        legs = list(pairwise(stops))
        return min(move(a, own) + move(own, b) - move(a, b) for a, b in legs for own in self.own)
