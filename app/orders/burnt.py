"""Sends the fewest, nearest fronts that can cut burnt cane by its deadline."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import combinations

import numpy as np

from canefront.adjustments import Adjustment
from canefront.models.arrays import Floats
from canefront.models.instance import Block, Front, Instance, Period
from canefront.models.problem import build
from canefront.models.tonnes import ROUNDING_T
from canefront.orders.orders import Order
from canefront.orders.rules import FIRE_RANK
from canefront.replanning.previous import PreviousPlan
from canefront.replanning.timing import clock, days_of
from canefront.replanning.visits import Routes, Visit

# The fronts' work is simulated in steps, over this many of them from the block's opening.
STEP = timedelta(minutes=10)
STEPS = timedelta(days=21) // STEP
# If no fronts can meet the deadline, another is sent only if it gains more time than this.
WORTH_ANOTHER_FRONT = timedelta(hours=12) // STEP
NEAREST_FRONTS = 8
HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Travelling:
    """A front that is on the road when the plan begins."""

    arrival: datetime
    # The spells in which no stop or outage keeps it from cutting.
    working: Sequence[tuple[datetime, datetime]]


@dataclass(frozen=True)
class Sent:
    """The fronts that are sent to cane that cannot wait."""

    adjustments: list[Adjustment]
    # The visits that each front makes before it goes on with its route, most urgent first.
    visits: Routes


def send_fronts(
    instance: Instance,
    orders: Sequence[Order],
    previous: PreviousPlan | None,
    travelling: Mapping[str, Travelling],
) -> Sent:
    """Chooses the fronts for each burnt or urgent block, in order of deadline.

    The fronts that the last plan sent keep the job if they can still meet the deadline. `instance`
    must already have the orders' adjustments.
    """
    urgent: dict[str, Order] = {}
    for order in sorted(orders, key=lambda order: order.deadline_time or datetime.max):
        for target in order.pending if order.urgent else ():
            urgent.setdefault(target.block, order)
    sent = Sent([], {})
    blocks = {block.id: block for block in instance.blocks}
    every_period = tuple(period.id for period in instance.periods)
    simulations: dict[int, _Simulation] = {}
    for name, order in urgent.items():
        open_ = [t for t, p in enumerate(instance.periods) if p.id in blocks[name].preference]
        if not open_:
            continue
        if open_[0] not in simulations:
            simulations[open_[0]] = _Simulation(instance, open_[0], previous, travelling)
        was_urgent = previous.lots if previous and name in previous.memory.urgent else ()
        sent_before = {lot.front for lot in was_urgent if lot.block == name and lot.tonnes > 0}
        crews = simulations[open_[0]].send(order, name, sent_before)
        # For a later day only the number is known, since the fronts will have moved by then.
        today = days_of(instance.periods[open_[0]])[0] == days_of(instance.periods[0])[0]
        shares_t = {f: t for crew in crews for f, t in crew.items()} if today else {}
        going = [front for front in instance.fronts if front.id in shares_t]
        modes = {front.mode for front in going}
        others = [f.id for f in instance.fronts if f.mode in modes and f.id not in shares_t]
        sent.adjustments.append(
            Adjustment(
                source=replace(order.source, kind="fire"),
                block=name,
                rank=FIRE_RANK,
                max_fronts=max(map(len, crews), default=1),
                barred=dict.fromkeys(others, every_period),
                first_for=tuple(
                    front.id
                    for front in going
                    if front.id not in sent.visits
                    and _can_start(front, blocks[name], instance.periods[0])
                ),
            )
        )
        for front, tonnes in shares_t.items():
            visit = Visit(name, tonnes, days_of(instance.periods[0])[0], urgent=True)
            sent.visits.setdefault(front, []).append(visit)
    return sent


def _can_start(front: Front, block: Block, period: Period) -> bool:
    working = period.hours * front.availability.get(period.id, 1) > 0
    return working and block.is_open(period.id) and period.id not in front.barred.get(block.id, ())


class _Simulation:
    """Keeps count of the fronts, trucks and mill capacity that the fires have used so far."""

    def __init__(
        self,
        instance: Instance,
        first_period: int,
        previous: PreviousPlan | None,
        travelling: Mapping[str, Travelling],
    ) -> None:
        self.instance, self.problem = instance, build(instance, "balanced")
        periods, fleet = instance.periods, instance.fleet
        self.begins, _ = clock(periods[first_period])
        steps = np.array(
            [max(1, round((end - start) / STEP)) for start, end in map(clock, periods)]
        )
        self.period = np.repeat(np.arange(len(periods)), steps)[steps[:first_period].sum() :][
            :STEPS
        ]
        self.machine_h = (self.problem.machine_h / steps)[:, self.period]
        truck_h = np.array([fleet.truck_h(period.hours, period.trucks) for period in periods])
        self.truck_h = (truck_h / steps)[self.period]
        most = {need.period: need.max_t for need in instance.demand if need.mode is None}
        most_t = np.array([most.get(period.id) for period in periods], float)
        most_t[:first_period] = 0
        # All that the mill can have taken by the end of each step's period.
        self.mill_t = np.cumsum(np.where(np.isnan(most_t), np.inf, most_t))[self.period]
        self.at = self.problem.start.tolist()
        # A front whose place is not known is taken to be where the last plan had it next.
        rows = {block.id: row for row, block in enumerate(instance.blocks)}
        coming = [c for c in previous.cuts if c.day >= self.begins.date()] if previous else []
        for f, front in enumerate(instance.fronts):
            if front.start is None:
                blocks = (c.block for c in coming if c.front == front.id and c.block in rows)
                self.at[f] = rows.get(next(blocks, ""), self.at[f])
        self.free = [0] * len(instance.fronts)
        self.travelling: dict[int, Travelling] = {}
        for f, front in enumerate(instance.fronts):
            if (trip := travelling.get(front.id)) and trip.arrival > self.begins:
                self.travelling[f] = trip
                self._let_arrive(f, trip.arrival - self.begins)

    def _let_arrive(self, front: int, rest: timedelta) -> None:
        """Moves the hours that a front loses to a trip under way to the start of the period.

        The instance spreads that loss over the whole period.
        """
        arrival = min(rest // STEP, len(self.period) - 1)
        machine_h, same_period = self.machine_h[front], self.period == self.period[arrival]
        period_h = machine_h[same_period].sum()
        machine_h[:arrival] = 0
        same_period[:arrival] = False
        machine_h[same_period] = period_h / same_period.sum()

    def _hours_away(self, front: int, row: int) -> float:
        """The trip to the block, and the hours of cutting there that a trip under way costs.

        A front that arrives later, but still during a stop, has lost nothing by it.
        """
        turns = self.instance.fronts[front].machines / self.instance.fleet.lowboys
        away = HOUR * turns * self.problem.trip_h.item(self.at[front], row)
        if trip := self.travelling.get(front):
            soonest, there = self.begins + away, trip.arrival + away
            for start, end in trip.working:
                away += max(timedelta(), min(end, there) - max(start, soonest))
        return float(away / HOUR)

    def send(self, order: Order, name: str, sent_before: set[str]) -> list[dict[str, float]]:
        """For each of the block's modes, the tonnes of each front that is sent."""
        row = next(i for i, block in enumerate(self.instance.blocks) if block.id == name)
        piles = np.flatnonzero(self.problem.block == row).tolist()
        return [crew for pile in piles if (crew := self._send_to(pile, order, sent_before))]

    def _send_to(self, pile: int, order: Order, sent_before: set[str]) -> dict[str, float]:
        problem, fronts = self.problem, self.instance.fronts
        row, tonnes = problem.block.item(pile), problem.tonnes.item(pile)
        rates = {
            f: self._rate_t(f, pile) for f in np.flatnonzero(problem.allowed[:, pile]).tolist()
        }
        km = {f: problem.trip_km.item(self.at[f], row) for f in rates if rates[f].any()}
        if not km:
            return {}
        block, mode = problem.piles[pile]
        transport_tph = block.modes[mode].transport_tph

        def hauled_t(crew: Iterable[int]) -> Floats:
            return np.minimum(sum(rates[f] for f in crew), self.truck_h * transport_tph)

        def steps_taken(crew: Iterable[int]) -> int:
            done_t = np.minimum(np.cumsum(hauled_t(crew)), self.mill_t)
            return int(np.searchsorted(done_t, tonnes - ROUNDING_T)) + 1

        away_h = {f: self._hours_away(f, row) for f in km}
        nearest = sorted(km, key=lambda f: (away_h[f], km[f]))[:NEAREST_FRONTS]
        most = self.instance.fleet.max_fronts_per_block or len(nearest)
        sizes = range(1, 2 if order.deadline_time is None else most + 1)
        crews = [crew for size in sizes for crew in combinations(nearest, size)]
        kept = tuple(f for f in km if fronts[f].id in sent_before)
        taken = {
            crew: steps_taken(crew) for crew in [*crews, *([kept] if 0 < len(kept) <= most else [])]
        }
        allowed = self._steps_allowed(order)
        if allowed < min(taken.values()):
            allowed = min(taken.values()) + WORTH_ANOTHER_FRONT
        crew = min(
            (crew for crew in taken if taken[crew] <= allowed),
            key=lambda crew: (
                crew != kept,
                len(crew),
                round(sum(away_h[f] for f in crew), 6),
                sum(km[f] for f in crew),
                taken[crew],
            ),
        )

        end = taken[crew]
        self.truck_h[:end] -= hauled_t(crew)[:end] / transport_tph
        self.mill_t -= tonnes
        able_t = {f: rates[f][:end].sum() for f in crew}
        for f in crew:
            self.at[f], self.free[f] = row, max(end, self.free[f])
        return {
            fronts[f].id: float(tonnes * able_t[f] / sum(able_t.values()))
            for f in crew
            if able_t[f] > 0
        }

    def _steps_allowed(self, order: Order) -> int:
        if order.deadline_time is None:
            return 0
        return (order.deadline_time - max(self.begins, order.burnt_at or self.begins)) // STEP

    def _rate_t(self, front: int, pile: int) -> Floats:
        """What the front could cut there in each step, once it is free and has moved."""
        problem = self.problem
        machine_h = self.machine_h[front] * problem.may_cut[front, pile, self.period]
        machine_h[: self.free[front]] = 0
        setting_out = self.period[np.argmax(machine_h > 0)]
        trip_h = problem.trip_h[self.at[front], problem.block[pile]]
        move_h = trip_h * problem.machine_h_per_trip_h[front, setting_out]
        cutting_h = np.diff(np.maximum(0, np.cumsum(machine_h) - move_h), prepend=0)
        return cutting_h / problem.work_h_per_t[pile, self.period]
