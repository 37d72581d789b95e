"""Names the limit behind each shortfall and standover, from what the plan has used up."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from canefront.models.checker import Ledger
from canefront.models.instance import Block, Front, Instance, Mode, Period
from canefront.models.plan import Plan

# In the order in which they are tried.
Code = Literal[
    "no hours", "window", "sector", "availability", "maximum demand", "truck hours",
    "front hours", "commitments", "moves",
]  # fmt: skip

REASONS: dict[Code, str] = {
    "no hours": "there are no working hours",
    "window": "no cane that would serve is open",
    "sector": "no front may cut there",
    "availability": "all the cane that is open is cut, then or in another period",
    "maximum demand": "the mill is full",
    "truck hours": "the trucks are fully used",
    "front hours": "the fronts are fully used",
    "commitments": "the committed days would have to change",
    "moves": "no limit is reached, but the cane is not worth a move or a minimum lot",
}
# Less than this is rounding.
LEAST_T, LEAST_HA = 0.5, 0.01
# A limit counts as reached this close to it: a sliver of spare time buys no move.
FULL = 0.985


@dataclass(frozen=True)
class BindingLimit:
    kind: Literal["lost crush", "vinasse", "standover"]
    limit: Code
    amount: float
    unit: str
    period: str | None = None
    block: str | None = None
    mode: str | None = None

    @property
    def reason(self) -> str:
        return REASONS[self.limit]


def binding_limits(instance: Instance, lots: Plan) -> list[BindingLimit]:
    use = _Use(Ledger(instance, lots, "balanced"))
    return [*use.shortfalls(), *use.standovers()]


class _Use:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.instance = ledger, ledger.instance
        self.sectors = {
            front.id: set(ledger.blocks if front.blocks is None else front.blocks)
            for front in self.instance.fronts
        }
        self.most_t = {(d.period, d.mode): d.max_t for d in self.instance.demand}

    def left_t(self, block: Block, mode: Mode) -> float:
        return block.tonnes * block.modes[mode].share - self.ledger.cut_t[block.id, mode]

    def fronts(self, block: Block, mode: Mode) -> list[Front]:
        fronts = self.instance.fronts
        return [f for f in fronts if f.mode == mode and block.id in self.sectors[f.id]]

    def capacity(self, period: Period, fronts: list[Front], *, mill: bool = True) -> Code:
        """What stops these fronts from cutting more in the period."""
        ledger, full_h = self.ledger, FULL * period.hours
        if not period.hours:
            return "no hours"
        for mode in {None, *(front.mode for front in fronts)} if mill else ():
            most_t = self.most_t.get((period.id, mode))
            if most_t is not None and ledger.crush_t[period.id, mode] >= FULL * most_t:
                return "maximum demand"
        if period.trucks == 0 or ledger.truck_h[period.id] >= full_h:
            return "truck hours"
        working = [f for f in fronts if f.availability.get(period.id, 1)]
        if all(ledger.front_h[f.id, period.id] >= full_h for f in working):
            return "front hours"
        return "commitments" if period.change_per_t else "moves"

    def in_period(self, period: Period, cane: list[tuple[Block, Mode]], *, mill: bool) -> Code:
        cane = [(block, mode) for block, mode in cane if period.id in block.preference]
        if not cane:
            return "window" if period.hours else "no hours"
        fronts = {f.id: f for block, mode in cane for f in self.fronts(block, mode)}
        if not fronts:
            return "sector"
        limit = self.capacity(period, list(fronts.values()), mill=mill)
        if limit not in ("commitments", "moves"):
            return limit
        left = [(block, mode) for block, mode in cane if self.left_t(block, mode) > LEAST_T]
        fronts = {f.id: f for block, mode in left for f in self.fronts(block, mode)}
        return self.capacity(period, list(fronts.values()), mill=mill) if fronts else "availability"

    def shortfalls(self) -> Iterator[BindingLimit]:
        cane = [(block, mode) for block in self.instance.blocks for mode in block.modes]
        for (name, mode), short_t in self.ledger.lost_crush_t().items():
            if short_t > LEAST_T:
                wanted = [pair for pair in cane if mode in (None, pair[1])]
                limit = self.in_period(self.ledger.periods[name], wanted, mill=False)
                yield BindingLimit("lost crush", limit, short_t, "t", period=name, mode=mode)
        irrigable = [pair for pair in cane if pair[0].vinasse_share]
        for period in self.instance.periods:
            if (short_ha := self.ledger.vinasse_short_ha(period)) > LEAST_HA:
                limit = self.in_period(period, irrigable, mill=True)
                yield BindingLimit("vinasse", limit, short_ha, "ha", period=period.id)

    def standovers(self) -> Iterator[BindingLimit]:
        for block in self.instance.blocks:
            for mode in block.modes:
                if (left_t := self.left_t(block, mode)) > LEAST_T:
                    limit = self.over_window(block, mode)
                    yield BindingLimit("standover", limit, left_t, "t", block=block.id, mode=mode)

    def over_window(self, block: Block, mode: Mode) -> Code:
        """The limit that binds for most of the block's open hours."""
        fronts = self.fronts(block, mode)
        if not block.preference or not fronts:
            return "sector" if block.preference else "window"
        hours: dict[Code, float] = {}
        for name in block.preference:
            period = self.ledger.periods[name]
            limit = self.capacity(period, fronts)
            hours[limit] = hours.get(limit, 0) + period.hours
        return max(hours, key=lambda limit: hours[limit])
