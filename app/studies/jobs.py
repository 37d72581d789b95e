"""One solve of a study. It carries all that it needs, so it can run on any machine."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, NamedTuple, Self

import polars as pl

from canefront.columns.declare import Table
from canefront.columns.frames import from_rows
from canefront.errors import CanefrontError
from canefront.messages import Message
from canefront.models.checker import check
from canefront.models.instance import PRICED_MODELS, Instance, Model
from canefront.models.plan import Lot, Method, Stop
from canefront.models.solve import get_ready, solve
from canefront.settings.planning import Solver
from canefront.simulation.play import play
from canefront.simulation.seasons import Seasons

# Solves of one case, each with its own seed, whose spread is taken as the solver's noise.
SEEDS = 3
# Differences under a cent are rounding.
CENT = 0.01
# About what a core does in a second on a mill of some hundred blocks. A study's solves stop by this
# count and never by the clock, so that its answer is the same on a busy machine.
ITERATIONS_PER_S = 50_000


class Extras(NamedTuple):
    """The costs of a scenario's extra fleet and days, which its plan does not count."""

    fleet_cost: float = 0.0
    days: int = 0
    days_cost: float = 0.0
    # What the cane that only its longer season reaches would be worth next season.
    young_value: float = 0.0


@dataclass(frozen=True)
class Job:
    label: str
    instance: Instance
    model: Model
    stop: Stop
    seed: int = 0
    method: Method = "auto"
    start: tuple[Lot, ...] = ()
    # If given, the plan is judged by the mean of these seasons, and not by its own figures.
    seasons: Seasons | None = None
    # A sentence that says what the study starts from.
    origin: str = ""
    # The fronts that are away on some of the days, such as one that is hired for a month.
    part_time_fronts: frozenset[str] = frozenset()
    extras: Extras = Extras()  # noqa: RUF009

    @classmethod
    def of(
        cls,
        label: str,
        instance: Instance,
        solver: Solver,
        time_limit_s: float,
        seed: int | None = None,
        seasons: Seasons | None = None,
    ) -> Self:
        """Makes a job from the solver's settings.

        Studies compare money, so `balanced` replaces the models 1 and 1A, which count none.
        """
        model: Model = solver.model if solver.model in PRICED_MODELS else "balanced"
        stop = Stop(iterations=solver.iterations or round(time_limit_s * ITERATIONS_PER_S) or 1)
        seed = solver.seed if seed is None else seed
        return cls(label, instance, model, stop, seed, solver.method, seasons=seasons)

    def reseeded(self) -> list["Job"]:
        """Returns this job, followed by copies of it with other seeds."""
        return [replace(self, seed=self.seed + k) for k in range(SEEDS)]


@dataclass(frozen=True)
class Outcome:
    lots: tuple[Lot, ...]
    cost: float
    bound: float | None
    figures: dict[str, float]
    costs: dict[str, float]
    # Under `value`, what the cane would earn at its best, from which `cost` is the shortfall.
    best_value: float | None = None

    @property
    def margin(self) -> float | None:
        return None if self.best_value is None else self.best_value - self.cost

    def dearer_than(self, other: "Outcome") -> float:
        """Returns how much more this plan costs than the other.

        Under `value` that includes lost revenue, since the two cases may have different cane.
        """
        return self.cost - other.cost - (self.best_value or 0) + (other.best_value or 0)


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
    """Solves and checks one job. It uses one core, since the other cores solve other jobs."""
    get_ready(job.instance, job.method)
    options: dict[str, Any] = {"seed": job.seed, "method": job.method, "start": job.start or None}
    result = solve(job.instance, model=job.model, stop=job.stop, threads=1, **options)
    if result.interrupted:
        raise KeyboardInterrupt  # A plan cut short is no fair comparison.
    verdict = check(job.instance, result.lots, job.model)
    if verdict.breaches:
        breach = verdict.breaches[0].message
        raise CanefrontError(Message("studies.broken_plan", case=job.label, breach=breach))
    money = verdict.figures.get("money")
    # A study compares money, and nobody pays the weight on uneven work. The gap stays the same.
    weight = verdict.costs.get("evenness", 0.0)
    outcome = Outcome(
        result.lots,
        verdict.without_evenness,
        result.bound - weight,
        verdict.figures,
        verdict.costs,
        None if money is None else money + verdict.without_evenness,
    )
    outcome = _simulated(job, job.seasons, outcome) if job.seasons else outcome
    if outcome.best_value is None:
        return outcome
    return replace(outcome, best_value=outcome.best_value - job.extras.young_value)


def _simulated(job: Job, seasons: Seasons, planned: Outcome) -> Outcome:
    played = play(
        job.instance, planned.lots, job.model, seasons, range(len(seasons.years)), paced=True
    )

    def mean(name: str) -> float:
        return fmean(getattr(season, name) for season in played)

    figures = {name: mean(name) for name in ("lost_crush_t", "standover_t", "machine_km")} | {
        "harvested_t": mean("crush_t"),
        "seasons": len(played),
        "on_time_share": mean("on_time"),
    }
    costs = {name: mean(f"{name}_cost") for name in ("lost_crush", "standover")}
    best_value = None if planned.best_value is None else mean("best_value")
    return Outcome(planned.lots, mean("total_cost"), None, figures, costs, best_value)


def judged(outcome: Outcome) -> dict[str, float | None]:
    """Returns the margin and the simulation's figures, as columns of a study's row."""
    figures = {name: outcome.figures.get(name) for name in ("seasons", "on_time_share")}
    return figures | {"margin": outcome.margin}


def spread(outcomes: Sequence[Outcome]) -> float:
    costs = [outcome.cost for outcome in outcomes]
    return max(costs) - min(costs)


def within_noise(difference: float, noise: float) -> bool:
    return abs(difference) <= noise + CENT


def over_seeds(jobs: Sequence[Job], solve_all: SolveAll) -> list[list[Outcome]]:
    """For each job, its outcome with each seed."""
    outcomes = solve_all([seeded for job in jobs for seeded in job.reseeded()])
    return [outcomes[first : first + SEEDS] for first in range(0, len(outcomes), SEEDS)]


def best_of_seeds(jobs: Sequence[Job], solve_all: SolveAll) -> list[tuple[Outcome, float]]:
    """For each job, its best plan over the seeds and their spread."""
    groups = over_seeds(jobs, solve_all)
    return [(min(group, key=lambda outcome: outcome.cost), spread(group)) for group in groups]


def harvesters(instance: Instance, apart: Collection[str] = ()) -> tuple[int, ...]:
    """Returns the harvesters of each mechanical front, leaving out the fronts in `apart`."""
    return tuple(
        f.machines for f in instance.fronts if f.mode == "mechanical" and f.id not in apart
    )
