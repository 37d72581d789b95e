"""An instance by day and pile, as a season that is played needs it."""

from datetime import timedelta

import numpy as np

from canefront.models.arrays import Floats
from canefront.models.instance import Block, Instance, Model
from canefront.models.problem import build
from canefront.simulation.seasons import Seasons


class Mill:
    def __init__(self, instance: Instance, seasons: Seasons, model: Model) -> None:
        self.instance, self.seasons = instance, seasons
        self.problem = build(instance, model)
        piles, self.pile = self.problem.piles, self.problem.pile_number
        column = {name: i for i, name in enumerate(seasons.blocks)}
        # By pile, and by field: the block's place in the arrays of the seasons.
        self.column = np.array([column[block.id] for block, _ in piles], dtype=np.int64)
        self.field_column = np.array([column[b] for b in seasons.fields["block"]], dtype=np.int64)
        self.transport_tph = np.array([block.modes[mode].transport_tph for block, mode in piles])
        usual = instance.costs.standover_per_t
        self.standover_price = np.array(
            [usual if b.standover_per_t is None else b.standover_per_t for b, _ in piles]
        )

        periods = instance.periods
        starts = [period.start.date() for period in periods if period.start]
        days = [seasons.first_day + timedelta(n) for n in range(len(seasons.hours))]
        period = np.array([sum(start <= day for start in starts) - 1 for day in days])
        # By day and front: what is in service, as far as the planner knows.
        self.machines = np.array(
            [[f.machines * f.availability.get(p.id, 1) for f in instance.fronts] for p in periods]
        )[period]
        # By day and pile: the window, and the money lost on a tonne against the block's best day.
        shape = len(piles), len(periods)
        opens = [[p.id in block.preference for p in periods] for block, _ in piles]
        self.open = np.array(opens, dtype=bool).reshape(shape).T[period]
        losses = [_losses(block, instance, model) for block, _ in piles]
        self.loss_per_t: Floats = np.array(losses).reshape(shape).T[period]
        # By pile: the same, for a tonne left standing.
        self.standing_loss_per_t = np.array([_standing_loss(b, model) for b, _ in piles])
        self.best_value_per_t = np.array([_best_value(b, model) for b, _ in piles])


def _best_value(block: Block, model: Model) -> float:
    """What a block's losses are counted from, as in the plan. Only `value` counts revenue."""
    if model != "value" or not block.value_per_t:
        return 0.0
    values = [
        *(block.value_per_t[period] for period in block.preference),
        block.standover_value_per_t,
    ]
    return max((value for value in values if value is not None), default=0.0)


def _standing_loss(block: Block, model: Model) -> float:
    if model != "value" or block.standover_value_per_t is None:
        return 0.0
    return _best_value(block, model) - block.standover_value_per_t


def _losses(block: Block, instance: Instance, model: Model) -> list[float]:
    """A period that has no figure, as after the window, is taken as the worst."""
    if model == "value" and block.value_per_t:
        worth, best = block.value_per_t, _best_value(block, model)
    else:
        point = instance.costs.preference_point_per_t * (model != "1B")
        worth = {period: point * score for period, score in block.preference.items()}
        best = max(worth.values(), default=0)
    worst = min(worth.values(), default=0)
    return [best - worth.get(period.id, worst) for period in instance.periods]
