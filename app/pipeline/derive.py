"""The steps from the linked inputs to the model's parameters."""

from canefront.context import RunContext, StageResult
from canefront.forecast import steps as forecast
from canefront.inputs import link
from canefront.inputs.reconcile import reconcile
from canefront.land import ripeness
from canefront.orders import places
from canefront.parameters.cane_limits import read_limited_columns
from canefront.parameters.detour import choose_detour
from canefront.parameters.quotas import link_quotas
from canefront.replanning import past_runs
from canefront.replanning.progress import Progress
from canefront.sql.steps import StepGraph, scripts
from canefront.weather import steps as weather

PYTHON_STEPS = (
    link.link_windows,
    link.link_sectors,
    link.link_blocks,
    choose_detour,
    link_quotas,
    read_limited_columns,
    reconcile,
    *forecast.STEPS,
    past_runs.read_budget,
    past_runs.read_past_orders,
    places.link_stop_places,
    places.link_order_places,
    ripeness.list_ripeners,
    ripeness.warn_of_unknown_ripeness,
    *weather.STEPS,
)


def derivations() -> StepGraph:
    return StepGraph((*scripts("derive"), *scripts("checks"), *PYTHON_STEPS))


def derive(context: RunContext, progress: Progress) -> StageResult:
    """Every table that no earlier stage has asked for."""
    return StageResult(findings=context.make())
