"""One entry point for every method."""

import math
import sys

from canefront.models.best import Best
from canefront.models.bounds.timing import TimingProgram
from canefront.models.exact.prove import is_small, prove
from canefront.models.explain.diagnosis import no_plan, refuse_if_impossible, shortfalls_only
from canefront.models.instance import Instance, Model
from canefront.models.plan import Lot, Method, Plan, Result, Stop
from canefront.models.problem import Problem, build
from canefront.models.search.construct import follow_timing, in_order
from canefront.models.sizing import Routes, Sized, size_lots, to_lots, to_routes
from canefront.models.watch import Progress, Watch

A_MINUTE = Stop(seconds=60)
# A start that holds less of the first plan's cane than this is no place to search from.
USEFUL_START = 0.8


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
    """The best plan found. Raises NoPlanError if Model 1 or 1A has none.

    `start` may be stale or break rules; it is mended. `progress` is given the seconds so far, the
    objective and the bound.
    """
    watch = Watch(stop)
    with watch.hearing_ctrl_c():
        problem = build(instance, model)
        best = Best(problem, watch)

        def tell() -> None:
            if progress and best.plan and best.plan.valid:
                progress(watch.elapsed_s(), *map(problem.objective, (best.plan.cost, best.bound)))

        if not problem.shortfalls_allowed:
            refuse_if_impossible(problem, watch.until(0.3))
        prices, timing_t = TimingProgram(problem).solve(watch.until(0.4, at_least_s=1))
        best.raise_bound(prices.bound)
        first = (
            [[] for _ in instance.fronts] if method == "exact" else follow_timing(problem, timing_t)
        )
        best.size(first)
        mended = None if start is None else _mend(best, to_routes(problem, start))
        tell()

        used: Method = "search"
        note, outcome = "", "unfinished"
        if method == "exact" or (method == "auto" and is_small(problem)):
            outcome, note = prove(best, seed, 1.0 if method == "exact" else 0.6)
            used = "exact" if method == "exact" or outcome != "unfinished" else used
        if used == "search":
            # Numba and SciPy take a second to import, which a proof does not need.
            from canefront.models.bounds.forest import move_floor
            from canefront.models.search.season import search

            best.raise_bound(prices.bound + move_floor(problem, prices))
            note = search(best, prices, mended, seed, max(1, threads), tell)
        if outcome == "infeasible":
            closest = Best(shortfalls_only(problem), watch)
            prove(closest, seed, 1.0)
            best.plan = closest.plan or best.plan
        assert best.plan
        if outcome == "infeasible" or not best.plan.valid:
            raise no_plan(problem, best.plan, proven=outcome == "infeasible")
        return Result(
            lots=to_lots(problem, best.plan.routes),
            status="optimal" if best.proven else "feasible",
            objective=problem.objective(best.plan.cost),
            bound=problem.objective(best.plan.cost if best.proven else best.bound),
            method=used,
            seconds=watch.elapsed_s(),
            first_plan_seconds=best.first_plan_s(),
            interrupted=watch.interrupted,
            note=note,
        )


def get_ready(instance: Instance, method: Method) -> None:
    """Compiles the search if this instance needs it, so that a time limit is all spent solving."""
    from canefront.models.search.precompile import compile_here, is_compiled

    if method == "exact" or is_compiled():
        return
    if method == "search" or not is_small(build(instance, "balanced")):
        print("Compiling the search, which happens once", file=sys.stderr, flush=True)
        compile_here()


def _tonnes(plan: Sized) -> float:
    return math.fsum(t for route in plan.routes for visit in route for t in visit.tonnes.values())


def _retime(problem: Problem, routes: Routes) -> Sized:
    """The better of the routes on their own dates, and pushed back where they no longer fit."""
    dated, pushed = size_lots(problem, routes), size_lots(problem, in_order(problem, routes))
    return pushed if pushed.beats(dated) else dated


def _mend(best: Best, routes: Routes) -> Sized | None:
    assert best.plan
    mended, enough_t = _retime(best.problem, routes), USEFUL_START * _tonnes(best.plan)
    best.offer(mended)
    return mended if _tonnes(mended) >= enough_t else None


def keep_order(instance: Instance, lots: Plan, model: Model = "balanced") -> tuple[Lot, ...]:
    """The plan with each front's order of blocks kept, and only its dates and tonnes mended."""
    problem = build(instance, model)
    return to_lots(problem, _retime(problem, to_routes(problem, lots)).routes)
