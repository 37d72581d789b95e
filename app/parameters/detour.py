"""Chooses how much longer a road is than the straight line: as set, or fitted to the hauls."""

from collections.abc import Iterator

from canefront.context import RunContext
from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.settings.load import FILE
from canefront.sql.steps import step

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
