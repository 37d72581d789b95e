"""All of the search's tuning.

Costs and temperatures are in typical moves of the instance, and tonnes in typical lots, so that no
value depends on the currency or on the size of the mill.
"""

from typing import NamedTuple


class Level(NamedTuple):
    """A point on a cooling schedule."""

    temperature: float
    # A limit that is violated by so many lots costs half a move.
    tolerance: float


class Parameters(NamedTuple):
    # The whole plan is cooled first, and quickly, so that there is soon a fair plan.
    quick_share: float = 0.05
    quick_moves_per_pile: int = 1_500
    # A start is cooled from here, which mends it and keeps most of its routes.
    repair: Level = Level(0.1, 0.1)
    # Restarts alternate. A tolerance of a whole lot frees the routes, which suits most mills. One
    # with gaps in its windows does better from the gentler level, as does the quick cooling.
    hot: Level = Level(1.2, 1.3)
    gentle: Level = Level(0.45, 0.4)
    # Past this length, two restarts find a better plan than one.
    restart_moves_per_pile: int = 50_000
    # What a restart must gain, for each pile, to replace a plan that came from a start.
    restart_margin: float = 0.06

    # Local neighbourhoods: their share of the run's end, and their share before that given a start.
    local_share: float = 0.18
    warm_local_share: float = 0.6
    local: Level = Level(0.15, 0.4)
    # At least so many piles, and this share of them all, as sizing the whole plan takes time too.
    local_piles: tuple[int, float] = (40, 0.1)
    local_moves_per_pile: int = 700
    local_rounds: int = 200

    # Every cooling falls to `cold`, and in this last share of it to `final`.
    cold: Level = Level(0.1, 0.04)
    final: Level = Level(0.01, 0.001)
    quench_share: float = 0.06
    # Multipliers are updated after each round, by this share of the penalty's slope.
    multiplier_step: float = 0.18
    moves_per_pile_round: int = 10
    # A short cooling has shorter rounds, so that the multipliers still converge.
    least_rounds: int = 500
    # A short period's penalty is scaled up, but by no more than this: a day of rain has no hours.
    max_penalty_scale: float = 10
    # The tolerance at which a violation outweighs a period's price of change. With the usual one,
    # no shortfall would seem worth a change.
    change_tolerance: float = 0.1

    grains_per_pile: int = 20_000
    # A move puts a pile beside one of so many nearest.
    neighbours: int = 32
    # Where moves have no price, a typical one is charged as this share of a typical timing choice.
    tie_break: float = 0.01
    # A visit is frozen if breaking its commitments would cost this much.
    frozen_stake: float = 100
    # A lot may differ from its commitment by so many grains for nothing. Sizing takes them away.
    rounding: float = 2.0

    # Screening is an estimate, so this share of the moves skips it.
    unscreened: float = 0.003
    # Only so many visits at each end of a run are screened for their timing.
    screened_visits: int = 4
    # The share of a visit that is taken not to slide to a cheaper period.
    screen_pessimism: float = 0.3
    # Rebalancing ignores gains below this share of the temperature.
    negligible_gain: float = 0.02
    rebalance_passes: int = 10
    # A move is given up when so many more passes like the last would not save it.
    patience: float = 1.5

    # A search that may stop early is run in passes, which end at these shares of its time. A pass
    # that would be shorter than `least_pass_s` is joined to the next.
    pass_ends: tuple[float, ...] = (1 / 12, 1 / 3)
    least_pass_s: float = 4.0
    # A longer pass can gain several times what the last one did, so a gain counts so many times.
    later_gain_factor: float = 10.0

    # The most of the second thread's time that goes to the bound.
    bound_share: float = 0.25
    # By default there are no more threads than can each size a plan in this share of the time.
    sizing_share: float = 0.05
    # With fewer moves, a longer search is likely to gain several percent.
    settled_moves_per_pile: int = 1_000
