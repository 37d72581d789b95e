"""Finds the faults between the parts of an instance, such as an id that names nothing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from canefront.messages import Message

if TYPE_CHECKING:
    from canefront.models.instance import Instance


def inconsistencies(instance: Instance) -> list[str]:
    return [*_repeated_ids(instance), *_unknown_ids(instance), *_impossible_amounts(instance)]


def _repeated_ids(instance: Instance) -> Iterator[str]:
    for key in ("periods", "blocks", "fronts"):
        for name, count in Counter(part.id for part in getattr(instance, key)).items():
            if count > 1:
                yield Message("model.file.repeated_id", key=key, name=name, times=count)
    for name, count in Counter(limit.name for limit in instance.all_limits()).items():
        if count > 1:
            yield Message("model.file.repeated_id", key="limits", name=name, times=count)


def _unknown_ids(instance: Instance) -> Iterator[str]:
    known = {
        "period": {period.id for period in instance.periods},
        "block": {block.id for block in instance.blocks},
        "front": {front.id for front in instance.fronts},
    }
    uses = [("demand", "period", [demand.period for demand in instance.demand])]
    for block in instance.blocks:
        named = [*block.preference, *block.surcharge_per_t, *block.workable]
        named += [*block.rain_per_t, *block.value_per_t]
        uses.append((f"block {block.id}", "period", named))
    for limit in instance.limits:
        named = [name for span in limit.spans for name in (span.first, span.last or span.first)]
        uses.append((f"limit {limit.name}", "period", named))
        uses.append((f"limit {limit.name}", "block", list(limit.per_t)))
    for front in instance.fronts:
        named = [*(front.blocks or []), *filter(None, (front.start, front.first_block))]
        named += front.min_lot_t if isinstance(front.min_lot_t, dict) else []
        uses.append((f"front {front.id}", "block", [*named, *front.barred]))
        named = [*front.availability, *(name for when in front.barred.values() for name in when)]
        uses.append((f"front {front.id}", "period", named))
    uses += [("commitments", k, [getattr(c, k) for c in instance.commitments]) for k in known]
    for place, kind, names in uses:
        for name in sorted(set(names) - known[kind]):
            yield Message(
                "model.file.unknown", place=place, missing=Message(f"model.no_{kind}", name=name)
            )


def _impossible_amounts(instance: Instance) -> Iterator[str]:
    for demand in instance.demand:
        if demand.max_t is not None and demand.max_t < demand.min_t:
            yield Message("model.file.demand_range", period=demand.period)
    for (period, mode), count in Counter((d.period, d.mode) for d in instance.demand).items():
        if count > 1:
            yield Message(
                "model.file.demand_rows",
                period=period,
                rows=count,
                mode=mode or Message("model.file.all_modes"),
            )
    for block in instance.blocks:
        if sum(rates.share for rates in block.modes.values()) > 1 + 1e-6:
            yield Message("model.file.shares", block=block.id)
        if block.value_per_t and (bare := block.preference.keys() - block.value_per_t.keys()):
            yield Message("model.file.no_value", block=block.id, period=min(bare))
    for front in instance.fronts:
        if front.first_block and front.least_lot_t(front.first_block):
            yield Message("model.file.first_lot", front=front.id, block=front.first_block)
    order = {period.id: t for t, period in enumerate(instance.periods)}
    for limit in instance.limits:
        for span in limit.spans:
            if span.min is not None and span.max is not None and span.max < span.min:
                yield Message("model.file.limit_range", limit=limit.name, period=span.first)
            if order.get(span.last or span.first, len(order)) < order.get(span.first, 0):
                yield Message("model.file.span_order", limit=limit.name, period=span.first)
    if instance.evenness:
        # At a higher price, the LPs would claim a shortfall that is not there to hide a jump.
        most = instance.costs.lost_crush_per_t / 2
        if sum(step.per_t for step in instance.evenness.crush_jump) > most:
            yield Message("model.file.jump_price", most=most)
    size = len(instance.blocks)
    for key in ("km", "hours"):
        matrix = getattr(instance.moves, key)
        if matrix is not None and {len(matrix), *map(len, matrix)} != {size}:
            yield Message("model.file.matrix", key=key, size=size)
