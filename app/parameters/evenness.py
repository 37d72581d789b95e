"""Derives the prices of uneven work from the mill's own costs."""

from canefront.models.instance import Costs, Evenness, PriceStep

# The dearest tonne of uneven work weighs this share of a tonne of lost crush.
SHARE_OF_LOST_CRUSH = 0.05
# Each step's start, and its price as a share of that of the dearest tonne.
THIN_WORK = {0.05: 0.2, 0.2: 0.3, 0.4: 0.5}
CRUSH_JUMP = {0.02: 0.02, 0.1: 0.03}


def evenness(costs: Costs) -> Evenness | None:
    """Returns the weights on uneven work, which are too low to give up crush or cane for."""
    dearest = min(SHARE_OF_LOST_CRUSH * costs.lost_crush_per_t, costs.standover_per_t)
    if not dearest:
        return None

    def steps(shares: dict[float, float]) -> list[PriceStep]:
        return [PriceStep(beyond=at, per_t=round(dearest * x, 6)) for at, x in shares.items()]

    return Evenness(thin_work=steps(THIN_WORK), crush_jump=steps(CRUSH_JUMP))
