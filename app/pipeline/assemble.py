"""Joins the instance, the planner's orders and the last plan into what is solved."""

from canefront.context import Horizon, RunContext
from canefront.errors import Finding
from canefront.inputs.ingest import Ingested
from canefront.parameters.instance import build_instance
from canefront.prepared import Prepared
from canefront.replanning.previous import Grouping
from canefront.replanning.progress import Progress
from canefront.replanning.steering import steer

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
    steered = steer(context, horizon, grouping, progress, instance)
    return Prepared(
        settings=context.settings,
        instance=steered.instance,
        as_of=horizon.as_of,
        fields=warehouse.frame("FROM derived.fields ORDER BY field"),
        blocks=blocks,
        findings=(*findings, *steered.findings),
        input_hashes=ingested.hashes,
        orders=steered.orders,
        reconciliation=warehouse.frame("FROM derived.reconciliation"),
        memory=steered.memory,
        derived={
            name: warehouse.frame(f"FROM {name}") for name in context.graph.read_after_solve()
        },
        graph=context.graph,
        previous=grouping.previous,
        start=steered.start,
        bare=instance,
        adjustments=steered.adjustments,
    )
