"""Solves the micro-period formulation, and says what that proves."""

import math
from contextlib import suppress
from typing import Literal

import numpy as np
from pyscipopt import quicksum

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.models.best import Best
from canefront.models.exact.formulation import (
    Formulation,
    OutOfTimeError,
    move_variables,
    open_piles,
)
from canefront.models.problem import Problem

# Numbers of move variables. Up to the first a proof takes seconds, and above the second SCIP no
# longer fits in memory.
SMALL, TOO_LARGE = 600, 1_500_000
# In a run by iterations, a branch-and-bound node counts as this many.
ITERATIONS_A_NODE = 100

Outcome = Literal["solved", "infeasible", "unfinished"]


def every_arrival(problem: Problem) -> int:
    fronts, periods, _ = problem.shape
    return max(len(open_piles(problem, f, t)) for f in range(fronts) for t in range(periods))


def is_small(problem: Problem) -> bool:
    return problem.shape[2] < 50 and move_variables(problem, every_arrival(problem)) <= SMALL


def micro_periods(problem: Problem) -> int:
    """Returns the arrivals allowed to a front in a period: one for each open pile, if few."""
    fronts, periods, piles = problem.shape
    most = every_arrival(problem)
    if move_variables(problem, most) <= 10 * SMALL:
        return most
    return min(most, math.ceil(piles / fronts / periods) + 1)


def covers_all_plans(problem: Problem, arrivals: int) -> bool:
    """True if this many arrivals lose no plan, so that SCIP's bound holds for the whole model.

    Two arrivals at one pile in a period can always be merged, provided that no trip is made shorter
    by going through a third block.
    """
    if arrivals < every_arrival(problem):
        return False
    for trips in (problem.trip_km[:-1, :-1], problem.trip_h[:-1, :-1]):
        if any(np.any(trips > trips[:, [via]] + trips[via] + 1e-9) for via in range(len(trips))):
            return False
    return True


def prove(best: Best, seed: int, share: float) -> tuple[Outcome, str]:
    """Improves `best` within a share of the time left. The text says how far a proof reaches."""
    problem, watch = best.problem, best.watch
    arrivals = micro_periods(problem)
    if (count := move_variables(problem, arrivals)) > TOO_LARGE:
        fault = Message("model.too_large", variables=count, most=TOO_LARGE)
        raise InputError(Finding("error", "method", fault))
    end_s = watch.elapsed_s() + share * watch.left_s()
    try:
        formulation = Formulation(problem, arrivals, watch.until(share))
    except OutOfTimeError:
        return "unfinished", ""
    scip = formulation.scip
    scip.setParams({"randomization/randomseedshift": seed % 2**30, "numerics/feastol": 1e-7})
    if watch.iterations is not None:
        scip.setParam("limits/nodes", max(1, watch.iterations // ITERATIONS_A_NODE))

    def optimise() -> str:
        if watch.timed:
            scip.setParam("limits/time", max(0.01, end_s - watch.elapsed_s()))
        try:
            scip.optimizeNogil()
        except Exception:  # PySCIPOpt raises no narrower class when its LP solver fails.
            return "failed"
        watch.interrupted |= scip.getStatus() == "userinterrupt"
        if scip.getNSols():
            with suppress(ArithmeticError):
                best.size(formulation.routes())
        return scip.getStatus()

    status, general = optimise(), covers_all_plans(problem, arrivals)
    if general and status not in ("infeasible", "failed"):
        best.raise_bound(scip.getDualbound())
    if status == "optimal" and problem.model == "1":
        cost = scip.getObjVal()
        scip.freeTransform()
        scip.addCons(formulation.cost <= cost + 1e-3)
        scip.setObjective(quicksum(formulation.machine_km))
        optimise()
    if status == "infeasible" and general:
        return "infeasible", ""
    if status != "optimal":
        return "unfinished", ""
    return "solved", "" if general else Message("model.restricted", arrivals=arrivals)
