"""Solves a prepared instance by the mill's settings, and checks the plan that comes out."""

from collections.abc import Callable

from canefront.errors import NoPlanError
from canefront.messages import Message
from canefront.models.checker import Verdict, check
from canefront.models.plan import Result, Stop
from canefront.models.solve import default_time_limit_s, solve
from canefront.prepared import Prepared

SHOWN_BREACHES = 10


def solve_prepared(
    prepared: Prepared, progress: Callable[[float, float, float], None] | None = None
) -> Result:
    solver = prepared.settings.solver
    seconds = solver.time_limit_s or default_time_limit_s(prepared.instance)
    stop = Stop(iterations=solver.iterations) if solver.iterations else Stop(seconds)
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
