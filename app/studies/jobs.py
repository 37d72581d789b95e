"""One solve of a study. It carries all that it needs, so it can run on any machine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import polars as pl

from canefront.columns.declare import Table
from canefront.columns.frames import from_rows
from canefront.errors import CanefrontError
from canefront.models.checker import check
from canefront.models.instance import Instance, Model
from canefront.models.plan import Lot, Method, Stop
from canefront.models.solve import get_ready, solve
from canefront.settings.planning import Solver

# Solves of one case, each with its own seed, whose spread is taken as the solver's noise.
SEEDS = 3
# Differences under a cent are rounding.
CENT = 0.01


@dataclass(frozen=True)
class Job:
    label: str
    instance: Instance
    model: Model
    stop: Stop
    seed: int = 0
    method: Method = "auto"

    @classmethod
    def of(
        cls,
        label: str,
        instance: Instance,
        solver: Solver,
        time_limit_s: float,
        seed: int | None = None,
    ) -> Self:
        """Studies compare money, which Models 1 and 1A do not count."""
        model: Model = "1B" if solver.model == "1B" else "balanced"
        stop = Stop(iterations=solver.iterations) if solver.iterations else Stop(time_limit_s)
        return cls(
            label, instance, model, stop, solver.seed if seed is None else seed, solver.method
        )

    def reseeded(self) -> list["Job"]:
        """This job, then the same with other seeds."""
        return [replace(self, seed=self.seed + k) for k in range(SEEDS)]


@dataclass(frozen=True)
class Outcome:
    lots: tuple[Lot, ...]
    cost: float
    bound: float
    figures: dict[str, float]
    costs: dict[str, float]


@dataclass(frozen=True)
class Study:
    """A study's rows, and what they come to in a few sentences."""

    table: Table
    rows: list[dict[str, Any]]
    advice: list[str]

    def frame(self, run_id: str) -> pl.DataFrame:
        return from_rows(({"run_id": run_id, **row} for row in self.rows), self.table)


SolveAll = Callable[[Sequence[Job]], list[Outcome]]


def run(job: Job) -> Outcome:
    """On one core, as the others solve other jobs."""
    if job.stop.seconds:
        # Or a study's first solves would get less time than the rest.
        get_ready(job.instance, job.method)
    result = solve(
        job.instance, model=job.model, stop=job.stop, seed=job.seed, method=job.method, threads=1
    )
    if result.interrupted:
        raise KeyboardInterrupt  # A plan cut short is no fair comparison.
    verdict = check(job.instance, result.lots, job.model)
    if verdict.breaches:
        raise CanefrontError(f"The plan for {job.label} breaks a rule: {verdict.breaches[0]}")
    return Outcome(result.lots, verdict.objective, result.bound, verdict.figures, verdict.costs)


def spread(outcomes: Sequence[Outcome]) -> float:
    costs = [outcome.cost for outcome in outcomes]
    return max(costs) - min(costs)


def within_noise(difference: float, noise: float) -> bool:
    return abs(difference) <= noise + CENT


def best_of_seeds(jobs: Sequence[Job], solve_all: SolveAll) -> list[tuple[Outcome, float]]:
    """For each job, its best plan over the seeds and their spread."""
    outcomes = solve_all([seeded for job in jobs for seeded in job.reseeded()])
    groups = [outcomes[first : first + SEEDS] for first in range(0, len(outcomes), SEEDS)]
    return [(min(group, key=lambda outcome: outcome.cost), spread(group)) for group in groups]


def harvesters(instance: Instance) -> tuple[int, ...]:
    return tuple(front.machines for front in instance.fronts if front.mode == "mechanical")
