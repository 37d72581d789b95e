"""Lays ripeness, the planner's orders and the last plan over the bare instance."""

from dataclasses import dataclass

import polars as pl

from canefront.context import Horizon, RunContext, StageResult
from canefront.land.ripeness import price_ripeness
from canefront.models.instance import Instance
from canefront.models.plan import Lot
from canefront.orders.burnt import send_fronts
from canefront.orders.orders import orders_frame, read_orders
from canefront.orders.rules import apply_orders
from canefront.replanning.previous import Grouping, Memory
from canefront.replanning.progress import Progress
from canefront.replanning.steady import carry_on


@dataclass(frozen=True, kw_only=True)
class Steered(StageResult):
    instance: Instance
    # The last plan on this instance's periods, to start the solve from.
    start: tuple[Lot, ...]
    orders: pl.DataFrame
    memory: Memory


def steer(
    context: RunContext,
    horizon: Horizon,
    grouping: Grouping,
    progress: Progress,
    instance: Instance,
) -> Steered:
    previous, memory = grouping.previous, grouping.memory
    instance = price_ripeness(context, instance, memory.sprayed)
    orders = read_orders(context, instance, memory.noticed)
    instance = apply_orders(instance, orders, context.settings.replanning.order_delay_per_t_day)
    instance, errands = send_fronts(instance, orders, previous)
    instance, start = carry_on(context, horizon, previous, instance, orders, errands)

    pending = [order for order in orders if order.status == "pending"]
    urgent = [order for order in pending if order.urgent]
    remembered = {
        "assumed": progress.assumed,
        "worked": progress.worked,
        "orders": [order.key for order in pending],
        "urgent": sorted({order.block for order in urgent}),
        "noticed": {
            order.key: min(horizon.as_of, memory.noticed.get(order.key, horizon.as_of))
            for order in urgent
        },
    }
    unmet = {(o.file, o.row): o for o in reversed(orders) if o.status == "unmet"}
    return Steered(
        instance=instance,
        start=start,
        orders=orders_frame(orders),
        memory=memory.model_copy(update=remembered),
        findings=tuple(order.finding() for order in reversed(unmet.values())),
    )
