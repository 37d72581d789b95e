"""Names the hard rule, or the other order, that keeps a plan from meeting an order."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from canefront.messages import Message
from canefront.models.checker import TONNES_SLACK
from canefront.models.instance import PRICED_MODELS, Block, Front, Period
from canefront.orders.orders import Order, Target, can_cut
from canefront.orders.timed_plan import TimedPlan
from canefront.replanning.timing import clock

# Moves take hours too, so cane that needs this share of the capacity may not fit.
NEARLY_FULL = 0.8
_CERTAIN = {
    *("no_days", "no_hours", "no_trucks", "fronts_down", "front_hours", "truck_hours", "mill"),
    *("not_ripe", "conflict", "far_off"),
}


def why_not(
    order: Order,
    target: Target,
    plan: TimedPlan,
    periods: Sequence[Period],
    only_to_start: bool = False,
) -> Message:
    """Says why the block is not finished in these periods, or with `only_to_start`, not begun."""
    return next(_Case(order, target, plan, periods, only_to_start).causes())


def root_of(reason: Message) -> Message:
    """The cause at the end of a reason such as "cutting runs on, as the trucks ..."."""
    return root_of(reason.arguments["why"]) if "why" in reason.arguments else reason


def is_certain(reason: Message) -> bool:
    """True if the reason shows that no plan could meet the order, at any price."""
    cause = root_of(reason).id
    # No higher price helps one of the planner's own rows, which are rules already.
    return cause.startswith("own_rows.") or cause.rpartition(".")[2] in _CERTAIN


class _Case:
    def __init__(
        self,
        order: Order,
        target: Target,
        plan: TimedPlan,
        periods: Sequence[Period],
        only_to_start: bool,
    ) -> None:
        self.order, self.plan, self.periods = order, plan, periods
        self.instance, self.block = plan.prepared.instance, plan.blocks[target.block]
        bare = plan.prepared.bare or self.instance
        self.fronts = [
            f for f in bare.fronts if order.front in (None, f.id) and can_cut(f, self.block)
        ]
        self.only_to_start = only_to_start
        # All the blocks of an order with a last day share the same fronts, trucks and mill.
        shares_days = (order.end or order.deadline_time) and not order.queued
        names = [t.block for t in order.pending] if shares_days else [target.block]
        self.blocks = [plan.blocks[name] for name in names]

    def causes(self) -> Iterator[Message]:
        """Gives the possible causes, with the certain ones before the likely ones.

        Use only the first, since each assumes that those before it do not apply.
        """
        prepared, block = self.plan.prepared, self.block
        if prepared.settings.solver.model not in PRICED_MODELS:
            yield Message("orders.why.no_price", model=prepared.settings.solver.model)
        if not self.periods:
            yield Message("orders.why.no_days")
        working = [p for p in self.periods if p.hours > 0 and block.workable.get(p.id, 1) > 0]
        if not working:
            yield Message("orders.why.no_hours")
        if all(period.trucks == 0 for period in working):
            yield Message("orders.why.no_trucks")
        if all(f.availability.get(period.id) == 0 for f in self.fronts for period in working):
            yield Message("orders.why.fronts_down", fronts=[front.id for front in self.fronts])

        rule, need_t, room_t = self._tightest(with_bans=False)
        about = {"fronts": [front.id for front in self.fronts], "need": need_t, "room": room_t}
        if need_t > room_t:
            yield Message(f"orders.why.{rule}", **about)
        _, banned_need_t, banned_room_t = self._tightest(with_bans=True)
        bans = Counter(id_ for f in self.fronts for p in working if (id_ := self._ban(f, p)))
        ban = self.plan.orders[bans.most_common(1)[0][0]] if bans else None
        if ban and banned_need_t > banned_room_t:
            yield ban.in_the_way_of(self.order)
        yield from self._full_limits()
        yield from self._rivals(banned_need_t, banned_room_t)
        if need_t > NEARLY_FULL * room_t:
            yield Message(f"orders.why.{rule}_nearly", **about)
        if ban and banned_need_t > NEARLY_FULL * banned_room_t:
            yield ban.in_the_way_of(self.order)
        if prepared.memory.gave_way_to is not None:
            name = prepared.memory.gave_way_to
            yield Message("orders.why.limit", name=name) if name else Message("orders.why.must_cut")
        yield Message("orders.why.not_found")

    def _ban(self, front: Front, period: Period) -> str | None:
        """The id of another order that keeps the front from the block."""
        for asked in self.plan.bans.get(self.block.id, ()):
            banned = period.id in asked.closed or period.id in asked.barred.get(front.id, ())
            if banned and asked.source.order_id != self.order.id:
                return asked.source.order_id
        return None

    def _share(self, period: Period) -> float:
        """The part of the period that comes before the order's deadline."""
        start, end = clock(period)
        deadline = self.order.deadline_time or datetime.max
        return 1.0 if start >= deadline else min(1.0, (deadline - start) / (end - start))

    def _tightest(self, with_bans: bool) -> tuple[str, float, float]:
        """The rule that leaves the least room, the tonnes that need it, and that room."""
        most_fronts = self.instance.fleet.max_fronts_per_block or len(self.fronts)
        cases = [self._room([self.block], self.fronts, most_fronts, with_bans)]
        if len(self.blocks) > 1 and not self.only_to_start:
            cases.append(self._room(self.blocks, self.fronts, len(self.fronts), with_bans))
        return min(cases, key=lambda case: case[2] / case[1])

    def _room(
        self, blocks: list[Block], fronts: list[Front], most_fronts: int, with_bans: bool
    ) -> tuple[str, float, float]:
        """Returns the tightest rule for these blocks, the tonnes to cut, and the room for them.

        It uses the blocks' mean rates, and reports the mode that is worst off.
        """
        fleet, cases = self.instance.fleet, []
        for mode in dict.fromkeys(front.mode for front in self.fronts):
            piles = [(b.tonnes * b.modes[mode].share, b) for b in blocks if mode in b.modes]
            need_t = sum(tonnes for tonnes, _ in piles)
            harvest_tph = need_t / sum(t / b.modes[mode].harvest_tph for t, b in piles)
            transport_tph = need_t / sum(t / b.modes[mode].transport_tph for t, b in piles)
            taken: dict[str, float] = defaultdict(float)
            for period in self.periods:
                paces = sorted(
                    f.machines * f.hours_per_day / 24 * f.availability.get(period.id, 1)
                    for f in fronts
                    if f.mode == mode and not (with_bans and self._ban(f, period))
                )
                hours = period.hours * max(b.workable.get(period.id, 1) for _, b in piles)
                rooms_t = {
                    "front_hours": sum(paces[-most_fronts:]) * hours * harvest_tph,
                    "truck_hours": fleet.truck_h(period.hours, period.trucks) * transport_tph,
                }
                for need in self.instance.demand:
                    if need.period == period.id and need.mode in (None, mode):
                        known_t = rooms_t.get("mill", float("inf"))
                        rooms_t["mill"] = (
                            known_t if need.max_t is None else min(known_t, need.max_t)
                        )
                rule = min(rooms_t, key=rooms_t.__getitem__)
                taken[rule] += rooms_t[rule] * self._share(period)
            need_t = min(need_t, fleet.truckload_t or 1) if self.only_to_start else need_t
            cases.append((max(taken, key=taken.__getitem__), need_t, sum(taken.values())))
        return (max if self.only_to_start else min)(cases, key=lambda case: case[2] / case[1])

    def _full_limits(self) -> Iterator[Message]:
        """The hard limits that one more tonne of the block would break in these periods."""
        turns = {period.id: turn for turn, period in enumerate(self.instance.periods)}
        wanted = [turns[period.id] for period in self.periods]
        for limit, span in self.plan.limit_levels:
            per_t = limit.per_t.get(self.block.id, 0.0)
            counts = per_t or limit.mean
            if not (counts and any(turns[span.first] <= t <= turns[span.last] for t in wanted)):
                continue
            sides = (1, span.max, limit.excess_price), (-1, span.min, limit.short_price)
            for sign, bound, price in sides:
                if bound is None or price is not None:
                    continue
                level = bound if span.level is None else span.level
                is_full = sign * (bound - level) <= max(TONNES_SLACK, 0.01 * abs(bound))
                if is_full and sign * (per_t - bound * limit.mean) > 0:
                    yield Message("orders.why.limit", name=limit.name)

    def _rivals(self, need_t: float, room_t: float) -> Iterator[Message]:
        """Names the other order that takes most of these periods, if both cannot fit in them."""
        names = {period.id for period in self.periods}
        deadline = self.order.deadline_time or datetime.max
        own = {block.id for block in self.blocks}
        cuts = [
            cut.lot
            for cut in self.plan.dated_cuts
            if cut.lot.period in names and cut.start_time < deadline and cut.lot.block not in own
        ]
        # Another front's work is in the way only if it nearly fills the whole mill, or its trucks.
        every = self.instance.fronts
        _, _, mill_room_t = self._room(self.blocks, every, len(every), with_bans=False)
        for fronts, most_t in ((self.fronts, room_t), (every, mill_room_t)):
            ids, taken = {front.id for front in fronts}, Counter[str]()
            for lot in (lot for lot in cuts if lot.front in ids):
                taken[self.plan.dated[lot.block].id] += round(lot.tonnes)
            if taken and (self.only_to_start or need_t + taken.total() > NEARLY_FULL * most_t):
                other = self.plan.orders[taken.most_common(1)[0][0]]
                yield Message("orders.why.taken", row=other.row, file=other.file)
