"""How the temperature falls, and the limits stiffen, over one cooling."""

import math
from typing import NamedTuple

import numpy as np

from canefront.models.problem import Floats

COLD, FROZEN = 0.1, 0.01
FIRM, HARD = 0.04, 0.005
# The last part of each cooling goes from cold to frozen.
FREEZING = 0.06
MOVES_A_ROUND = 10  # for each pile
# A short cooling has shorter rounds, so that prices still have this many steps to settle in.
LEAST_ROUNDS = 1_500


class Schedule(NamedTuple):
    """Where a cooling starts."""

    # A share of a typical move's cost.
    heat: float
    # By how much of a typical lot the limits give.
    give: float
    # How much of a limit's excess goes into its price each round. More of it acts like heat.
    rate: float = 0.18

    def at(self, done: Floats) -> tuple[Floats, Floats]:
        marks = (0, 1 - FREEZING, 1)
        heats = (self.heat, min(COLD, self.heat / 2), FROZEN)
        heat = np.exp(np.interp(done, marks, np.log(heats)))
        return heat, np.exp(np.interp(done, marks, np.log((self.give, FIRM, HARD))))


def draw_between(random: np.random.Generator, ends: tuple[float, float]) -> float:
    """Evenly on a scale of ratios."""
    return math.exp(random.uniform(*np.log(ends)))
