"""Gathers what age, ripeners, orders, fires and the last plan ask of the bare instance."""

from dataclasses import dataclass

import polars as pl

from canefront.adjustments import Adjustment, combine
from canefront.context import Horizon, RunContext, StageResult
from canefront.land.accepted import accepted_adjustments
from canefront.land.hops import roads_of
from canefront.land.leftovers import leftover_adjustments
from canefront.land.open_fields import open_field_adjustments
from canefront.land.ripeness import lead_adjustments, over_age_adjustments, ripener_adjustments
from canefront.models.instance import Instance
from canefront.models.plan import Lot
from canefront.orders.burnt import Travelling, send_fronts
from canefront.orders.kinds import order_adjustments
from canefront.orders.orders import Order
from canefront.orders.own_rules import obey_own_rows
from canefront.orders.read import read_orders
from canefront.orders.weights import raised_prices
from canefront.replanning.previous import Grouping, Memory
from canefront.replanning.progress import Progress
from canefront.replanning.situation import situation_digest
from canefront.replanning.steady import carry_on


@dataclass(frozen=True, kw_only=True)
class Steered(StageResult):
    instance: Instance
    adjustments: tuple[Adjustment, ...]
    # The last plan on this instance's periods, to start the solve from.
    start: tuple[Lot, ...]
    orders: tuple[Order, ...]
    memory: Memory


def steer(
    context: RunContext, horizon: Horizon, grouping: Grouping, progress: Progress, bare: Instance
) -> Steered:
    """Gathers all the adjustments, and applies them to the bare instance.

    Fires, the planner's own rows and commitments come last, since each depends on those before it.
    """
    previous, memory = grouping.previous, grouping.memory
    last_finishing = previous.memory.finishing if previous else {}
    finishing = {id_: previous.now(block) for id_, block in last_finishing.items() if previous}
    orders = read_orders(context, bare, memory.noticed, finishing)
    fields = context.warehouse.frame("SELECT block, estimate_t, cut_t, tonnes FROM derived.fields")
    ordered = list(order_adjustments(orders, bare, context.settings))
    leftovers = list(leftover_adjustments(bare, roads_of(context), ordered))
    small = {asked.block for asked in leftovers if asked.block}
    # The wait of a part-cut leftover has no price, or that would send a front for it after all.
    fields = fields.filter(~pl.col("block").is_in(small))
    asked = [
        *leftovers,
        *accepted_adjustments(context, bare),
        *over_age_adjustments(context),
        *lead_adjustments(context, bare),
        *open_field_adjustments(fields, bare, horizon.as_of),
        *ripener_adjustments(context, bare, memory.sprayed),
        *ordered,
    ]
    spells = "SELECT start_time, end_time FROM derived.front_spells WHERE front = ? AND can_work"
    travelling = {
        front: Travelling(trip.end_time, context.warehouse.rows(spells, [front]))
        for front, trip in progress.journeys.items()
    }
    sent = send_fronts(combine(bare, asked), orders, previous, travelling)
    asked += sent.adjustments
    own = obey_own_rows(context, previous, progress, bare, asked, orders, sent.visits)
    orders = tuple(own.orders.get(order.id, order) for order in orders)
    asked += own.adjustments
    held, start = carry_on(
        context,
        horizon,
        previous,
        progress.cuts,
        combine(bare, asked),
        orders,
        sent.visits,
        own.lots,
        small,
    )
    asked += held
    # An order that needed raised prices keeps them, so that each night does not undo the last.
    insisted = set(previous.memory.insisted if previous else ()) & {
        o.id for o in orders if o.pending
    }
    if insisted:
        model = context.settings.solver.model
        asked += list(raised_prices(combine(bare, asked), model, asked, orders, insisted))

    remembered = {
        "situation": situation_digest(context.settings, bare, asked, orders, memory),
        "inputs_digest": horizon.inputs_digest,
        "reported_t": progress.reported_t,
        "assumed": progress.assumed,
        "worked": progress.worked,
        "journeys": progress.journeys,
        "orders": [order.key(target) for order in orders for target in order.pending],
        "order_ids": [order.id for order in orders if order.pending],
        "finishing": {order.id: order.stood_at for order in orders if order.stood_at},
        "insisted": sorted(insisted),
        "leftovers": sorted(small),
        "own_rows": own.before_t,
        "urgent": sorted({t.block for order in orders if order.urgent for t in order.pending}),
        "noticed": {order.id: order.noticed for order in orders if order.noticed and order.pending},
    }
    unmet = [(order, [t for t in order.targets if t.status == "unmet"]) for order in orders]
    return Steered(
        instance=combine(bare, asked),
        adjustments=tuple(asked),
        start=start,
        orders=orders,
        memory=memory.model_copy(update=remembered),
        findings=tuple(order.not_met(ts[0].block, ts[0].reason) for order, ts in unmet if ts),
    )
