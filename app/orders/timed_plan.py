"""A plan with its clock times, as a judge of orders sees it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from functools import cached_property

from canefront.adjustments import Adjustment
from canefront.days.build import day_plan
from canefront.days.plan import TimedLot
from canefront.models.checker import TONNES_SLACK, check
from canefront.models.checker.limits import Level
from canefront.models.instance import Limit
from canefront.models.plan import Lot
from canefront.orders.orders import Order
from canefront.prepared import Prepared


class TimedPlan:
    def __init__(self, prepared: Prepared, lots: Iterable[Lot]) -> None:
        self.prepared, self.lots = prepared, tuple(lots)
        timed = day_plan(prepared, self.lots).lots
        self.blocks = {block.id: block for block in prepared.instance.blocks}
        self.cuts = [cut for cut in timed if cut.lot.tonnes > TONNES_SLACK]
        self.cuts_at: dict[str, list[TimedLot]] = defaultdict(list)
        self.cuts_of: dict[str, list[TimedLot]] = defaultdict(list)
        for cut in self.cuts:
            self.cuts_at[cut.lot.block].append(cut)
            self.cuts_of[cut.lot.front].append(cut)
        self.orders = {order.id: order for order in prepared.orders}
        # By block, an order that says when it is cut.
        self.dated: dict[str, Order] = {
            target.block: order
            for order in reversed(prepared.orders)
            for target in (order.pending if order.timed or order.queued else ())
        }
        self.dated_cuts = [cut for cut in self.cuts if cut.lot.block in self.dated]

    @cached_property
    def limit_levels(self) -> list[tuple[Limit, Level]]:
        """How the plan stands in each span of each limit that does not give way to the crush."""
        instance = self.prepared.instance
        limits = {limit.name: limit for limit in instance.limits if not limit.crush_first}
        levels = check(instance, self.lots, self.prepared.settings.solver.model).levels
        return [(limits[level.limit], level) for level in levels if level.limit in limits]

    @cached_property
    def bans(self) -> dict[str | None, list[Adjustment]]:
        """By block, what the orders close to some fronts or to all."""
        bans = defaultdict(list)
        for asked in self.prepared.adjustments:
            if asked.source.order_id and (asked.closed or asked.barred):
                bans[asked.block].append(asked)
        return bans

    def end_of_period(self, day: date) -> date:
        """The last day of the period that holds this one. The plan can keep a date no closer.

        That is the day itself, unless it is too far off to split its week or month.
        """
        spans = (period.days for period in self.prepared.instance.periods)
        return next((last for first, last in spans if first <= day <= last), day)

    def day_of(self, moment: datetime) -> date:
        return self.prepared.settings.nightly.day_of(moment)
