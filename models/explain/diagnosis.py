"""Says why Model 1 or 1A has no plan: which rule fails, in which period and by how much."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from canefront.errors import NoPlanError
from canefront.models.bounds.timing import TimingProgram
from canefront.models.explain.binding import REASONS, Code, binding_limits
from canefront.models.problem import Problem
from canefront.models.sizing import SHORT_SLACK, Sized, to_lots

REMEDY = (
    "Lower that minimum, add machines, trucks or hours, or open more cane. "
    'The models "1B" and "balanced" price a shortfall, and always have a plan.'
)
Shortfalls = dict[tuple[int, int], float]


def shortfalls_only(problem: Problem) -> Problem:
    """The same rules, with nothing to gain but a smaller shortfall."""
    free = np.where(np.isfinite(problem.lot_cost), 0, np.inf)
    return replace(problem, lot_cost=free, hour_price=0.0, shortfalls_allowed=True)


def refuse_if_impossible(problem: Problem, give_up: Callable[[], bool]) -> None:
    """Raises NoPlanError if the minimums are out of reach even when moves take no time."""
    program = TimingProgram(shortfalls_only(problem))
    prices, _ = program.solve(give_up)
    if prices.bound <= sum(r.short_price for r in problem.resources) * SHORT_SLACK or give_up():
        return
    values = program.lp.values()
    short = {key: values[c] for key, c in program.shared.short.items() if values[c] > SHORT_SLACK}
    trucks = [r.rule for r in problem.resources].index("truck hours")

    def limit(t: int, k: int) -> Code:
        wanted = problem.resources[k].use_per_t > 0
        open_ = wanted & np.isfinite(problem.lot_cost[:, t])
        reasons: dict[Code, bool | np.bool_] = {
            "no hours": not problem.instance.periods[t].hours,
            "window": not open_.any(),
            "sector": not problem.allowed[:, open_].any(),
            "truck hours": prices.resource[t, trucks] > 1e-6,
            "front hours": prices.machine_h[problem.allowed[:, open_].any(axis=1), t].any(),
        }
        return next((code for code, holds in reasons.items() if holds), "availability")

    raise _error(problem, short, {key: REASONS[limit(*key)] for key in short}, proven=True)


def no_plan(problem: Problem, closest: Sized, *, proven: bool) -> NoPlanError:
    limits = binding_limits(problem.instance, to_lots(problem, closest.routes))
    named = {(x.kind == "vinasse", x.period, x.mode): x for x in limits if x.limit != "moves"}
    reasons = {}
    for t, k in closest.short:
        r = problem.resources[k]
        if limit := named.get((r.rule == "vinasse", problem.instance.periods[t].id, r.mode)):
            reasons[t, k] = limit.reason
    return _error(problem, closest.short, reasons, proven=proven)


def _error(
    problem: Problem, short: Shortfalls, reasons: dict[tuple[int, int], str], *, proven: bool
) -> NoPlanError:
    verdict = "is infeasible" if proven else "has no plan that was found in time"
    lines = [f"Model {problem.model} {verdict}. At its closest:"]
    for (t, k), amount in sorted(short.items()):
        r = problem.resources[k]
        rule, unit = ("vinasse", "ha") if r.rule == "vinasse" else ("minimum demand", "t")
        line = (
            f"  {rule}{f' ({r.mode})' if r.mode else ''} fails in {problem.instance.periods[t].id}"
        )
        line += f" by {amount:,.2f} {unit} of {r.least[t]:,.2f} {unit}"
        lines.append(f"{line}: {reasons[t, k]}" if (t, k) in reasons else line)
    return NoPlanError("\n".join([*lines, REMEDY]), "infeasible" if proven else "no plan")
