"""The one graph of steps, which names the maker of every table from the raw to the published."""

from canefront.context import RunContext, StageResult
from canefront.forecast import steps as forecast
from canefront.forecast.samples import add_leads, value_leads
from canefront.inputs import link
from canefront.inputs.ingest import ingest
from canefront.inputs.reconcile import reconcile
from canefront.land import ripeness
from canefront.land.grouping import assign_blocks
from canefront.land.seed import reserve_seed
from canefront.orders import places
from canefront.parameters.breaks import choose_breaks
from canefront.parameters.cane_limits import read_limited_columns
from canefront.parameters.detour import choose_detour
from canefront.parameters.horizon import set_horizon
from canefront.parameters.quotas import link_quotas
from canefront.replanning import past_runs
from canefront.replanning.progress import track_progress
from canefront.sql.steps import StepGraph, scripts
from canefront.tables.steps import published_steps
from canefront.validation import validate_inputs
from canefront.weather import steps as weather

PYTHON_STEPS = (
    link.link_windows,
    link.link_sectors,
    link.link_blocks,
    choose_breaks,
    choose_detour,
    link_quotas,
    read_limited_columns,
    reconcile,
    *forecast.STEPS,
    add_leads,
    value_leads,
    past_runs.read_budget,
    past_runs.read_past_orders,
    places.link_stop_places,
    places.link_order_places,
    places.link_order_blocks,
    reserve_seed,
    ripeness.list_ripeners,
    ripeness.warn_of_unknown_ripeness,
    *weather.STEPS,
)


# The stages that write tables. `run_stages` calls them, and fails if it does so out of order.
STAGES = (
    ingest.step,
    validate_inputs.step,
    set_horizon.step,
    assign_blocks.step,
    track_progress.step,
)


def step_graph() -> StepGraph:
    """A new graph, in which no step has run yet."""
    before_solve = (*scripts("derive"), *scripts("checks"), *PYTHON_STEPS, *STAGES)
    return StepGraph((*before_solve, *published_steps()))


def derive(context: RunContext) -> StageResult:
    """Makes every table before the solve that no earlier stage has asked for."""
    return StageResult(findings=context.make())
