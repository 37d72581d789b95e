"""The prices of uneven work in one linear form, which lot sizing and the exact method both use.

The bounds leave these prices out. No price is negative, so the bounds stay valid.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from canefront.models.instance import Evenness
from canefront.models.problem import Problem


class Total(NamedTuple):
    """The tonnes that some fronts cut in a period."""

    fronts: tuple[int, ...]
    period: int
    # If set, only the tonnes above the minimum of this resource count.
    demand: int | None = None


class Excess(NamedTuple):
    """A price on each tonne by which a weighted sum of totals is above `free_t`."""

    per_t: float
    weights: dict[Total, float]
    free_t: float = 0.0


def priced_excesses(problem: Problem) -> list[Excess]:
    if (prices := problem.evenness) is None:
        return []
    excesses = (*_thin_work(problem, prices), *_crush_jumps(problem, prices))
    return [excess for excess in excesses if excess.per_t]


def _thin_work(problem: Problem, prices: Evenness) -> Iterator[Excess]:
    shares = problem.fair_share
    for f, t in np.argwhere((shares > 0) & (shares < 1)).tolist():
        crew = tuple(np.flatnonzero(problem.same_mode[f]).tolist())
        for step in prices.thin_work:
            due = (1 - step.beyond) * shares.item(f, t)
            yield Excess(step.per_t, {Total(crew, t): due, Total((f,), t): -1.0})


def _crush_jumps(problem: Problem, prices: Evenness) -> Iterator[Excess]:
    everyone = tuple(range(problem.shape[0]))
    for k, need in enumerate(problem.resources):
        if need.rule != "demand" or need.mode is not None:
            continue
        for pair in pairwise(np.flatnonzero(need.least > 0).tolist()):
            smaller_t = min(need.least.item(t) for t in pair)
            for step in prices.crush_jump:
                for signs in ((1, -1), (-1, 1)):
                    weights = {
                        Total(everyone, t, k): sign * smaller_t / need.least.item(t)
                        for t, sign in zip(pair, signs, strict=True)
                    }
                    yield Excess(step.per_t, weights, step.beyond * smaller_t)
