"""How a plan stands against each of the instance's limits."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from canefront.messages import Message
from canefront.messages.codes import limit_words, unit_words
from canefront.models.checker.tally import TONNES_SLACK, Breach, Tally
from canefront.models.instance import Limit, Span

# The tolerance on a limit, in the limit's unit. For a mean, it is in that unit times tonnes.
AMOUNT_SLACK = 0.01


@dataclass(frozen=True)
class Level:
    """How a plan stands in one span of a limit, counting the cane cut before the plan."""

    limit: str
    unit: str
    first: str
    last: str
    # None for the mean of no cane.
    level: float | None
    min: float | None
    max: float | None
    short: float
    excess: float
    # Whether the side that is passed is a rule; with neither passed, whether any side is.
    hard: bool
    # The side's price or, for a rule that may give way, the weight that the solvers put on it.
    cost: float
    # Whether no plan of this model may pass that side.
    forbidden: bool
    mean: bool

    def breach(self) -> Breach:
        when = self.first
        if self.last != self.first:
            when = Message("model.span", first=self.first, last=self.last)
        amount = self.short or self.excess
        about = {
            "limit": limit_words(self.limit),
            "when": when,
            "level": self.level,
            "unit": unit_words(self.unit),
        }
        if self.short:
            text = Message("model.limit_short", amount=amount, bound=self.min, **about)
        else:
            text = Message("model.limit_excess", amount=amount, bound=self.max, **about)
        period = self.first if self.last == self.first else None
        return Breach(self.limit, amount, self.unit, text, period=period, of_limit=True)


def levels(tally: Tally) -> Iterator[Level]:
    cut_t = defaultdict(list)
    for (period, block), tonnes in tally.total(lambda lot: (lot.period, lot.block)).items():
        cut_t[block].append((period, tonnes))
    names = list(tally.periods)
    for limit in tally.instance.all_limits():
        amounts: dict[str, float] = defaultdict(float)
        for block, per_t in limit.per_t.items():
            for period, tonnes in cut_t[block]:
                amounts[period] += tonnes * per_t
        slack = max(AMOUNT_SLACK, TONNES_SLACK * max(map(abs, limit.per_t.values()), default=0))
        for span in limit.spans:
            periods = names[tally.order[span.first] : tally.order[span.last or span.first] + 1]
            amount = span.so_far + math.fsum(amounts[name] for name in periods)
            tonnes = span.so_far_t + math.fsum(tally.crush_t[name, None] for name in periods)
            yield _level(tally, limit, span, amount, tonnes if limit.mean else 1, slack)


def _level(
    tally: Tally, limit: Limit, span: Span, amount: float, divisor: float, slack: float
) -> Level:
    under = 0.0 if span.min is None else span.min * divisor - amount
    over = 0.0 if span.max is None else amount - span.max * divisor
    sides = [(1, span.min, limit.short_price), (-1, span.max, limit.excess_price)]
    hard = any(bound is not None and price is None for _, bound, price in sides)
    cost, forbidden, passed = 0.0, False, max(under, over)
    sign, bound, price = sides[over > under]
    if passed > 0 and bound is not None:
        weight = _weight(tally, limit, span, sign, bound) if price is None else price
        cost = passed * (weight or 0)
        if passed > slack:
            hard, forbidden = price is None, weight is None or not tally.priced
    return Level(
        limit=limit.name,
        unit=limit.unit,
        first=span.first,
        last=span.last or span.first,
        level=amount / divisor if divisor > 0 else None,
        min=span.min,
        max=span.max,
        short=under / divisor if under > slack and divisor > 0 else 0.0,
        excess=over / divisor if over > slack and divisor > 0 else 0.0,
        hard=hard,
        cost=cost,
        forbidden=forbidden,
        mean=limit.mean,
    )


def _weight(tally: Tally, limit: Limit, span: Span, sign: int, bound: float) -> float | None:
    """Returns the weight of each unit past a rule, or None if the rule may never give way.

    A rule may give way only if it is `crush_first`, or if cutting nothing would break it too.
    """
    costs, reference = tally.instance.costs, bound if limit.mean else 0
    # What a tonne of each block does towards keeping this side.
    unlisted = [0.0] if len(limit.per_t) < len(tally.blocks) else []
    helps = [sign * (per_t - reference) for per_t in (*limit.per_t.values(), *unlisted)]
    if limit.crush_first and min(helps, default=0) < 0:
        return costs.lost_crush_per_t / 2 / -min(helps)
    if sign * span.so_far >= sign * (bound * span.so_far_t if limit.mean else bound):
        return None
    return costs.unmet_per_t / (max(map(abs, helps), default=0) or 1)
