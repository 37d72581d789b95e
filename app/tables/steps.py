"""The steps from a checked plan to the published tables."""

from canefront.land import ripeness
from canefront.sql.steps import Step, StepGraph, scripts
from canefront.tables import frames, rules, sugar, suppliers
from canefront.weather import steps as weather

_WAREHOUSE_SCHEMAS = ("setup.", "linked.", "derived.")
PYTHON_STEPS: tuple[Step, ...] = (
    frames.put_plan,
    frames.put_run,
    rules.explain_shortfalls,
    rules.measure_limits,
    rules.list_windows,
    rules.explain_dates,
    rules.warn_if_unsettled,
    suppliers.warn_of_owners,
    suppliers.warn_of_quotas,
    *sugar.PUBLISHED_STEPS,
    *weather.PUBLISHED_STEPS,
    ripeness.warn_of_unripe_cane,
)


def published_steps() -> StepGraph:
    return StepGraph((*scripts("published"), *PYTHON_STEPS))


def warehouse_tables_read() -> list[str]:
    graph = published_steps()
    read = {table for step in graph.steps for table in step.reads} - set(graph.makers)
    return sorted(table for table in read if table.startswith(_WAREHOUSE_SCHEMAS))
