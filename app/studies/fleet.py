"""Fleet sizing. An LP finds a promising fleet, and full solves search its neighbours."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from canefront.columns.studies import FLEET
from canefront.messages import Message
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.settings.studies import StudySettings
from canefront.studies.fleets import Fleet, Fleets
from canefront.studies.jobs import Job, Outcome, SolveAll, Study, judged, spread, within_noise

# The walk starts no new round after this many fleets, which bounds the study's time.
MOST_FLEETS = 24
MOST_GROWTH_STEPS = 3
MOST_RESPLITS = 4


class _Search:
    def __init__(self, job: Job, settings: StudySettings, solve_all: SolveAll) -> None:
        self.job, self.solve_all = job, solve_all
        self.fleets = Fleets(job.instance, job.model, settings, job.part_time_fronts)
        self.solved: dict[Fleet, Outcome] = {}
        self.start = self.fleets.most_promising()
        self.unavoidable_t = self.fleets.unavoidable_t(self.start)

    def job_for(self, fleet: Fleet) -> Job:
        return replace(self.job, label=fleet.name, instance=self.fleets.equipped(fleet))

    def solve(self, fleets: Iterable[Fleet]) -> None:
        """Solves the fleets that are new, all from the same plan, seed and number of steps."""
        new = [fleet for fleet in dict.fromkeys(fleets) if fleet not in self.solved]
        self.solved.update(zip(new, self.solve_all([*map(self.job_for, new)]), strict=True))

    def cost(self, fleet: Fleet) -> float:
        return self.solved[fleet].cost + self.fleets.owning(fleet)

    def lost_t(self, fleet: Fleet) -> float:
        return self.solved[fleet].figures["lost_crush_t"]

    def best(self) -> Fleet:
        return min(self.solved, key=self.cost)

    def smallest(self) -> Fleet | None:
        if self.job.seasons:  # Some crush is lost to rain, whatever the fleet.
            return None
        enough = [f for f in self.solved if self.lost_t(f) <= self.unavoidable_t + NEGLIGIBLE_T]
        return min(enough, key=lambda f: (self.fleets.owning(f), self.cost(f)), default=None)

    def walk(self) -> bool:
        """Steps to a cheaper neighbour until there is none. False if it ran out of solves first."""
        self.solve([self.fleets.current, self.start])
        while len(self.solved) < MOST_FLEETS:
            best = self.best()
            around = [f for f in self.fleets.neighbours(best) if f not in self.solved]
            if not around:
                return True
            # Those that cannot win are solved last, and only to show what they would cost.
            self.solve([f for f in around if self.fleets.floor(f) < self.cost(best)] or around)
        return all(fleet in self.solved for fleet in self.fleets.neighbours(self.best()))

    def grow(self) -> None:
        """Looks for a fleet that loses no crush, where the cheapest one loses some."""
        for _ in range(MOST_GROWTH_STEPS):
            if self.smallest() is None:
                least = min(self.solved, key=self.lost_t)
                self.solve([self.fleets.step(least, 1, 0), self.fleets.step(least, 0, 1)])

    def noise(self, fleet: Fleet) -> float:
        return spread([self.solved[fleet], *self.solve_all(self.job_for(fleet).reseeded()[1:])])


def size_fleet(job: Job, settings: StudySettings, solve_all: SolveAll) -> Study:
    search = _Search(job, settings, solve_all)
    settled = search.walk()
    if not job.seasons:
        search.grow()
    walked_to = search.best()
    noise = search.noise(walked_to)
    resplits = search.fleets.resplits(walked_to)
    search.solve(sorted(resplits, key=lambda f: round(search.fleets.floor(f)))[:MOST_RESPLITS])
    # Noise is no reason to change the fleet, or to split it unevenly.
    best = search.best()
    choice = next(
        fleet
        for fleet in (search.fleets.current, walked_to, best)
        if within_noise(search.cost(fleet) - search.cost(best), noise)
    )
    rows = _rows(search, choice, noise)
    advice = list(_advice(search, choice, rows, noise))
    if not settled:
        advice.append(Message("studies.stopped_early"))
    if job.origin:
        advice.append(job.origin)
    return Study(FLEET, list(rows.values()), advice)


def _rows(search: _Search, choice: Fleet, noise: float) -> dict[Fleet, dict[str, Any]]:
    fleets, smallest = search.fleets, search.smallest()
    # A unit is idle beyond the smallest fleet that loses no crush, or one that pays to lose some.
    # In a simulation no fleet is enough, so each unit beyond the fewest solved is charged.
    needed = list(search.solved) if search.job.seasons else [choice, smallest or choice]
    harvesters, trucks = min(f.harvesters for f in needed), min(f.trucks for f in needed)
    rows: dict[Fleet, dict[str, Any]] = {}
    for fleet in sorted(search.solved, key=lambda f: (f.harvesters, f.trucks, f.machines)):
        outcome = search.solved[fleet]
        lost, standover = outcome.costs["lost_crush"], outcome.costs["standover"]
        idle_harvesters = max(0, fleet.harvesters - harvesters) * fleets.harvester_cost
        idle_trucks = max(0, fleet.trucks - trucks) * fleets.truck_cost
        rows[fleet] = {
            "harvesters": fleet.harvesters,
            "split": fleet.split,
            "trucks": fleet.trucks,
            "lost_crush_t": search.lost_t(fleet),
            "standover_t": outcome.figures["standover_t"],
            "lost_crush_cost": lost,
            "standover_cost": standover,
            "other_cost": outcome.cost - lost - standover,
            "idle_harvester_cost": idle_harvesters,
            "idle_truck_cost": idle_trucks,
            "total_cost": outcome.cost + idle_harvesters + idle_trucks,
            "noise": noise,
            "current": fleet == fleets.current,
            "smallest": fleet == smallest,
            "recommended": fleet == choice,
        } | judged(outcome)
        if outcome.margin is not None:
            rows[fleet]["margin"] = outcome.margin - idle_harvesters - idle_trucks
    for row in rows.values():
        row["difference"] = row["total_cost"] - rows[choice]["total_cost"]
        row["within_noise"] = not row["recommended"] and within_noise(row["difference"], noise)
    return rows


def _advice(
    search: _Search, choice: Fleet, rows: dict[Fleet, dict[str, Any]], noise: float
) -> Iterator[str]:
    fleets = search.fleets
    if choice == fleets.current:
        yield Message("studies.keep_fleet", fleet=choice.name)
    else:
        saving = rows[fleets.current]["difference"]
        yield Message("studies.change_fleet", fleet=choice.name, saving=saving)
    if seasons := search.job.seasons:
        yield Message("studies.simulated", count=len(seasons.years))
    else:
        yield from _about_lost_crush(search, choice)
    yield Message("studies.spare_units", harvester=fleets.harvester_cost, truck=fleets.truck_cost)
    yield Message("studies.noise", noise=noise)
    if any(row["within_noise"] for row in rows.values()):
        yield Message("studies.fleets_within_noise")


def _about_lost_crush(search: _Search, choice: Fleet) -> Iterator[str]:
    fleets, smallest = search.fleets, search.smallest()
    crush = Message("studies.crush")
    if search.unavoidable_t > NEGLIGIBLE_T:
        crush = Message("studies.avoidable_crush")
        yield Message("studies.unavoidable", tonnes=search.unavoidable_t)
    if smallest is None:
        yield Message("studies.no_fleet_enough", crush=crush)
        return
    yield Message("studies.smallest_fleet", crush=crush, fleet=smallest.name)
    more_t = search.lost_t(choice) - search.lost_t(smallest)
    if more_t > NEGLIGIBLE_T and fleets.owning(choice) < fleets.owning(smallest):
        yield Message("studies.cheaper_to_lose", tonnes=more_t)
