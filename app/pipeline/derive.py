"""The steps from the linked inputs to the model's parameters."""

from collections.abc import Iterator

from canefront.context import RunContext, StageResult
from canefront.errors import Finding, InputError
from canefront.forecast import steps as forecast
from canefront.inputs import link
from canefront.inputs.reconcile import reconcile
from canefront.land import ripeness
from canefront.messages import Message
from canefront.orders import places
from canefront.parameters.cane_limits import read_limited_columns
from canefront.parameters.quotas import link_quotas
from canefront.replanning import past_runs
from canefront.replanning.progress import Progress
from canefront.settings.load import FILE
from canefront.sql.steps import StepGraph, scripts, step
from canefront.weather import steps as weather

FEWEST_HAULS_TO_FIT = 3


@step(reads="derived.detour_fit", makes="derived.detour")
def choose_detour(context: RunContext) -> Iterator[Finding]:
    [(hauls, fitted)] = context.warehouse.rows("SELECT hauls, fitted FROM derived.detour_fit")
    detour = context.settings.moves.detour
    if hauls >= FEWEST_HAULS_TO_FIT:
        message = Message("pipeline.detour_fits", fitted=fitted, hauls=hauls)
        remedy = "" if detour == "fitted" else Message("pipeline.use_detour", detour=detour)
        yield Finding("info", "detour", message, remedy, FILE, field="moves.detour")
    elif detour == "fitted":
        message = Message("pipeline.too_few_hauls", needed=FEWEST_HAULS_TO_FIT, hauls=hauls)
        raise InputError(Finding("error", "detour", message, file=FILE, field="moves.detour"))
    context.warehouse.execute(
        "CREATE OR REPLACE TABLE derived.detour AS SELECT ?::DOUBLE AS detour",
        [fitted if detour == "fitted" else detour],
    )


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
