"""Judges a plan by the rules alone. It shares no code with the solvers."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from canefront.models.instance import Block, Front, Instance, Model, Period
from canefront.models.plan import Lot, Plan

TONNES_SLACK = 0.05
HOURS_SLACK = 0.01
HECTARES_SLACK = 0.01


@dataclass(frozen=True)
class Breach:
    rule: str
    amount: float
    unit: str
    message: str
    front: str | None = None
    period: str | None = None
    block: str | None = None

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True)
class Work:
    """A lot with what it takes. The move is that of its arrival, and zero for a lot that stays."""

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


@dataclass(frozen=True)
class Verdict:
    objective: float
    figures: dict[str, float]
    # Each term at the instance's prices, whether or not the model counts it.
    costs: dict[str, float]
    breaches: tuple[Breach, ...]
    lots: tuple[Work, ...]


class Ledger:
    """A plan followed front by front, with its totals."""

    def __init__(self, instance: Instance, plan: Plan, model: Model) -> None:
        self.instance, self.model = instance, model
        self.priced = model in ("1B", "balanced")
        self.blocks = {block.id: block for block in instance.blocks}
        self.fronts = {front.id: front for front in instance.fronts}
        self.periods = {period.id: period for period in instance.periods}
        self._row = {block.id: row for row, block in enumerate(instance.blocks)}
        self.unusable: list[Breach] = []
        self.work: list[Work] = []
        order = {name: position for position, name in enumerate(self.periods)}
        routes = defaultdict(list)
        for lot in filter(self._usable, plan):
            routes[lot.front].append(lot)
        for front in instance.fronts:
            route = sorted(routes[front.id], key=lambda lot: (order[lot.period], lot.sequence))
            self.work += self._follow(front, route)
        self.front_h = self.total(lambda w: (w.front, w.period), lambda w: w.cutting_h + w.move_h)
        self.truck_h = self.total(lambda w: w.period, lambda w: w.truck_h)
        self.vinasse_ha = self.total(lambda w: w.period, lambda w: w.vinasse_ha)
        self.cut_t = self.total(lambda w: (w.block, w.mode))
        self.crush_t = self.total(lambda w: (w.period, w.mode))
        self.crush_t.update(self.total(lambda w: (w.period, None)))

    def total(
        self, key: Callable[[Work], object], amount: Callable[[Work], float] = lambda w: w.tonnes
    ) -> defaultdict:
        totals: defaultdict = defaultdict(float)
        for work in self.work:
            totals[key(work)] += amount(work)
        return totals

    def _usable(self, lot: Lot) -> bool:
        known: dict[str, dict] = {
            "front": self.fronts,
            "period": self.periods,
            "block": self.blocks,
        }
        missing = [f"{k} {getattr(lot, k)!r}" for k in known if getattr(lot, k) not in known[k]]
        if missing:
            rule, message = "unknown", f"there is no {' and no '.join(missing)}"
        elif not -TONNES_SLACK <= lot.tonnes < math.inf:
            rule, message = "tonnes", f"{lot.front} cannot cut {lot.tonnes} t at {lot.block}"
        elif (mode := self.fronts[lot.front].mode) not in self.blocks[lot.block].modes:
            rule, message = "sector", f"{lot.front} is {mode}, and {lot.block} has no {mode} cane"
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

    def _follow(self, front: Front, route: list[Lot]) -> Iterator[Work]:
        fleet, at, visit = self.instance.fleet, front.start, 0
        for lot in route:
            block, period = self.blocks[lot.block], self.periods[lot.period]
            origin = at if at != block.id else None
            km, trip_h = (0.0, 0.0) if origin is None else self._trip(self.blocks[origin], block)
            visit += at != block.id
            at, rates = block.id, block.modes[front.mode]
            machines = front.machines * front.availability.get(period.id, 1)
            trucks = fleet.trucks if period.trucks is None else period.trucks
            score = block.preference.get(period.id)
            best = max(block.preference.values(), default=0.0)
            yield Work(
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

    def vinasse_short_ha(self, period: Period) -> float:
        return max(0.0, period.vinasse_ha - self.vinasse_ha[period.id])

    def standover_t(self, block: Block) -> float:
        return block.tonnes - sum(self.cut_t[block.id, mode] for mode in block.modes)


def _hours(tonnes: float, tonnes_per_day: float) -> float:
    if tonnes_per_day > 0:
        return tonnes * 24 / tonnes_per_day
    return math.inf if tonnes > TONNES_SLACK else 0.0


def demand(ledger: Ledger) -> Iterator[Breach]:
    for need in ledger.instance.demand:
        tonnes = ledger.crush_t[need.period, need.mode]
        gets = f"{need.period} gets {tonnes:,.1f} t of {need.mode or 'all'} cane"
        if not ledger.priced and (short := need.min_t - tonnes) > TONNES_SLACK:
            text = f"{gets}, {short:,.1f} t short of {need.min_t:,.1f} t"
            yield Breach("minimum demand", short, "t", text, period=need.period)
        if ledger.priced and need.max_t is not None and tonnes > need.max_t + TONNES_SLACK:
            text = f"{gets}, {tonnes - need.max_t:,.1f} t over {need.max_t:,.1f} t"
            yield Breach("maximum demand", tonnes - need.max_t, "t", text, period=need.period)


def availability(ledger: Ledger) -> Iterator[Breach]:
    for block in ledger.instance.blocks:
        for mode, rates in block.modes.items():
            there = block.tonnes * rates.share
            if (over := ledger.cut_t[block.id, mode] - there) > TONNES_SLACK:
                text = f"{block.id} has {there:,.1f} t of {mode} cane; {over:,.1f} t more is cut"
                yield Breach("availability", over, "t", text, block=block.id)


def vinasse(ledger: Ledger) -> Iterator[Breach]:
    for period in ledger.instance.periods:
        if not ledger.priced and (short := ledger.vinasse_short_ha(period)) > HECTARES_SLACK:
            text = f"{period.id} clears {short:,.2f} ha less than {period.vinasse_ha:,.2f} ha"
            yield Breach("vinasse", short, "ha", text, period=period.id)


def _overtime(who: str, hours: float, period: Period) -> str:
    if math.isinf(hours):
        return f"{who} has work in {period.id}, but nothing in service"
    return f"{who} needs {hours:,.2f} h in {period.id}, which has {period.hours:,.2f} h"


def front_hours(ledger: Ledger) -> Iterator[Breach]:
    for (front, name), hours in ledger.front_h.items():
        period = ledger.periods[name]
        if (over := hours - period.hours) > HOURS_SLACK:
            yield Breach("front hours", over, "h", _overtime(front, hours, period), front, name)


def truck_hours(ledger: Ledger) -> Iterator[Breach]:
    for period in ledger.instance.periods:
        hours = ledger.truck_h[period.id]
        if (over := hours - period.hours) > HOURS_SLACK:
            text = _overtime("the truck fleet", hours, period)
            yield Breach("truck hours", over, "h", text, period=period.id)


def minimum_lot(ledger: Ledger) -> Iterator[Breach]:
    arrivals = {(work.front, work.visit): work for work in reversed(ledger.work)}
    for (name, visit), tonnes in ledger.total(lambda w: (w.front, w.visit)).items():
        front, arrival = ledger.fronts[name], arrivals[name, visit]
        block, lot = ledger.blocks[arrival.block], front.min_lot_t
        least = lot.get(block.id, 0) if isinstance(lot, dict) else lot
        least = min(least, block.tonnes * block.modes[front.mode].share)
        if visit and least - tonnes > TONNES_SLACK:
            text = f"{name} cuts {tonnes:,.1f} t on a visit to {block.id}, under {least:,.1f} t"
            yield Breach("minimum lot", least - tonnes, "t", text, name, arrival.period, block.id)


def window(ledger: Ledger) -> Iterator[Breach]:
    for work in ledger.work:
        if work.period not in ledger.blocks[work.block].preference:
            text = f"{work.front} is sent to {work.block} in {work.period}, when it is closed"
            yield Breach("window", work.tonnes, "t", text, work.front, work.period, work.block)


def sector(ledger: Ledger) -> Iterator[Breach]:
    sectors = {f.id: set(f.blocks) for f in ledger.instance.fronts if f.blocks is not None}
    for work in ledger.work:
        if work.block not in sectors.get(work.front, ledger.blocks):
            text = f"{work.block} is outside the sector of {work.front}"
            yield Breach("sector", work.tonnes, "t", text, work.front, work.period, work.block)


RULES = (demand, availability, vinasse, front_hours, truck_hours, minimum_lot, window, sector)


def _changes_t(ledger: Ledger) -> dict[str, float]:
    """By how much the lots of each period with a price on change differ from their commitments."""
    surplus = ledger.total(lambda w: (w.front, w.period, w.block))
    for promise in ledger.instance.commitments:
        surplus[promise.front, promise.period, promise.block] -= promise.tonnes
    changes = {period.id: 0.0 for period in ledger.instance.periods if period.change_per_t}
    for (_, period, _), tonnes in surplus.items():
        if period in changes:
            changes[period] += abs(tonnes)
    return changes


def _figures(ledger: Ledger) -> dict[str, float]:
    work, instance = ledger.work, ledger.instance
    return {
        "harvested_t": math.fsum(w.tonnes for w in work),
        "standover_t": round(math.fsum(map(ledger.standover_t, instance.blocks)), 4) + 0.0,
        "lost_crush_t": math.fsum(ledger.lost_crush_t().values()),
        "vinasse_short_ha": math.fsum(map(ledger.vinasse_short_ha, instance.periods)),
        "moves": sum(w.from_block is not None for w in work),
        "move_km": math.fsum(w.move_km for w in work),
        "machine_km": math.fsum(w.move_km * ledger.fronts[w.front].machines for w in work),
        "machine_move_h": math.fsum(w.trip_h * ledger.fronts[w.front].machines for w in work),
        "preference": math.fsum(w.preference for w in work),
        "preference_loss": math.fsum(w.preference_loss for w in work),
        "changed_t": math.fsum(_changes_t(ledger).values()),
    }


def _costs(ledger: Ledger, figures: dict[str, float]) -> dict[str, float]:
    prices, blocks = ledger.instance.costs, ledger.blocks
    orders = [w.tonnes * blocks[w.block].surcharge_per_t.get(w.period, 0) for w in ledger.work]
    orders += [ledger.standover_t(b) * b.standover_surcharge_per_t for b in blocks.values()]
    changes = [t * ledger.periods[name].change_per_t for name, t in _changes_t(ledger).items()]
    return {
        "lost_crush": prices.lost_crush_per_t * figures["lost_crush_t"],
        "standover": prices.standover_per_t * figures["standover_t"],
        "vinasse": prices.vinasse_short_per_ha * figures["vinasse_short_ha"],
        "moves": prices.move_per_machine_km * figures["machine_km"],
        "preference": prices.preference_point_per_t * figures["preference_loss"],
        "orders": math.fsum(orders),
        "changes": math.fsum(changes),
    }


def check(instance: Instance, lots: Plan, model: Model = "balanced") -> Verdict:
    """The plan's objective and figures, and every rule that it breaks."""
    ledger = Ledger(instance, lots, model)
    figures = _figures(ledger)
    costs = _costs(ledger, figures)
    objective = {
        "1": figures["preference"],
        "1A": figures["machine_move_h"],
        "1B": math.fsum(cost for name, cost in costs.items() if name != "preference"),
        "balanced": math.fsum(costs.values()),
    }[model]
    breaches = (*ledger.unusable, *(breach for rule in RULES for breach in rule(ledger)))
    return Verdict(objective, figures, costs, breaches, tuple(ledger.work))
