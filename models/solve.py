"""One entry point for every method."""

import math
import os
import sys

from canefront.errors import NoPlanError
from canefront.messages import Message, translate
from canefront.models.arrays import Floats
from canefront.models.best import Best
from canefront.models.bounds.timing import PriceRange, TimingProgram
from canefront.models.exact.prove import is_small, prove
from canefront.models.explain.diagnosis import no_plan, refuse_if_impossible, shortfalls_only
from canefront.models.instance import Instance, Model
from canefront.models.plan import Lot, Method, Plan, Result, Stop
from canefront.models.problem import build
from canefront.models.search.construct import follow_timing, in_order, with_usual_moves
from canefront.models.search.parameters import Parameters
from canefront.models.sizing import Routes, Sized, to_lots, to_routes
from canefront.models.watch import Progress, Watch

# A start that holds less than this share of the timing LP's cane is no place to search from.
USEFUL_START = 0.8
# The timing LP is always allowed a second for so many pairs of a block and a period.
LP_LOTS_PER_S = 15_000
# A gain of less than this, in reais a tonne, is not worth waiting for. A tonne sells for about 150.
WORTH_REAIS = 0.10
# Where an instance prices everything low, the worth is at most this share of a lost tonne's price.
WORTH_OF_LOST_CRUSH = 0.001


def default_time_limit_s(instance: Instance) -> float:
    """A minute, or a tenth of a second for each block of a larger mill."""
    return float(max(60, round(len(instance.blocks) / 10)))


def default_stop(instance: Instance, per_real: float = 1.0) -> Stop:
    """How a solve ends if the user gives no limit. `per_real` is the instance's money in a real."""
    worth_per_t = min(WORTH_REAIS * per_real, WORTH_OF_LOST_CRUSH * instance.costs.lost_crush_per_t)
    return Stop(default_time_limit_s(instance), worth_per_t=worth_per_t)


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

    `stop` defaults to `default_stop`, and `threads` to the machine's cores. `start` may be
    stale or break rules; it is repaired. `progress` is given the seconds so far, the objective and
    the bound.
    """
    watch, parameters = Watch(stop or default_stop(instance)), parameters or Parameters()
    with watch.hearing_ctrl_c():
        problem = build(instance, model)
        best = Best(problem, watch)

        def tell() -> None:
            if progress and best.plan and best.plan.valid:
                progress(watch.elapsed_s(), *map(problem.objective, (best.plan.cost, best.bound)))

        if not problem.shortfalls_allowed:
            refuse_if_impossible(problem, watch.until(0.3))
        routes = None if start is None else to_routes(problem, start)
        prices, timing_t = _timing(best, routes)
        # The exact method needs no first plan, and so begins with an empty one.
        repaired = _first_plan(best, timing_t * (method != "exact"), routes)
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


def _timing(best: Best, start: Routes | None) -> tuple[PriceRange, Floats]:
    """Gives `best` the timing LP's bound. Returns the prices, and the tonnes by pile and period."""
    problem, program = best.problem, TimingProgram(best.problem)
    program.suggest(
        (f, t, visit.pile)
        for f, route in enumerate(start or ())
        for visit in route
        for t in visit.tonnes
    )
    # Without the LP's dates there is no first plan, so a large mill may overrun a short limit.
    least_s = max(1, problem.lot_cost.size / LP_LOTS_PER_S)
    least, least_t = program.solve(best.watch.until(0.4, least_s))
    best.raise_bound(least.bound)
    realistic = TimingProgram(with_usual_moves(problem), program.pools)
    realistic.start_from(program, least)
    usual, usual_t = realistic.solve(best.watch.until(0.2, at_least_s=1))
    # An LP that ran out of time may have dates for little of the cane, or for none.
    if not realistic.is_solved and usual_t.sum() <= USEFUL_START * least_t.sum():
        usual, usual_t = least, least_t
    return PriceRange(least, usual), usual_t


def _first_plan(best: Best, timing_t: Floats, start: Routes | None) -> Sized | None:
    """Gives `best` a plan. Returns it if it is the start, mended, with enough of its cane left."""
    repaired = None if start is None else _retime(best, start)
    if repaired and _tonnes(repaired) >= USEFUL_START * timing_t.sum():
        return repaired
    if not best.size(follow_timing(best.problem, timing_t)):
        best.size([[] for _ in best.problem.start])
    if best.plan is None:
        raise NoPlanError(Message("solver.lp_failed"))
    return None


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


def keep_order(instance: Instance, lots: Plan, model: Model = "balanced") -> tuple[Lot, ...]:
    """The plan with each front's order of blocks kept, and only its dates and tonnes mended."""
    problem = build(instance, model)
    best = Best(problem, Watch(Stop(iterations=0)))
    if (plan := _retime(best, to_routes(problem, lots))) is None:
        raise NoPlanError(Message("solver.lp_failed"))
    return to_lots(problem, plan.routes)
