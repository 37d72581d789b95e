"""Brings samples and this season's loads into a run, and says what was made of them."""

from collections.abc import Iterator

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.forecast.leads import FEWEST_PAIRS, LEADS, Leads, find_leads, lead_on_day
from canefront.forecast.money import by_tonnes
from canefront.forecast.steps import MIDDLE_DAYS, valuation_of
from canefront.messages import Message
from canefront.settings.load import FILE
from canefront.sql.steps import step

CHECK = "samples"
NAMED_FIELDS = 5
_UNUSED = f"""
SELECT outcome, file, min("row"), count(*), list_sort(list(DISTINCT named))[:{NAMED_FIELDS}]
FROM derived.sample_rows, setup.settings
-- An older sample of an unknown field is most likely of a cut field that has left the register.
WHERE outcome IN ('no sugar', 'impossible purity')
    OR (outcome = 'unknown field' AND date > news_until - 21)
GROUP BY ALL
ORDER BY ALL
"""


@step(
    reads="derived.unsampled_cane, derived.sugar_readings, derived.sample_rows,"
    " derived.sugar_forecast, derived.own_sugar, setup.settings",
    makes="derived.field_cane",
)
def add_leads(context: RunContext) -> Iterator[Finding]:
    warehouse, settings = context.warehouse, context.settings
    for outcome, file, row, count, fields in warehouse.rows(_UNUSED):
        message = Message(f"samples.unused.{outcome.replace(' ', '_')}", count=count, fields=fields)
        yield Finding("warning", CHECK, message, file=file, row=row)
    cane = warehouse.frame("FROM derived.unsampled_cane ORDER BY field")
    readings = warehouse.frame("FROM derived.sugar_readings ORDER BY ALL")
    by_field = LEADS.to_frame()
    if readings.height:
        forecast, own = (
            warehouse.frame(f"FROM derived.{name}") for name in ("sugar_forecast", "own_sugar")
        )
        readings = readings.join(cane, "field", maintain_order="left")
        expected = valuation_of(forecast, own, settings).sugar_kg_per_t(readings)
        departures = readings.select(
            "field", "source", "date", departure=pl.col("kg_per_t") - expected
        )
        leads = find_leads(departures, cane)
        by_field = leads.by_field
        if count := departures.filter(source="samples").height:
            yield from _notes(leads, count, settings.solver.model)
    warehouse.put("derived.field_cane", cane.join(by_field, "field", "left", maintain_order="left"))


def _notes(leads: Leads, count: int, model: str) -> Iterator[Finding]:
    trust = leads.trust.get("samples", 0)
    yield Finding("info", CHECK, Message("samples.used", count=count, percent=100 * trust))
    if leads.offset_kg_per_t is None:
        message = Message("samples.no_offset", pairs=leads.pairs, needed=FEWEST_PAIRS)
    else:
        message = Message("samples.offset", pairs=leads.pairs, offset=leads.offset_kg_per_t)
    yield Finding("info", CHECK, message)
    if not trust:
        yield Finding("warning", CHECK, Message("samples.noisy"))
    if model not in ("value", "balanced"):
        message = Message("samples.other_model", model=model)
        yield Finding("warning", CHECK, message, file=FILE, field="solver.model")


@step(reads="derived.field_cane, derived.periods, setup.settings", makes="derived.lead_values")
def value_leads(context: RunContext) -> None:
    """Works out what a block's lead adds to a tonne in each period, for the model `balanced`.

    That model plans by the windows' scores. Under `value`, the lead is in the worth of a tonne.
    """
    settings, warehouse = context.settings, context.warehouse
    cane = warehouse.frame(
        "SELECT block, tonnes, lead_kg_per_t, lead_date FROM derived.field_cane, setup.settings"
        " WHERE block IS NOT NULL AND tonnes > 0 AND solver_model = 'balanced'"
        " QUALIFY bool_or(lead_kg_per_t <> 0) OVER (PARTITION BY block) ORDER BY field"
    )
    rows = cane.join(warehouse.frame(MIDDLE_DAYS), how="cross")
    rows = rows.with_columns(value_per_t=settings.sugar.price_per_kg * lead_on_day(rows))
    warehouse.put("derived.lead_values", by_tonnes(rows, "block", "period"))
