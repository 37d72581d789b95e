"""The fleets that a mill could have, and a floor on the cost of each from an LP with no moves."""

from collections.abc import Collection, Iterator
from itertools import permutations, product
from typing import NamedTuple

from canefront.messages import Message
from canefront.models.bounds.timing import TimingProgram
from canefront.models.instance import Costs, Instance, Limit, Model
from canefront.models.problem import build
from canefront.settings.studies import StudySettings
from canefront.studies.jobs import CENT, harvesters

DIRECTIONS = [step for step in product((-1, 0, 1), repeat=2) if any(step)]
_AMPLE = 20


class Fleet(NamedTuple):
    # Harvesters in each mechanical front. Manual and part-time fronts stay as they are.
    machines: tuple[int, ...]
    trucks: float

    @property
    def harvesters(self) -> int:
        return sum(self.machines)

    @property
    def split(self) -> str:
        return "+".join(map(str, self.machines))

    @property
    def name(self) -> str:
        split = f" ({self.split})" if len(self.machines) > 1 else ""
        return Message("studies.fleet", harvesters=self.harvesters, split=split, trucks=self.trucks)


def _bound(instance: Instance, model: Model) -> float:
    problem = build(instance, model)
    prices, _ = TimingProgram(problem).solve(lambda: False)
    return problem.objective(prices.bound)


class Fleets:
    def __init__(
        self,
        instance: Instance,
        model: Model,
        settings: StudySettings,
        part_time: Collection[str] = (),
    ) -> None:
        self.instance, self.model = instance, model
        self.current = Fleet(harvesters(instance, part_time), instance.fleet.trucks)
        hours = sum(period.hours for period in instance.periods)
        self.harvester_cost = hours * settings.idle_harvester_per_h
        self.truck_cost = hours * settings.idle_truck_per_h
        # A harvester is worth the same in any front of one kind.
        fronts = [f for f in instance.fronts if f.mode == "mechanical" and f.id not in part_time]
        self._sized = {front.id for front in fronts}
        traits = [(f.blocks and sorted(f.blocks), f.hours_per_day, f.availability) for f in fronts]
        self._kind = [traits.index(trait) for trait in traits]
        self._floors: dict[Fleet, float] = {}

    def equipped(self, fleet: Fleet) -> Instance:
        machines = iter(fleet.machines)
        fronts = [
            f.model_copy(update={"machines": next(machines)}) if f.id in self._sized else f
            for f in self.instance.fronts
        ]
        # As many trucks stay out of service as were.
        more = fleet.trucks - self.current.trucks
        rainy = any(block.workable for block in self.instance.blocks)

        def in_service(trucks: float) -> float:
            """Returns a period's trucks in the new fleet. Added trucks lose hours to rain too."""
            return max(0, trucks + more * (trucks / self.current.trucks if rainy else 1))

        periods = [
            p if p.trucks is None else p.model_copy(update={"trucks": in_service(p.trucks)})
            for p in self.instance.periods
        ]
        trucks = self.instance.fleet.model_copy(update={"trucks": fleet.trucks})
        parts = {"fronts": fronts, "periods": periods, "fleet": trucks}
        return self.instance.model_copy(update=parts)

    def owning(self, fleet: Fleet) -> float:
        return fleet.harvesters * self.harvester_cost + fleet.trucks * self.truck_cost

    def floor(self, fleet: Fleet) -> float:
        """Returns a lower bound on the cost of any plan with this fleet, plus the fleet's cost."""
        if fleet not in self._floors:
            self._floors[fleet] = _bound(self.equipped(fleet), self.model) + self.owning(fleet)
        return self._floors[fleet]

    def unavoidable_t(self, around: Fleet) -> float:
        """Returns the crush that any fleet would lose, as cane is lacking, closed or capped."""
        ample = Fleet(tuple(_AMPLE * n for n in around.machines), _AMPLE * around.trucks)
        instance = self.equipped(ample)
        unpriced = {
            "surcharge_per_t": {},
            "rain_per_t": {},
            "hop_cost_per_t": 0,
            "standover_surcharge_per_t": 0,
            "standover_per_t": None,
            "must_cut": False,
        }
        parts = {
            "costs": Costs(lost_crush_per_t=1, standover_per_t=0, move_per_machine_km=0),
            "blocks": [block.model_copy(update=unpriced) for block in instance.blocks],
            "limits": [_hard_caps(limit) for limit in instance.limits],
        }
        return max(0.0, _bound(instance.model_copy(update=parts), "1B"))

    def step(self, fleet: Fleet, more_harvesters: int, more_trucks: int) -> Fleet:
        """Adds or removes harvesters and trucks, keeping at least one a front and one truck."""
        fleet = Fleet(fleet.machines, max(min(1, fleet.trucks), fleet.trucks + more_trucks))
        for _ in range(abs(more_harvesters)):
            options = list(self._one_more(fleet, 1 if more_harvesters > 0 else -1)) or [fleet]
            fleet = min(options, key=self.floor) if len(options) > 1 else options[0]
        return fleet

    def _one_more(self, fleet: Fleet, change: int) -> Iterator[Fleet]:
        """Gives the fleets with one harvester more or fewer, one for each kind of front.

        Within a kind, the smallest front gains the harvester, or the largest loses it.
        """
        for kind in set(self._kind):
            fronts = [i for i, its_kind in enumerate(self._kind) if its_kind == kind]
            front = (min if change > 0 else max)(fronts, key=lambda i: (fleet.machines[i], i))
            if fleet.machines[front] + change > 0:
                yield _changed(fleet, {front: change})

    def neighbours(self, fleet: Fleet, reach: int = 1) -> list[Fleet]:
        steps = (self.step(fleet, reach * h, reach * t) for h, t in DIRECTIONS)
        return [other for other in dict.fromkeys(steps) if other != fleet]

    def resplits(self, fleet: Fleet) -> list[Fleet]:
        """The distinct ways to lend one harvester to another front, the most even first."""
        found = {self._shape(fleet): fleet}
        for giver, taker in permutations(range(len(fleet.machines)), 2):
            if fleet.machines[giver] > 1:
                other = _changed(fleet, {giver: -1, taker: 1})
                found.setdefault(self._shape(other), other)
        return sorted(list(found.values())[1:], key=lambda f: sum(n * n for n in f.machines))

    def _shape(self, fleet: Fleet) -> tuple[tuple[int, int], ...]:
        return tuple(sorted(zip(self._kind, fleet.machines, strict=True)))

    def most_promising(self) -> Fleet:
        """The fleet with the lowest floor, by a pattern search whose steps halve."""
        best = self.current
        reach = max(1, int(min(best.harvesters, best.trucks)) // 8)
        while reach:
            options = self.neighbours(best, reach)
            options.append(self.step(self.step(best, -reach, 0), reach, 0))
            better = min(options, key=self.floor)
            if self.floor(better) < self.floor(best) - CENT:
                best = better
            else:
                reach //= 2
        return best


def _hard_caps(limit: Limit) -> Limit:
    """Returns the limit with only its hard maximums.

    The other sides have a price or a weight, which `unavoidable_t` would mistake for lost crush.
    """
    spans = [
        span.model_copy(update={"min": None})
        for span in limit.spans
        if span.max is not None and limit.excess_price is None
    ]
    return limit.model_copy(update={"spans": spans})


def _changed(fleet: Fleet, changes: dict[int, int]) -> Fleet:
    return Fleet(tuple(n + changes.get(i, 0) for i, n in enumerate(fleet.machines)), fleet.trucks)
