"""Names the limit behind each shortfall and standover, from what the plan has used up."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from canefront.messages import Message
from canefront.models.checker import Level, Tally
from canefront.models.checker.limits import levels
from canefront.models.instance import Block, Front, Instance, Mode, Period
from canefront.models.plan import Plan
from canefront.models.tonnes import NEGLIGIBLE_T

# In the order in which they are tried.
Code = Literal[
    "no hours", "window", "sector", "availability", "maximum demand", "truck hours",
    "front hours", "limit", "fronts in a block", "commitments", "moves", "price",
]  # fmt: skip
Cane = list[tuple[Block, Mode]]
# A limit counts as reached this close to it: a sliver of spare time buys no move.
FULL = 0.985


class Cause(NamedTuple):
    code: Code
    # Which of the instance's limits, for the code "limit".
    name: str | None = None

    @property
    def reason(self) -> str:
        return Message(f"model.reason.{self.code.replace(' ', '_')}", limit=self.name)


@dataclass(frozen=True)
class Bottleneck:
    # "lost crush", "standover", or the name of the instance's limit that is not met.
    kind: str
    cause: Cause
    amount: float
    unit: str
    # The last of a span.
    period: str | None = None
    block: str | None = None
    mode: str | None = None

    @property
    def limit(self) -> Code:
        return self.cause.code

    @property
    def reason(self) -> str:
        return self.cause.reason


def bottlenecks(instance: Instance, lots: Plan) -> list[Bottleneck]:
    use = _Use(Tally(instance, lots, "balanced"))
    return [*use.lost_crush(), *use.missed_limits(), *use.standovers()]


class _Use:
    def __init__(self, tally: Tally) -> None:
        self.tally, self.instance = tally, tally.instance
        self.sectors = {
            front.id: set(tally.blocks if front.blocks is None else front.blocks)
            for front in self.instance.fronts
        }
        self.most_t = {(d.period, d.mode): d.max_t for d in self.instance.demand}
        self.cane = [(block, mode) for block in self.instance.blocks for mode in block.modes]
        self.limits = {limit.name: limit for limit in self.instance.all_limits()}
        self.levels = list(levels(tally))
        # By period: the sides of limits that are reached, as level, sign and bound.
        self.reached: dict[str, list[tuple[Level, int, float]]] = defaultdict(list)
        for level in self.levels:
            for sign, bound in ((1, level.min), (-1, level.max)):
                if bound is not None and _is_reached(level, sign, bound):
                    for period in self.periods(level):
                        self.reached[period.id].append((level, sign, bound))
        self.cutting: dict[tuple[str, str, str], set[str]] = defaultdict(set)
        for lot in tally.lots:
            if lot.tonnes > NEGLIGIBLE_T:
                self.cutting[lot.block, lot.mode, lot.period].add(lot.front)

    def periods(self, level: Level) -> list[Period]:
        order = self.tally.order
        return self.instance.periods[order[level.first] : order[level.last] + 1]

    def effect(self, level: Level, sign: int, bound: float, block: Block) -> float:
        """What a tonne of the block does towards keeping a floor (sign 1) or a ceiling (-1)."""
        return sign * (self.limits[level.limit].per_t.get(block.id, 0) - bound * level.mean)

    def left_t(self, block: Block, mode: Mode) -> float:
        return block.tonnes * block.modes[mode].share - self.tally.cut_t[block.id, mode]

    def fronts(self, block: Block, mode: Mode) -> list[Front]:
        fronts = self.instance.fronts
        return [f for f in fronts if f.mode == mode and block.id in self.sectors[f.id]]

    def capacity(self, period: Period, fronts: list[Front], *, mill: bool = True) -> Code:
        """What stops these fronts from cutting more in the period."""
        tally, full_h = self.tally, FULL * period.hours
        if not period.hours:
            return "no hours"
        for mode in {None, *(front.mode for front in fronts)} if mill else ():
            most_t = self.most_t.get((period.id, mode))
            if most_t is not None and tally.crush_t[period.id, mode] >= FULL * most_t:
                return "maximum demand"
        if period.trucks == 0 or tally.truck_h[period.id] >= full_h:
            return "truck hours"
        working = [f for f in fronts if f.availability.get(period.id, 1)]
        if all(tally.front_h[f.id, period.id] >= full_h for f in working):
            return "front hours"
        return "commitments" if period.change_per_t else "moves"

    def barrier(self, period: Period, block: Block, mode: Mode) -> Cause | None:
        """A rule that keeps more of this block from being cut in the period."""
        for level, sign, bound in self.reached[period.id]:
            if self.effect(level, sign, bound, block) < 0:
                return Cause("limit", level.limit)
        most = block.max_fronts or self.instance.fleet.max_fronts_per_block
        there = self.cutting.get((block.id, mode, period.id), ())
        busy = all(self.tally.front_h[f, period.id] >= FULL * period.hours for f in there)
        return Cause("fronts in a block") if most and len(there) >= most and busy else None

    def in_period(self, period: Period, cane: Cane, *, mill: bool) -> Cause:
        """What stops more of this cane from being cut in the period."""
        cane = [(block, mode) for block, mode in cane if block.is_open(period.id)]
        if not cane:
            return Cause("window" if period.hours else "no hours")
        fronts = {f.id: f for block, mode in cane for f in self.fronts(block, mode)}
        if not fronts:
            return Cause("sector")
        code = self.capacity(period, list(fronts.values()), mill=mill)
        if code not in ("commitments", "moves"):
            return Cause(code)
        left = [(block, mode) for block, mode in cane if self.left_t(block, mode) > NEGLIGIBLE_T]
        fronts = {f.id: f for block, mode in left for f in self.fronts(block, mode)}
        if not fronts:
            return Cause("availability")
        code = self.capacity(period, list(fronts.values()), mill=mill)
        if code in ("commitments", "moves"):
            barriers = [self.barrier(period, block, mode) for block, mode in left]
            if barriers[0] and all(barriers):
                return barriers[0]
        return Cause(code)

    def over_periods(self, periods: list[Period], cane: Cane) -> Cause:
        """The cause that holds for most of the hours in which any of the cane is open."""
        hours: dict[Cause, float] = defaultdict(float)
        for period in periods:
            if any(block.is_open(period.id) for block, _ in cane):
                hours[self.in_period(period, cane, mill=True)] += period.hours
        closed = Cause("window" if any(period.hours for period in periods) else "no hours")
        return max(hours, key=lambda cause: hours[cause], default=closed)

    def lost_crush(self) -> Iterator[Bottleneck]:
        for (name, mode), short_t in self.tally.lost_crush_t().items():
            if short_t > NEGLIGIBLE_T:
                wanted = [pair for pair in self.cane if mode in (None, pair[1])]
                cause = self.in_period(self.tally.periods[name], wanted, mill=False)
                yield Bottleneck("lost crush", cause, short_t, "t", period=name, mode=mode)

    def missed_limits(self) -> Iterator[Bottleneck]:
        for level in self.levels:
            sign, bound = (1, level.min) if level.short else (-1, level.max)
            if (amount := level.short or level.excess) and bound is not None:
                helps = [pair for pair in self.cane if self.effect(level, sign, bound, pair[0]) > 0]
                by_cutting_less = not helps and sign < 0
                cause = self.over_periods(self.periods(level), helps)
                cause = Cause("price") if by_cutting_less else cause
                yield Bottleneck(level.limit, cause, amount, level.unit, period=level.last)

    def standovers(self) -> Iterator[Bottleneck]:
        for block, mode in self.cane:
            if (left_t := self.left_t(block, mode)) > NEGLIGIBLE_T:
                cause = self.over_periods(self.instance.periods, [(block, mode)])
                yield Bottleneck("standover", cause, left_t, "t", block=block.id, mode=mode)


def _is_reached(level: Level, sign: int, bound: float) -> bool:
    if level.level is None:
        return True
    # Means lie close together, so one is reached only at its bound.
    near = abs(bound) * (1e-4 if level.mean else 1 - FULL)
    return sign * (level.level - bound) <= near + 1e-6
