"""Makes sure that no preference wins over an order.

Orders first get moderate prices, which keep the plan's cost and its gap readable. If the plan then
passes one over, it is solved again with prices that outweigh everything but the hard rules.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from canefront.adjustments import combine
from canefront.errors import NoPlanError
from canefront.messages import Message
from canefront.models.checker import TONNES_SLACK, Verdict, check
from canefront.models.instance import PRICED_MODELS
from canefront.models.plan import Lot, Result
from canefront.models.solve import keep_order
from canefront.orders.causes import is_certain
from canefront.orders.kinds import KINDS
from canefront.orders.obstacles import by_strength
from canefront.orders.timed_plan import TimedPlan
from canefront.orders.weights import raised_prices
from canefront.prepared import Prepared


@dataclass(frozen=True)
class _Tried:
    prepared: Prepared
    result: Result
    verdict: Verdict
    # For each order, the strongest first, why the plan does not meet it at each such block.
    failures: list[list[Message]]

    def meets_more_than(self, other: "_Tried") -> bool:
        return list(map(len, self.failures)) < list(map(len, other.failures))


def insist(
    prepared: Prepared, result: Result, solve_again: Callable[[Prepared], Result]
) -> tuple[Prepared, Result]:
    """Returns the plan that meets the orders best, with the instance that it was solved for."""
    ids = sorted(order.id for order in prepared.orders if order.pending and not order.is_ban)
    priced = prepared.settings.solver.model in PRICED_MODELS
    if not (ids and priced and prepared.bare) or result.interrupted:
        return prepared, result
    if (first := _tried_in_turn(prepared, result)) is None:
        return prepared, result
    if all(is_certain(reason) for reasons in first.failures for reason in reasons):
        return first.prepared, first.result

    asked = [each for each in prepared.adjustments if not each.insists]
    usual, model = combine(prepared.bare, asked), prepared.settings.solver.model
    asked += list(raised_prices(usual, model, asked, prepared.orders, ids))
    raised = replace(
        prepared,
        instance=combine(prepared.bare, asked),
        adjustments=tuple(asked),
        start=first.result.lots,
        memory=prepared.memory.model_copy(update={"insisted": ids}),
    )
    try:
        again = solve_again(raised)
    except NoPlanError:
        return first.prepared, first.result
    seconds = result.seconds + again.seconds
    again = replace(again, seconds=seconds, first_plan_seconds=result.first_plan_seconds)
    second = _tried_in_turn(replace(raised, start=prepared.start), again)
    if second and second.meets_more_than(first):
        if (rule := next(_broken_further(first, second), None)) is None:
            return second.prepared, second.result
        # If several orders were passed over, nothing shows which of them the rule is against.
        if sum(not all(map(is_certain, reasons)) for reasons in first.failures) == 1:
            memory = prepared.memory.model_copy(update={"gave_way_to": rule})
            prepared = replace(prepared, memory=memory)
    return prepared, replace(first.result, seconds=seconds)


def _tried(prepared: Prepared, result: Result) -> _Tried | None:
    """Checks the plan and judges its orders.

    Returns None for a plan that breaks a rule, which the night's own check then reports.
    """
    verdict = check(prepared.instance, result.lots, prepared.settings.solver.model)
    if verdict.breaches:
        return None
    plan = TimedPlan(prepared, result.lots)
    failures = [
        [why for target in order.pending if (why := KINDS[order.kind].judge(order, target, plan))]
        for order in by_strength(prepared.orders)
    ]
    return _Tried(prepared, result, verdict, failures)


def _tried_in_turn(prepared: Prepared, result: Result) -> _Tried | None:
    """Judges the plan, first reordering the lots of any front that cuts blocks out of turn.

    No price can tell the solver in which order to cut within a period, so that is mended here.
    """
    tried = _tried(prepared, result)
    reasons = [why for whys in tried.failures for why in whys] if tried else []
    fronts = {why.arguments["front"] for why in reasons if why.id == "orders.out_of_turn"}
    if not (tried and fronts):
        return tried
    lots = [lot for lot in result.lots if lot.front not in fronts]
    lots += [lot for front in sorted(fronts) for lot in _in_turn(prepared, result, front)]
    model = prepared.settings.solver.model
    try:
        sized = keep_order(prepared.instance, lots, model)
    except NoPlanError:
        return tried
    objective = check(prepared.instance, sized, model).objective
    mended = _tried(prepared, replace(result, lots=sized, objective=objective, status="feasible"))
    if mended and mended.meets_more_than(tried) and not list(_broken_further(tried, mended)):
        return mended
    return tried


def _in_turn(prepared: Prepared, result: Result, name: str) -> Iterator[Lot]:
    """Gives the front's lots with its ordered blocks first, and each period's tonnes unchanged."""
    instance = prepared.instance
    front = next(front for front in instance.fronts if front.id == name)
    blocks = {block.id: block for block in instance.blocks}
    queued = [order for order in prepared.orders if order.queued and order.front == name]
    places = {t.block: t.turn.place for order in queued for t in order.pending if t.turn}
    urgent = set(prepared.memory.urgent)
    own = sorted((lot for lot in result.lots if lot.front == name), key=lambda lot: lot.sequence)
    period_t: dict[str, float] = defaultdict(float)
    for lot in own:
        period_t[lot.period] += lot.tonnes
    turns = {period.id: turn for turn, period in enumerate(instance.periods)}
    left_t = {lot: lot.tonnes for lot in own}
    own.sort(key=lambda lot: (lot.block not in urgent, places.get(lot.block, len(places))))
    sequence = 0
    for period in instance.periods:
        for lot in own:
            # Only a block with a turn is brought forward.
            is_due = lot.block in places or turns[lot.period] <= turns[period.id]
            barred = period.id in front.barred.get(lot.block, ())
            is_open = blocks[lot.block].is_open(period.id) and not barred
            tonnes = min(left_t[lot], period_t[period.id])
            if tonnes > TONNES_SLACK and is_due and is_open:
                left_t[lot] -= tonnes
                period_t[period.id] -= tonnes
                sequence += 1
                yield Lot(name, period.id, sequence, lot.block, tonnes)


def _broken_further(before: _Tried, after: _Tried) -> Iterator[str]:
    """Names the hard limits that `after` misses by more than `before` does.

    The name "" stands for cane that must be cut.
    """
    soft = {limit.name for limit in before.prepared.instance.limits if limit.crush_first}
    for old, new in zip(before.verdict.levels, after.verdict.levels, strict=True):
        is_worse = new.short + new.excess > old.short + old.excess + TONNES_SLACK
        if new.hard and new.limit not in soft and is_worse:
            yield new.limit
    old_t, new_t = (
        sum(breach.amount for breach in each.verdict.unmet if breach.rule == "must cut")
        for each in (before, after)
    )
    if new_t > old_t + before.prepared.settings.replanning.remnant_t:
        yield ""
