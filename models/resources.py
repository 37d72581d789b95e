"""Demand, trucks and the instance's limits in one form: a use per tonne, a floor and a ceiling."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from canefront.models.arrays import Floats, Ints
from canefront.models.instance import Instance, Limit, Mode

Piles = list[tuple[int, Mode]]


class Resource(NamedTuple):
    """Something that all fronts share. Its ceiling is hard, and its floor is priced.

    Cutting nothing keeps every ceiling, so every LP has a solution. A hard floor is therefore
    written as a ceiling on the negated use, and a priced ceiling as a floor on it.
    """

    rule: Literal["demand", "truck hours", "limit", "must cut"]
    use_per_t: Floats  # by pile
    # By period: the first period of the span that it counts towards. Then, at those first periods:
    span: Ints
    least: Floats
    most: Floats
    short_price: float = 0.0
    mode: Mode | None = None
    limit: Limit | None = None


def build_resources(
    instance: Instance, piles: Piles, forbidding_per_t: float | None
) -> tuple[Resource, ...]:
    """Returns the instance's resources, with the demands first.

    `forbidding_per_t` is given for the models 1 and 1A, which allow no shortfall. It is a price so
    high that the LPs accept a shortfall only where there is no plan.
    """
    periods, fleet = instance.periods, instance.fleet
    each, endless = np.arange(len(periods)), np.full(len(periods), np.inf)
    resources = []
    for mode in dict.fromkeys(need.mode for need in instance.demand):
        needs = {need.period: need for need in instance.demand if need.mode == mode}
        least, most = np.zeros(len(periods)), endless.copy()
        for t, period in enumerate(periods):
            if need := needs.get(period.id):
                least[t] = need.min_t
                most[t] = np.inf if forbidding_per_t or need.max_t is None else need.max_t
        use = np.array([mode in (None, name) for _, name in piles], dtype=float)
        price = forbidding_per_t or instance.costs.lost_crush_per_t
        resources.append(Resource("demand", use, each, least, most, price, mode))

    truck_h = np.array([fleet.truck_h(period.hours, period.trucks) for period in periods])
    use = np.array([1 / instance.blocks[i].modes[mode].transport_tph for i, mode in piles])
    resources.append(Resource("truck hours", use, each, -endless, truck_h))

    block = np.array([i for i, _ in piles], dtype=np.int64)
    row = {each.id: i for i, each in enumerate(instance.blocks)}
    for limit in instance.all_limits():
        amounts = np.zeros(len(row))
        amounts[[row[name] for name in limit.per_t]] = list(limit.per_t.values())
        resources += _of_limit(instance, limit, amounts, block, forbidding_per_t)

    # The other models charge for it through the lots' costs.
    owed = np.array([b.must_cut for b in instance.blocks], dtype=float)
    if forbidding_per_t and owed.any():
        least = -endless
        least[0] = owed @ [b.tonnes for b in instance.blocks]
        resources.append(
            Resource("must cut", owed[block], 0 * each, least, endless, forbidding_per_t)
        )
    return tuple(resources)


def _of_limit(
    instance: Instance, limit: Limit, amounts: Floats, block: Ints, forbidding_per_t: float | None
) -> Iterator[Resource]:
    """Turns a limit into resources. `amounts` has what a tonne of each block counts towards it.

    Sides with the same use and price share a resource, unless their spans overlap.
    """
    count = len(instance.periods)
    column = {period.id: t for t, period in enumerate(instance.periods)}
    alike: dict[tuple[int, float, float | None], list[tuple[Resource, set[int]]]] = {}
    for span in limit.spans:
        covered = range(column[span.first], column[span.last or span.first] + 1)
        sides = (1, span.min, limit.short_price), (-1, span.max, limit.excess_price)
        for sign, bound, own_price in sides:
            if bound is None:
                continue
            # Each side as a floor: the sum of use x tonnes is at least `needed`.
            reference = bound if limit.mean else 0.0
            use = sign * (amounts - reference)
            needed = sign * ((bound * span.so_far_t if limit.mean else bound) - span.so_far)
            if needed <= 0 and use.min(initial=0) >= 0:
                continue
            price = _price(instance, limit, use, needed, own_price, forbidding_per_t)
            group = alike.setdefault((sign, reference, price), [])
            free = next((pair for pair in group if pair[1].isdisjoint(covered)), None)
            if free is None:
                least, most = np.full(count, -np.inf), np.full(count, np.inf)
                signed = -use[block] if price is None else use[block]
                new = Resource(
                    "limit", signed, np.arange(count), least, most, price or 0.0, limit=limit
                )
                group.append(free := (new, set()))
            resource, taken = free
            taken.update(covered)
            resource.span[covered] = covered[0]
            if price is None:
                resource.most[covered[0]] = -needed
            else:
                resource.least[covered[0]] = needed
    return (resource for group in alike.values() for resource, _ in group)


def _price(
    instance: Instance,
    limit: Limit,
    use: Floats,
    needed: float,
    own_price: float | None,
    forbidding_per_t: float | None,
) -> float | None:
    """Returns the price of each unit short of a floor, or None if the floor is hard."""
    largest, worst = np.abs(use).max(initial=0) or 1, -use.min(initial=0)
    if forbidding_per_t:
        return float(forbidding_per_t / largest) if needed > 0 else None
    if own_price is not None:
        return own_price
    if limit.crush_first and worst > 0:
        return float(instance.costs.lost_crush_per_t / 2 / worst)
    return float(instance.costs.unmet_per_t / largest) if needed > 0 else None
