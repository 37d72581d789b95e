"""A plan's figures, its costs and the rules that it breaks."""

import math
from dataclasses import dataclass

from canefront.models.checker.evenness import evenness_cost
from canefront.models.checker.limits import Level, levels
from canefront.models.checker.rules import RULES, first_block, must_cut
from canefront.models.checker.tally import Breach, CheckedLot, Tally
from canefront.models.instance import EVEN_MODELS, VINASSE, Block, Instance, Model
from canefront.models.plan import Plan


@dataclass(frozen=True)
class Verdict:
    objective: float
    figures: dict[str, float]
    # Each term at the instance's prices, whether or not the model counts it.
    costs: dict[str, float]
    breaches: tuple[Breach, ...]
    lots: tuple[CheckedLot, ...]
    levels: tuple[Level, ...]
    # Rules that the model lets give way, and that this plan does not meet.
    unmet: tuple[Breach, ...]

    @property
    def without_evenness(self) -> float:
        """The objective less the weight on uneven work, which nobody pays."""
        return self.objective - self.costs.get("evenness", 0.0)


def check(instance: Instance, lots: Plan, model: Model = "balanced") -> Verdict:
    """The plan's objective and figures, and every rule that it breaks."""
    tally = Tally(instance, lots, model)
    spans = tuple(levels(tally))
    figures = _figures(tally, spans)
    costs = _costs(tally, figures, spans)
    timing = {"balanced": "preference", "value": "value"}.get(model)
    uncounted = {"preference", "value"} - {timing}
    objective = math.fsum(cost for name, cost in costs.items() if name not in uncounted)
    if model == "value":
        # Unlike the objective, this can be set beside that of a mill with other cane.
        best = math.fsum(block.tonnes * _best_value(block) for block in instance.blocks)
        figures["money"] = best - objective + costs.get("evenness", 0.0)
    objective = {"1": figures["preference"], "1A": figures["machine_move_h"]}.get(model, objective)

    breaches = [*tally.unusable, *(breach for rule in RULES for breach in rule(tally))]
    unmet = list(first_block(tally))
    (unmet if tally.priced else breaches).extend(must_cut(tally))
    for level in spans:
        if (level.short or level.excess) and (level.forbidden or level.hard):
            (breaches if level.forbidden else unmet).append(level.breach())
    checked = tuple(tally.lots)
    return Verdict(objective, figures, costs, tuple(breaches), checked, spans, tuple(unmet))


def _changes_t(tally: Tally) -> dict[str, float]:
    """By how much the lots of each period with a price on change differ from their commitments."""
    surplus = tally.total(lambda lot: (lot.front, lot.period, lot.block))
    for promise in tally.instance.commitments:
        surplus[promise.front, promise.period, promise.block] -= promise.tonnes
    changes = {period.id: 0.0 for period in tally.instance.periods if period.change_per_t}
    for (_, period, _), tonnes in surplus.items():
        if period in changes:
            changes[period] += abs(tonnes)
    return changes


def _figures(tally: Tally, spans: tuple[Level, ...]) -> dict[str, float]:
    lots, instance, blocks = tally.lots, tally.instance, tally.blocks
    figures = {
        "harvested_t": math.fsum(x.tonnes for x in lots),
        "standover_t": round(math.fsum(map(tally.standover_t, instance.blocks)), 4) + 0.0,
        "lost_crush_t": math.fsum(tally.lost_crush_t().values()),
        "vinasse_short_ha": math.fsum(x.short for x in spans if x.limit == VINASSE),
        "moves": sum(x.from_block is not None for x in lots),
        "move_km": math.fsum(x.move_km for x in lots),
        "machine_km": math.fsum(x.move_km * tally.fronts[x.front].machines for x in lots),
        "machine_move_h": math.fsum(x.trip_h * tally.fronts[x.front].machines for x in lots),
        "preference": math.fsum(x.preference for x in lots),
        "preference_loss": math.fsum(x.preference_loss for x in lots),
        "changed_t": math.fsum(_changes_t(tally).values()),
    }
    if any(block.value_per_t for block in instance.blocks):
        values = (x.tonnes * blocks[x.block].value_per_t.get(x.period, 0) for x in lots)
        figures["value"] = math.fsum(values)
    return figures


def _costs(tally: Tally, figures: dict[str, float], spans: tuple[Level, ...]) -> dict[str, float]:
    """The terms of rules that an instance does not use are left out."""
    instance, prices, blocks = tally.instance, tally.instance.costs, tally.blocks
    left = [(block, tally.standover_t(block)) for block in instance.blocks]
    orders = [x.tonnes * blocks[x.block].surcharge_per_t.get(x.period, 0) for x in tally.lots]
    orders += [tonnes * block.standover_surcharge_per_t for block, tonnes in left]
    changes = [t * tally.periods[name].change_per_t for name, t in _changes_t(tally).items()]
    own_price = math.fsum(
        tonnes * (block.standover_per_t - prices.standover_per_t)
        for block, tonnes in left
        if block.standover_per_t is not None
    )
    costs = {
        "lost_crush": prices.lost_crush_per_t * figures["lost_crush_t"],
        "standover": prices.standover_per_t * figures["standover_t"] + own_price,
        "vinasse": math.fsum(x.cost for x in spans if x.limit == VINASSE),
        "moves": prices.move_per_machine_km * figures["machine_km"]
        + prices.per_move * figures["moves"],
        "preference": prices.preference_point_per_t * figures["preference_loss"],
        "orders": math.fsum(orders),
        "changes": math.fsum(changes),
    }
    if any(block.rain_per_t for block in instance.blocks):
        rain = (x.tonnes * blocks[x.block].rain_per_t.get(x.period, 0) for x in tally.lots)
        costs["rain"] = math.fsum(rain)
    if any(block.hop_cost_per_t for block in instance.blocks):
        costs["hops"] = math.fsum(x.tonnes * blocks[x.block].hop_cost_per_t for x in tally.lots)
    if instance.evenness and tally.model in EVEN_MODELS:
        costs["evenness"] = evenness_cost(tally)
    own = [x for x in spans if x.limit != VINASSE]
    if own:
        costs["limits"] = math.fsum(x.cost for x in own if not x.hard)
    if own or any(block.must_cut for block in instance.blocks):
        left_t = round(math.fsum(tonnes for block, tonnes in left if block.must_cut), 4)
        costs["unmet"] = prices.unmet_per_t * left_t + math.fsum(x.cost for x in own if x.hard)
    if tally.model == "value":
        # It takes the place of the preference, so that the terms add up to the objective.
        costs["preference"], costs["value"] = 0.0, _value_forgone(tally)
    return costs


def _best_value(block: Block) -> float:
    if not block.value_per_t:
        return 0.0
    values = [block.value_per_t[period] for period in block.preference]
    if block.standover_value_per_t is not None:
        values.append(block.standover_value_per_t)
    return max(values, default=0.0)


def _value_forgone(tally: Tally) -> float:
    best = {name: _best_value(block) for name, block in tally.blocks.items()}
    forgone = []
    for lot in tally.lots:
        if values := tally.blocks[lot.block].value_per_t:
            forgone.append(lot.tonnes * (best[lot.block] - values.get(lot.period, best[lot.block])))
        else:
            forgone.append(lot.preference_loss * tally.instance.costs.preference_point_per_t)
    for name, block in tally.blocks.items():
        if block.value_per_t and block.standover_value_per_t is not None:
            forgone.append(tally.standover_t(block) * (best[name] - block.standover_value_per_t))
    return math.fsum(forgone)
