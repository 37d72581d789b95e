"""Solves a prepared instance by the mill's settings, and checks the plan that comes out."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from canefront.errors import Finding, NoPlanError
from canefront.messages import Message
from canefront.models.checker import Verdict, check
from canefront.models.plan import Result, Stop
from canefront.models.solve import default_stop, default_time_limit_s, solve
from canefront.orders.insisting import insist
from canefront.prepared import Prepared
from canefront.replanning.previous import Solved

SHOWN_BREACHES = 10
# A second solve only mends the first one's plan, so it need not grow with a long time limit.
LONGEST_SECOND_SOLVE_S = 60.0


def solve_or_keep(
    prepared: Prepared,
    fresh: bool = False,
    progress: Callable[[float, float, float], None] | None = None,
    within_s: float | None = None,
) -> tuple[Prepared, Result]:
    """Tonight's plan. With no news since the last run it is that run's plan, unless `fresh`.

    A second solve would not give the same plan: it starts from the first one's result, is committed
    to that and not to the night before, and stops at another point if its limit is a time.
    """
    if not fresh and (kept := _kept(prepared)):
        return kept
    prepared, result = solve_as_ordered(
        replace(prepared, hurried=bool(within_s)), progress, within_s
    )
    solved = Solved(
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        method=result.method,
        settled=result.settled,
        lots=result.lots,
        adjustments=[asked for asked in prepared.adjustments if asked.follows_plan],
    )
    return replace(prepared, memory=prepared.memory.model_copy(update={"solved": solved})), result


def _kept(prepared: Prepared) -> tuple[Prepared, Result] | None:
    """The last plan, with the instance that it was solved for, so that its gap still holds."""
    last = prepared.previous
    if not (last and last.memory.solved and last.memory.situation == prepared.memory.situation):
        return None
    solved = last.memory.solved
    lots = solved.lots or last.lots
    # A stored plan that has been damaged must not stop every rerun.
    if check(last.instance, lots, prepared.settings.solver.model).breaches:
        return None
    # The row of an order may have moved since.
    places: dict[str, dict[str, Any]] = {
        order.id: {"file": order.file, "row": order.row} for order in prepared.orders
    }
    adjustments = [asked for asked in prepared.adjustments if not asked.follows_plan] + [
        replace(asked, source=replace(asked.source, **places.get(asked.source.order_id or "", {})))
        for asked in solved.adjustments
    ]
    remembered = {
        name: getattr(last.memory, name)
        for name in ("solved", "sprayed", "insisted", "gave_way_to")
    }
    kept = replace(
        prepared,
        instance=last.instance.model_copy(update={"name": prepared.instance.name}),
        adjustments=tuple(adjustments),
        memory=prepared.memory.model_copy(update=remembered),
        findings=(*prepared.findings, Finding("info", "no news", Message("replanning.no_news"))),
    )
    ended = solved.model_dump(exclude={"adjustments", "lots"})
    return kept, Result(lots=lots, seconds=0.0, first_plan_seconds=0.0, **ended)


def solve_as_ordered(
    prepared: Prepared,
    progress: Callable[[float, float, float], None] | None = None,
    within_s: float | None = None,
) -> tuple[Prepared, Result]:
    """A plan that passes over an order is solved once more, in up to half the time."""
    solver = prepared.settings.solver
    limit_s = within_s or solver.time_limit_s or default_time_limit_s(prepared.instance)
    again_s = min(limit_s / 2, LONGEST_SECOND_SOLVE_S)
    solve_again = partial(solve_prepared, within_s=within_s if solver.iterations else again_s)
    return insist(prepared, solve_prepared(prepared, progress, within_s), solve_again)


def solve_prepared(
    prepared: Prepared,
    progress: Callable[[float, float, float], None] | None = None,
    within_s: float | None = None,
) -> Result:
    solver = prepared.settings.solver
    if solver.iterations:
        stop = Stop(iterations=solver.iterations)
    elif solver.time_limit_s:
        stop = Stop(solver.time_limit_s)
    else:
        stop = default_stop(prepared.instance, prepared.settings.report.per_real)
    if within_s:
        stop = replace(stop, seconds=min(within_s, stop.seconds or within_s))
    return solve(
        prepared.instance,
        model=solver.model,
        stop=stop,
        seed=solver.seed,
        start=prepared.start or None,
        method=solver.method,
        threads=solver.threads,
        progress=progress,
    )


def check_plan(prepared: Prepared, result: Result) -> Verdict:
    verdict = check(prepared.instance, result.lots, prepared.settings.solver.model)
    if verdict.breaches:
        listed = "\n".join(breach.message for breach in verdict.breaches[:SHOWN_BREACHES])
        raise NoPlanError(Message("flows.breaks_a_rule", listed=listed))
    return verdict
