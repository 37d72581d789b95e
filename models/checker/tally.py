"""A plan followed front by front, with the hours and totals that the rules are about."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from canefront.messages import Message
from canefront.messages.codes import limit_words
from canefront.models.instance import PRICED_MODELS, Block, Front, Instance, Model
from canefront.models.plan import Lot, Plan

TONNES_SLACK = 0.05
HOURS_SLACK = 0.01


@dataclass(frozen=True)
class Breach:
    rule: str
    amount: float
    unit: str
    message: str
    front: str | None = None
    period: str | None = None
    block: str | None = None
    # True where `rule` is the name of one of the instance's limits.
    of_limit: bool = False

    @property
    def title(self) -> str:
        """The rule's name as a message."""
        return (
            limit_words(self.rule)
            if self.of_limit
            else Message(f"model.rule.{self.rule.replace(' ', '_')}")
        )

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True)
class CheckedLot:
    """A lot with the hours and km that it takes. Only a visit's first lot has a move."""

    front: str
    period: str
    sequence: int
    block: str
    tonnes: float
    mode: str
    # Counts from 1 for each front; 0 is the block that it starts at.
    visit: int
    from_block: str | None
    move_km: float
    # One lowboy trip, and the time that the whole front loses.
    trip_h: float
    move_h: float
    cutting_h: float
    # Hours of the whole fleet in service, to set against the period's hours.
    truck_h: float
    vinasse_ha: float
    preference: float
    preference_loss: float


class Tally:
    """A plan followed front by front, with its totals."""

    def __init__(self, instance: Instance, plan: Plan, model: Model) -> None:
        self.instance, self.model = instance, model
        self.priced = model in PRICED_MODELS
        self.blocks = {block.id: block for block in instance.blocks}
        self.fronts = {front.id: front for front in instance.fronts}
        self.periods = {period.id: period for period in instance.periods}
        self._row = {block.id: row for row, block in enumerate(instance.blocks)}
        self.unusable: list[Breach] = []
        self.lots: list[CheckedLot] = []
        self.order = order = {name: position for position, name in enumerate(self.periods)}
        routes = defaultdict(list)
        for lot in filter(self._usable, plan):
            routes[lot.front].append(lot)
        for front in instance.fronts:
            route = sorted(routes[front.id], key=lambda lot: (order[lot.period], lot.sequence))
            self.lots += self._follow(front, route)
        self.front_h = self.total(lambda w: (w.front, w.period), lambda w: w.cutting_h + w.move_h)
        self.truck_h = self.total(lambda w: w.period, lambda w: w.truck_h)
        self.cut_t = self.total(lambda w: (w.block, w.mode))
        self.crush_t = self.total(lambda w: (w.period, w.mode))
        self.crush_t.update(self.total(lambda w: (w.period, None)))

    def total(
        self,
        key: Callable[[CheckedLot], object],
        amount: Callable[[CheckedLot], float] = lambda w: w.tonnes,
    ) -> defaultdict:
        totals: defaultdict = defaultdict(float)
        for lot in self.lots:
            totals[key(lot)] += amount(lot)
        return totals

    def _usable(self, lot: Lot) -> bool:
        known: dict[str, dict] = {
            "front": self.fronts,
            "period": self.periods,
            "block": self.blocks,
        }
        missing = [
            Message(f"model.no_{kind}", name=getattr(lot, kind))
            for kind in known
            if getattr(lot, kind) not in known[kind]
        ]
        about = {"front": lot.front, "block": lot.block}
        if missing:
            rule, message = "unknown", Message("model.unknown", missing=missing)
        elif not -TONNES_SLACK <= lot.tonnes < math.inf:
            rule, message = "tonnes", Message("model.bad_tonnes", tonnes=str(lot.tonnes), **about)
        elif (mode := self.fronts[lot.front].mode) not in self.blocks[lot.block].modes:
            rule, message = "sector", Message("model.wrong_mode", mode=mode_name(mode), **about)
        else:
            return True
        tonnes = lot.tonnes if math.isfinite(lot.tonnes) else 0.0
        self.unusable.append(Breach(rule, tonnes, "t", message, lot.front, lot.period, lot.block))
        return False

    def _trip(self, origin: Block, target: Block) -> tuple[float, float]:
        moves = self.instance.moves
        if moves.km is not None and moves.hours is not None:
            i, j = self._row[origin.id], self._row[target.id]
            return moves.km[i][j], moves.hours[i][j]
        assert moves.detour and moves.speed_kmh and moves.efficiency
        km = moves.detour * math.dist((origin.x_km, origin.y_km), (target.x_km, target.y_km))
        return km, (km / moves.speed_kmh + (moves.handling_h or 0)) / moves.efficiency

    def _follow(self, front: Front, route: list[Lot]) -> Iterator[CheckedLot]:
        fleet, at, visit = self.instance.fleet, front.start, 0
        for lot in route:
            block, period = self.blocks[lot.block], self.periods[lot.period]
            origin = at if at != block.id else None
            km, trip_h = (0.0, 0.0) if origin is None else self._trip(self.blocks[origin], block)
            visit += at != block.id
            at, rates = block.id, block.modes[front.mode]
            machines = front.machines * front.availability.get(period.id, 1)
            # Shut ground is a breach of the window, and takes no more hours for that.
            machines *= block.workable.get(period.id) or 1
            trucks = fleet.trucks if period.trucks is None else period.trucks
            score = block.preference.get(period.id)
            best = max(block.preference.values(), default=0.0)
            yield CheckedLot(
                *lot,
                mode=front.mode,
                visit=visit,
                from_block=origin,
                move_km=km,
                trip_h=trip_h,
                move_h=0.0 if self.model == "1A" else trip_h * front.machines / fleet.lowboys,
                cutting_h=_hours(lot.tonnes, rates.harvest_tph * machines * front.hours_per_day),
                truck_h=_hours(
                    lot.tonnes, rates.transport_tph * trucks * fleet.truck_hours_per_day
                ),
                vinasse_ha=lot.tonnes * block.vinasse_share / block.tch,
                preference=lot.tonnes * (score or 0.0),
                preference_loss=0.0 if score is None else lot.tonnes * (best - score),
            )

    def lost_crush_t(self) -> dict[tuple[str, str | None], float]:
        return {
            (need.period, need.mode): max(0.0, need.min_t - self.crush_t[need.period, need.mode])
            for need in self.instance.demand
        }

    def standover_t(self, block: Block) -> float:
        return block.tonnes - sum(self.cut_t[block.id, mode] for mode in block.modes)


def mode_name(mode: str | None) -> Message:
    return Message(f"model.mode.{mode or 'all'}")


def _hours(tonnes: float, tonnes_per_day: float) -> float:
    if tonnes_per_day > 0:
        return tonnes * 24 / tonnes_per_day
    return math.inf if tonnes > TONNES_SLACK else 0.0
