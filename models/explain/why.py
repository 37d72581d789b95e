"""What decided each block's date, read from the prices of the timing LP.

At those prices a tonne's cost in a period is a sum of terms, one for each rule. A block that is not
cut at its best time is explained by the term that is most against that time. If the terms do not
make up for the value lost, the date was chosen for the route, which the LP does not see.
"""

from collections import defaultdict
from datetime import date
from itertools import groupby, pairwise

import numpy as np

from canefront.messages import Message
from canefront.models.arrays import Floats
from canefront.models.bounds.timing import Prices, TimingProgram
from canefront.models.explain.binding import bottlenecks
from canefront.models.instance import PRICED_MODELS, Instance, Model
from canefront.models.plan import Lot, Plan
from canefront.models.problem import Problem, build, value_forgone
from canefront.models.tonnes import NEGLIGIBLE_T

# The rules explain a date if their prices make up for this share of the value lost by it.
EXPLAINED = 0.5
TIE = 1e-6
# The end of a message's id, and the name of the limit if it is about one.
Term = tuple[str, str | None]


def why_then(instance: Instance, lots: Plan, model: Model = "balanced") -> dict[str, str]:
    """A message for each block that has cane, about the period in which most of it is cut."""
    lots, problem = list(lots), build(instance, model)
    prices, _ = TimingProgram(problem).solve(lambda: False)
    reasons: dict[str, str] = {
        limit.block: Message("model.why.standing", reason=limit.reason)
        for limit in bottlenecks(instance, lots)
        if limit.block
    }
    column = {period.id: t for t, period in enumerate(instance.periods)}
    modes = {front.id: front.mode for front in instance.fronts}
    pile = problem.pile_number
    cut_t: dict[str, dict[tuple[int, int], float]] = defaultdict(lambda: defaultdict(float))
    for lot in lots:
        if lot.tonnes > NEGLIGIBLE_T:
            cut_t[lot.block][pile[lot.block, modes[lot.front]], column[lot.period]] += lot.tonnes
    neighbours = _neighbours(instance, sorted(lots, key=lambda x: (column[x.period], x.sequence)))
    promised = {(p, t) for _, t, p in problem.committed_t}
    for name, tonnes in cut_t.items():
        p, t = max(tonnes, key=tonnes.__getitem__)
        reasons[name] = _why(problem, prices, p, t, neighbours.get(name), (p, t) in promised)
    return reasons


def _why(
    problem: Problem, prices: Prices, p: int, t: int, neighbour: str | None, promised: bool
) -> Message:
    forgone, terms = _forgone(problem, p), _terms(problem, prices, p)
    open_ = np.isfinite(forgone)
    orders = terms["order", None]
    # An order that closes only a few periods does not set a date.
    if np.mean(orders[open_] > orders[t] + TIE) >= 0.5:
        return Message("model.why.ordered")
    if open_.sum() == 1:
        return Message("model.why.only_time")
    lost = forgone[t] - forgone.min()
    if lost <= TIE and problem.model not in ("1A", "1B"):
        return Message("model.why.best_time")
    if promised:
        return Message("model.why.promised")
    if lost > TIE:
        total = np.sum(list(terms.values()), axis=0)
        best = int(min(np.flatnonzero(forgone <= forgone.min() + TIE), key=total.__getitem__))
        against = {term: cost[best] - cost[t] for term, cost in terms.items()}
        if sum(against.values()) >= EXPLAINED * lost:
            cause, limit = max(against, key=against.__getitem__)
            if cause == "mill" and terms[cause, None][best] <= TIE:
                cause = "mill_short"
            return Message(f"model.why.{cause}", best=_when(problem, best), limit=limit)
    if neighbour is None:
        return Message("model.why.no_move")
    return Message("model.why.route", neighbour=neighbour)


def _forgone(problem: Problem, p: int) -> Floats:
    """By period, what a tonne loses against the block's best. Infinite outside its window."""
    instance, model = problem.instance, problem.model
    block = instance.blocks[problem.block[p]]
    point_price = instance.costs.preference_point_per_t if model in PRICED_MODELS else model == "1"
    losses, _ = value_forgone(block, model, point_price)
    by_period = dict(zip(block.preference, losses, strict=True))
    return np.array([by_period.get(period.id, np.inf) for period in instance.periods])


def _terms(problem: Problem, prices: Prices, p: int) -> dict[Term, Floats]:
    """By period, what each rule adds to the cost of a tonne. Infinite where it forbids one."""
    periods, block = problem.instance.periods, problem.instance.blocks[problem.block[p]]

    def by_period(values: dict[str, float]) -> Floats:
        counted = problem.model in PRICED_MODELS
        return np.array([values.get(period.id, 0.0) * counted for period in periods])

    working = problem.allowed[:, [p]] & (problem.machine_h > 0)
    hour_price = np.where(working, prices.machine_h, np.inf).min(axis=0)
    idle = np.isinf(hour_price)
    hour_price[idle] = 0
    dry_h = 1 / problem.harvest_tph[p]
    rain = by_period(block.rain_per_t) + hour_price * (problem.work_h_per_t[p] - dry_h)
    rain[[block.workable.get(period.id) == 0 for period in periods]] = np.inf
    terms: dict[Term, Floats] = defaultdict(lambda: np.zeros(len(periods)))
    terms["no_hours", None] = np.where(idle, np.inf, 0)
    terms["order", None] = by_period(block.surcharge_per_t)
    barred = ~problem.may_cut[problem.allowed[:, p], p].any(axis=0)
    terms["order", None][barred & ~idle & np.isfinite(problem.lot_cost[p])] = np.inf
    terms["rain", None] = rain
    terms["fronts", None] = hour_price * dry_h
    terms["fixed_days", None] = problem.change_price
    for k, r in enumerate(problem.resources):
        if r.rule != "must cut" and r.use_per_t[p]:
            kind = {"demand": "mill", "truck hours": "trucks"}.get(r.rule, "limit")
            terms[kind, r.limit.name if r.limit else None] += prices.resource[:, k] * r.use_per_t[p]
    return terms


def _when(problem: Problem, t: int) -> str | date:
    period = problem.instance.periods[t]
    return period.day or (period.start.date() if period.start else period.id)


def _neighbours(instance: Instance, lots: list[Lot]) -> dict[str, str]:
    """For each block, the nearest of those that a front comes from or goes on to."""
    place = {block.id: complex(block.x_km, block.y_km) for block in instance.blocks}
    linked = defaultdict(list)
    for front in instance.fronts:
        visited = [front.start, *(lot.block for lot in lots if lot.front == front.id)]
        route = [name for name, _ in groupby(visited) if name is not None]
        for origin, target in pairwise(route):
            linked[origin].append(target)
            linked[target].append(origin)
    return {
        name: min(others, key=lambda other: abs(place[other] - place[name]))
        for name, others in linked.items()
    }
