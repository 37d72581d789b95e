"""One entry point for every method."""

import time
from collections.abc import Callable

from canefront.models.bounds.timing import TimingProgram
from canefront.models.instance import Instance, Model
from canefront.models.plan import Lot, Method, Plan, Result, Stop
from canefront.models.problem import build
from canefront.models.search.construct import follow_timing, in_order
from canefront.models.sizing import size_lots, to_lots, to_routes

Progress = Callable[[float, float, float], None]
A_MINUTE = Stop(seconds=60)


def solve(
    instance: Instance,
    *,
    model: Model = "balanced",
    stop: Stop = A_MINUTE,
    seed: int = 0,
    start: Plan | None = None,
    method: Method = "auto",
    threads: int = 2,
    progress: Progress | None = None,
) -> Result:
    began = time.monotonic()
    problem = build(instance, model)
    prices, timing_t = TimingProgram(problem).solve(lambda: False)
    best = size_lots(problem, follow_timing(problem, timing_t))
    if start is not None and (given := size_lots(problem, to_routes(problem, start))).beats(best):
        best = given
    seconds = time.monotonic() - began
    objective, bound = problem.objective(best.cost), problem.objective(prices.bound)
    lots = to_lots(problem, best.routes)
    return Result(lots, "feasible", objective, bound, "search", seconds, seconds)


def keep_order(instance: Instance, lots: Plan, model: Model = "balanced") -> tuple[Lot, ...]:
    """The plan with each front's order of blocks kept, and only its dates and tonnes mended."""
    problem = build(instance, model)
    routes = to_routes(problem, lots)
    best = size_lots(problem, in_order(problem, routes))
    return to_lots(problem, best.routes)
