"""The share of a day that a ground can be worked, from the water that rain has left in it."""

from dataclasses import dataclass

import numpy as np

from canefront.models.arrays import Floats

GROUNDS = ("firm", "ordinary", "soft")
FIRM, ORDINARY, SOFT = range(3)
USUAL_DRYING_MM = (30.0, 15.0, 7.0)


@dataclass(frozen=True)
class Store:
    """The water that rain leaves in the ground, which dries at a steady rate.

    The threshold and the capacity are from Vieira, Sentelhas and Pereira (2019).
    """

    threshold_mm: float = 3
    capacity_mm: float = 40
    # A day's drying, for each ground.
    drying_mm: tuple[float, ...] = USUAL_DRYING_MM

    def workable(self, rain_mm: Floats) -> Floats:
        """Returns the workable share of each day, for each ground. The ground starts dry.

        The first axis of `rain_mm` is the day. The result has its axes, and a last one for grounds.
        """
        rates = np.array(self.drying_mm)
        entering = np.where(rain_mm >= self.threshold_mm, rain_mm, 0)[..., None]
        shares = np.empty((*rain_mm.shape, len(rates)))
        held = np.zeros(shares.shape[1:])
        for day, mm in enumerate(entering):
            held = np.minimum(held + mm, self.capacity_mm)
            shares[day] = 1 - np.minimum(1, held / rates)
            held = np.maximum(0, held - rates)
        return shares
