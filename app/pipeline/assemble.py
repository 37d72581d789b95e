"""Joins the instance, the planner's orders and the last plan into what is solved."""

from canefront.context import Horizon, RunContext
from canefront.errors import Finding
from canefront.inputs.ingest import Ingested
from canefront.pipeline.instance import build_instance
from canefront.prepared import Prepared
from canefront.replanning.orders import apply_orders, orders_frame, read_orders
from canefront.replanning.previous import Grouping
from canefront.replanning.progress import Progress
from canefront.replanning.steady import carry_on
from canefront.tables.steps import warehouse_tables_read

_BLOCKS = """
SELECT b.*, coalesce(overdue, false) AS overdue, standover_per_t,
    coalesce(must_cut, false) AS must_cut, ground
FROM derived.blocks b
LEFT JOIN derived.block_windows USING (block)
LEFT JOIN derived.block_terms USING (block)
LEFT JOIN derived.block_grounds USING (block)
ORDER BY block
"""


def assemble(
    context: RunContext,
    ingested: Ingested,
    horizon: Horizon,
    grouping: Grouping,
    progress: Progress,
    findings: tuple[Finding, ...],
) -> Prepared:
    warehouse = context.warehouse
    blocks = warehouse.frame(_BLOCKS)
    instance = build_instance(context, blocks, progress.starts)
    orders = read_orders(context, horizon.as_of, instance)
    instance = apply_orders(instance, orders, context.settings.replanning)
    instance, start = carry_on(context, horizon, grouping.previous, instance, orders)
    pending = [order.key for order in orders if order.status == "pending"]
    return Prepared(
        settings=context.settings,
        instance=instance,
        as_of=horizon.as_of,
        fields=warehouse.frame("FROM derived.fields ORDER BY field"),
        blocks=blocks,
        findings=(*findings, *(order.finding() for order in orders if order.status == "unmet")),
        input_hashes=ingested.hashes,
        orders=orders_frame(orders),
        reconciliation=warehouse.frame("FROM derived.reconciliation"),
        memory=grouping.memory.model_copy(
            update={"assumed": progress.assumed, "worked": progress.worked, "orders": pending}
        ),
        derived={name: warehouse.frame(f"FROM {name}") for name in warehouse_tables_read()},
        previous=grouping.previous,
        start=start,
    )
