"""Gives fronts to the lots of a schedule that names none."""

from collections.abc import Iterable, Iterator

from canefront.models.hours import FrontHours
from canefront.models.instance import Instance
from canefront.models.plan import Lot
from canefront.models.problem import build
from canefront.models.tonnes import ROUNDING_T

# A lot's front, until one is chosen.
ANY_FRONT = ""


def with_fronts(instance: Instance, lots: Iterable[Lot]) -> Iterator[tuple[int, Lot]]:
    """Shares out lots among the fronts, and yields each part with its lot's place in `lots`.

    The nearest fronts with hours to spare take a lot, and the last of them takes what none has time
    for, so a front runs out of hours only when all that could help have.
    """
    problem = build(instance, "balanced")
    fronts = {front.id: FrontHours(problem, f) for f, front in enumerate(instance.fronts)}
    periods = {period.id: t for t, period in enumerate(instance.periods)}
    rows = {block.id: row for row, block in enumerate(instance.blocks)}
    for place, lot in sorted(enumerate(lots), key=lambda pair: periods[pair[1].period]):
        t, piles = periods[lot.period], (problem.block == rows[lot.block]).nonzero()[0].tolist()
        parts = []
        for pile in piles:
            able = [name for name, hours in fronts.items() if problem.allowed[hours.front, pile]]
            if lot.front != ANY_FRONT:
                able = [name for name in able if name == lot.front]
            if not able:
                continue
            share = problem.tonnes[pile] / (problem.tonnes[piles].sum() or 1)
            left_t = lot.tonnes * (float(share) if lot.front == ANY_FRONT else 1)
            able.sort(key=lambda name: fronts[name].move_h(pile, t))
            takers = [name for name in able if fronts[name].room_t(pile, t) > ROUNDING_T] or able[
                :1
            ]
            for name in takers:
                tonnes = left_t if name == takers[-1] else min(left_t, fronts[name].room_t(pile, t))
                fronts[name].spend(pile, t, tonnes)
                parts.append(lot._replace(front=name, tonnes=tonnes))
                if (left_t := left_t - tonnes) <= ROUNDING_T:
                    break
        # With no front that may cut there, the checker names the rule.
        for part in parts or [lot._replace(front=lot.front or instance.fronts[0].id)]:
            yield place, part
