"""One entry point for every method."""

import math
import os
import sys

from canefront.errors import NoPlanError
from canefront.messages import Message, translate
from canefront.models.best import Best
from canefront.models.bounds.timing import Prices, TimingProgram
from canefront.models.exact.prove import is_small, prove
from canefront.models.explain.diagnosis import no_plan, refuse_if_impossible, shortfalls_only
from canefront.models.instance import Instance, Model
from canefront.models.plan import Lot, Method, Plan, Result, Stop
from canefront.models.problem import build
from canefront.models.search.construct import follow_timing, in_order, with_move_hours
from canefront.models.search.parameters import Parameters
from canefront.models.sizing import Routes, Sized, to_lots, to_routes
from canefront.models.watch import Progress, Watch

# A start that holds less of the first plan's cane than this is no place to search from.
USEFUL_START = 0.8


def default_time_limit_s(instance: Instance) -> float:
    """A minute, or a tenth of a second for each block of a larger mill."""
    return float(max(60, round(len(instance.blocks) / 10)))


def solve(
    instance: Instance,
    *,
    model: Model = "balanced",
    stop: Stop | None = None,
    seed: int = 0,
    start: Plan | None = None,
    method: Method = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    parameters: Parameters | None = None,
) -> Result:
    """The best plan found. Raises NoPlanError if Model 1 or 1A has none.

    `stop` defaults to `default_time_limit_s`, and `threads` to the machine's cores. `start` may be
    stale or break rules; it is repaired. `progress` is given the seconds so far, the objective and
    the bound.
    """
    watch, parameters = (
        Watch(stop or Stop(default_time_limit_s(instance))),
        parameters or Parameters(),
    )
    with watch.hearing_ctrl_c():
        problem = build(instance, model)
        best = Best(problem, watch)

        def tell() -> None:
            if progress and best.plan and best.plan.valid:
                progress(watch.elapsed_s(), *map(problem.objective, (best.plan.cost, best.bound)))

        if not problem.shortfalls_allowed:
            refuse_if_impossible(problem, watch.until(0.3))
        prices = _first_plan(best, empty=method == "exact")
        repaired = None if start is None else _repair(best, to_routes(problem, start))
        tell()

        used: Method = "search"
        note, outcome, settled = "", "unfinished", True
        if method == "exact" or (method == "auto" and is_small(problem)):
            outcome, note = prove(best, seed, 1.0 if method == "exact" else 0.6)
            used = "exact" if method == "exact" or outcome != "unfinished" else used
        if used == "search":
            # Numba takes a second to import, which a proof does not need.
            from canefront.models.search.driver import search

            settled, note = search(
                best,
                prices,
                repaired,
                parameters=parameters,
                seed=seed,
                threads=max(1, threads or _default_threads(best, parameters)),
                tell=tell,
            )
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
            note=Message("solver.wrong_bound") if best.refutes_bound else note,
            settled=settled or best.proven,
        )


def _default_threads(best: Best, parameters: Parameters) -> int:
    """One for each core, as far as there is time to size their plans, which go one at a time."""
    if best.watch.iterations is not None:
        # It must repeat on a machine with other cores.
        return 2
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    affordable = parameters.sizing_share * best.watch.left_s() / max(best.sizing_s, 1e-3)
    return int(min(cores or 1, max(2, affordable)))


def _first_plan(best: Best, *, empty: bool) -> Prices:
    """Gives `best` a bound and a plan from the timing LP, and returns its prices."""
    problem = best.problem
    prices, timing_t = TimingProgram(problem).solve(best.watch.until(0.4, at_least_s=1))
    best.raise_bound(prices.bound)
    if not empty and prices.machine_h.any():
        _, timing_t = TimingProgram(with_move_hours(problem)).solve(best.watch.until(0.2, 1))
    if empty or not best.size(follow_timing(problem, timing_t)):
        best.size([[] for _ in problem.start])
    if best.plan is None:
        raise NoPlanError(Message("solver.lp_failed"))
    return prices


def get_ready(instance: Instance, method: Method, language: str = "en") -> None:
    """Compiles the search if this instance needs it, so that a time limit is all spent solving."""
    from canefront.models.search.precompile import compile_here, is_compiled

    if method == "exact" or is_compiled():
        return
    if method == "search" or not is_small(build(instance, "balanced")):
        print(translate(Message("solver.compiling"), language), file=sys.stderr, flush=True)
        compile_here()


def _tonnes(plan: Sized) -> float:
    return math.fsum(t for route in plan.routes for visit in route for t in visit.tonnes.values())


def _retime(best: Best, routes: Routes) -> Sized | None:
    """The better of the routes on their own dates, and pushed back where they no longer fit."""
    dated, pushed = best.size(routes), best.size(in_order(best.problem, routes))
    return pushed if pushed and pushed.beats(dated) else dated


def _repair(best: Best, routes: Routes) -> Sized | None:
    """The start as a valid plan, unless too little of it is left."""
    assert best.plan
    enough_t = USEFUL_START * _tonnes(best.plan)
    repaired = _retime(best, routes)
    return repaired if repaired and _tonnes(repaired) >= enough_t else None


def keep_order(instance: Instance, lots: Plan, model: Model = "balanced") -> tuple[Lot, ...]:
    """The plan with each front's order of blocks kept, and only its dates and tonnes mended."""
    problem = build(instance, model)
    best = Best(problem, Watch(Stop(iterations=0)))
    if (plan := _retime(best, to_routes(problem, lots))) is None:
        raise NoPlanError(Message("solver.lp_failed"))
    return to_lots(problem, plan.routes)
