"""Says why Model 1 or 1A has no plan: which rule fails, in which period and by how much."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from canefront.errors import NoPlanError
from canefront.messages import Message, translate
from canefront.messages.codes import limit_words
from canefront.models.bounds.timing import Prices, TimingProgram
from canefront.models.checker.tally import mode_name
from canefront.models.explain.binding import bottlenecks
from canefront.models.explain.causes import Cause, Code
from canefront.models.explain.work import Work
from canefront.models.problem import Problem
from canefront.models.resources import Resource
from canefront.models.sizing import SHORT_SLACK, Sized, to_lots

# By a span's first period, and resource.
Shortfalls = dict[tuple[int, int], float]


class _ExplainedError(NoPlanError):
    lines: tuple[str, ...] = ()

    def text(self, language: str) -> str:
        first, *failures, remedy = (translate(line, language) for line in self.lines)
        return "\n".join([first, *(f"  {line}" for line in failures), remedy])


def shortfalls_only(problem: Problem) -> Problem:
    """The same rules, with nothing to gain but a smaller shortfall."""
    free = np.where(np.isfinite(problem.lot_cost), 0, np.inf)
    return replace(problem, lot_cost=free, hour_price=0.0, shortfalls_allowed=True)


def refuse_if_impossible(problem: Problem, give_up: Callable[[], bool]) -> None:
    """Raises NoPlanError if the minimums are out of reach even when moves take no time."""
    free_moves = replace(problem, machine_h_per_trip_h=0 * problem.machine_h_per_trip_h)
    program = TimingProgram(shortfalls_only(free_moves))
    prices, _ = program.solve(give_up)
    if prices.bound <= sum(r.short_price for r in problem.resources) * SHORT_SLACK or give_up():
        return
    short = {key: amount for key, amount in program.short.items() if amount > SHORT_SLACK}
    if short:
        causes = {key: _priced_cause(problem, prices, *key).words for key in short}
        raise _error(problem, short, causes, proven=True)


def _priced_cause(problem: Problem, prices: Prices, first: int, k: int) -> Cause:
    wanted, periods = problem.resources[k].use_per_t > 0, problem.resources[k].span == first
    open_ = wanted & np.isfinite(problem.lot_cost[:, periods]).any(axis=1)
    if not any(problem.instance.periods[t].hours for t in np.flatnonzero(periods)):
        return Cause("no hours")
    if not problem.allowed[:, open_].any():
        return Cause("sector" if open_.any() else "window")
    for r, price in zip(problem.resources, prices.resource[periods].max(axis=0), strict=True):
        if price > 1e-6 and (r.use_per_t[open_] > 0).any():
            return Cause("limit", r.limit.name) if r.limit else Cause("truck hours")
    busy = prices.machine_h[problem.allowed[:, open_].any(axis=1)][:, periods].any()
    code: Code = "front hours" if busy else "availability"
    return Cause(code)


def no_plan(problem: Problem, closest: Sized, *, proven: bool) -> NoPlanError:
    limits = bottlenecks(Work(problem.instance, to_lots(problem, closest.routes)))
    named = {(x.kind, x.period, x.mode): x.reason for x in limits if x.limit != "none"}
    causes = {}
    for first, k in closest.short:
        r = problem.resources[k]
        kind = r.limit.name if r.limit else "lost crush" if r.rule == "demand" else r.rule
        if cause := named.get((kind, _span(problem, r, first)[-1], r.mode)):
            causes[first, k] = cause
    return _error(problem, closest.short, causes, proven=proven)


def _span(problem: Problem, resource: Resource, first: int) -> list[str]:
    return [problem.instance.periods[t].id for t in np.flatnonzero(resource.span == first)]


def _failure(problem: Problem, r: Resource, first: int, amount: float) -> Message:
    rule: str = Message(
        "model.rule.minimum_demand" if r.rule == "demand" else "model.rule.must_cut"
    )
    unit = "t"
    if r.limit:
        rule = limit_words(r.limit.name)
        unit = f"{r.limit.unit} x t" if r.limit.mean else r.limit.unit
    if r.mode:
        rule = Message("model.rule_of_mode", rule=rule, mode=mode_name(r.mode))
    names = _span(problem, r, first)
    when = Message("model.span", first=names[0], last=names[-1]) if names[1:] else names[0]
    needed = float(r.least[first])
    return Message("model.fails", rule=rule, when=when, amount=amount, needed=needed, unit=unit)


def _error(
    problem: Problem, short: Shortfalls, causes: dict[tuple[int, int], str], *, proven: bool
) -> NoPlanError:
    lines = [Message("model.infeasible" if proven else "model.not_found", model=problem.model)]
    for (first, k), amount in sorted(short.items()):
        line = _failure(problem, problem.resources[k], first, amount)
        if cause := causes.get((first, k)):
            line = Message("model.because", failure=line, reason=cause)
        lines.append(line)
    lines.append(Message("model.no_plan_advice"))
    error = _ExplainedError("", "infeasible" if proven else "no plan")
    error.lines = tuple(lines)
    error.args = (error.text("en"),)
    return error
