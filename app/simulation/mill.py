"""The instance as arrays by day and pile, which is the form that the simulation needs."""

import numpy as np

from canefront.models.arrays import Flags, Floats
from canefront.models.instance import Block, Instance, Model
from canefront.models.problem import best_value_per_t, build, value_forgone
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
        shape = len(piles), len(periods)
        opens = [[p.id in block.preference for p in periods] for block, _ in piles]
        number = {p.id: t for t, p in enumerate(periods)}
        # By period and pile: the window. The days after the season keep that of its last period.
        windows = np.array(opens, dtype=bool).reshape(shape).T
        self.window: dict[str | None, Flags] = {None: windows[-1]}
        self.window.update(zip(number, windows, strict=True))
        # By day and pile: the window, and the money lost on a tonne against the block's best day.
        # A fire splits a day into periods, and the burnt block is open in the last of them.
        period = [number.get(day[-1].period or "", -1) for day in seasons.spells]
        self.open = windows[period]
        point_price = instance.costs.preference_point_per_t
        forgone = [value_forgone(block, model, point_price) for block, _ in piles]
        losses = [
            _in_every_period(instance, block, cut)
            for (block, _), (cut, _) in zip(piles, forgone, strict=True)
        ]
        self.loss_per_t: Floats = np.array(losses).reshape(shape).T[period]
        # By pile: the same, for a tonne left standing.
        self.standing_loss_per_t = np.array([standing for _, standing in forgone])
        self.best_value_per_t = np.array([best_value_per_t(block, model) for block, _ in piles])


def _in_every_period(instance: Instance, block: Block, forgone: Floats) -> list[float]:
    """Returns the value that a tonne of the block loses in each period.

    A period outside the block's window is taken to lose as much as the worst one inside it.
    """
    known, worst = dict(zip(block.preference, forgone, strict=True)), forgone.max(initial=0)
    return [known.get(period.id, worst) for period in instance.periods]
