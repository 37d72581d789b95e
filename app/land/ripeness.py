"""Age, ripeness and ripeners: their prices in the instance, and what the planner is told."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import polars as pl

from canefront.adjustments import LONGEST_DELAY_DAYS, STANDOVER_DAYS, Adjustment, Source
from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message
from canefront.models.instance import Instance
from canefront.prepared import CheckedPlan
from canefront.replanning.previous import Spraying
from canefront.replanning.timing import days_of
from canefront.settings.load import FILE
from canefront.sql.steps import step

NAMED_FIELDS = 5


@step(reads="", makes="derived.ripeners")
def list_ripeners(context: RunContext) -> None:
    windows = context.settings.windows
    usual = windows.ripener or next(iter(windows.ripener_days), None)
    rows = [(name, *days, name == usual) for name, days in windows.ripener_days.items()]
    columns = {
        "product": pl.String,
        "first_day": pl.Int64,
        "last_day": pl.Int64,
        "usual": pl.Boolean,
    }
    context.warehouse.put("derived.ripeners", pl.DataFrame(rows, columns, orient="row"))


@step(reads="derived.spraying_rows, derived.fields")
def warn_of_unknown_ripeness(context: RunContext) -> Iterator[Finding]:
    warehouse, windows = context.warehouse, context.settings.windows
    unused = warehouse.rows(
        'SELECT file, min("row"), count(*), outcome,'
        " if(outcome = 'unknown field', named, named_product) AS name"
        " FROM derived.spraying_rows WHERE outcome LIKE 'unknown%' GROUP BY ALL ORDER BY ALL"
    )
    for file, row, count, outcome, name in unused:
        if outcome == "unknown field":
            message = Message("orders.spraying_no_field", field=name)
        else:
            message = Message("orders.spraying_no_product", product=name or "?", count=count)
        yield Finding("warning", "sprayings", message, file=file, row=row)
    [(marked, undated)] = warehouse.rows(
        "SELECT count(*) FILTER (ripen), count(*) FILTER (growing_since IS NULL)"
        " FROM derived.fields WHERE tonnes > 0"
    )
    if marked and not windows.ripener_days:
        message = Message("orders.no_ripener", count=marked)
        yield Finding("warning", "sprayings", message, file=FILE, field="windows.ripener_days")
    if undated and windows.min_age_months:
        yield Finding("warning", "young cane", Message("orders.age_unknown", count=undated))


def over_age_adjustments(context: RunContext) -> Iterator[Adjustment]:
    """Prices cane that is cut over age. Leaving it standing costs its highest such price."""
    prices: dict[str, dict[str, float]] = defaultdict(dict)
    for block, period, per_t in context.warehouse.rows(
        "FROM derived.over_age_prices"
        " SEMI JOIN (FROM derived.blocks WHERE tonnes > 0) USING (block) ORDER BY ALL"
    ):
        prices[block][period] = per_t
    for block, by_period in prices.items():
        yield Adjustment(
            source=Source("over age"),
            block=block,
            price_per_t=by_period,
            standover_per_t=max(by_period.values()),
        )


def lead_adjustments(context: RunContext, bare: Instance) -> Iterator[Adjustment]:
    """Prices the sugar that is lost by cutting ripe cane late, or green cane early."""
    worth = context.warehouse.frame("FROM derived.lead_values").rows_by_key("block")
    for block in bare.blocks:
        if block.id in worth and block.preference:
            by_period = dict(worth[block.id])
            best = max(by_period[period] for period in block.preference)
            prices = {name: round(max(0.0, best - per_t), 3) for name, per_t in by_period.items()}
            yield Adjustment(
                source=Source("ripeness"),
                block=block.id,
                price_per_t=prices,
                # Leaving the block standing must not be a way to avoid the price.
                standover_per_t=max(prices[period] for period in block.preference),
            )


def ripener_adjustments(
    context: RunContext, bare: Instance, sprayed: dict[str, Spraying]
) -> Iterator[Adjustment]:
    """Prices each day by which sprayed cane moves from the days that the plan had for it."""
    held: dict[str, list[date]] = defaultdict(list)
    for field, block in context.warehouse.rows(
        "SELECT field, block FROM derived.fields SEMI JOIN derived.sprayed USING (field)"
        " WHERE tonnes > 0 AND block IS NOT NULL ORDER BY block"
    ):
        held[block] += sprayed[field].cut_days or ()
    per_t_day = context.settings.windows.ripened_shift_per_t_day
    for block, cut_days in held.items():
        prices = {}
        for period in bare.periods if cut_days else ():
            days = days_of(period)
            off_days = max(0, (min(cut_days) - days[-1]).days, (days[0] - max(cut_days)).days)
            prices[period.id] = per_t_day * min(off_days, LONGEST_DELAY_DAYS)
        yield Adjustment(
            source=Source("ripener"),
            block=block,
            price_per_t=prices,
            standover_per_t=per_t_day * STANDOVER_DAYS,
        )


@step(reads="published.fields, published.sprayings")
def warn_of_unripe_cane(plan: CheckedPlan) -> Iterator[Finding]:
    settings = plan.prepared.settings
    least = settings.windows.min_age_months
    months = settings.checks.young_months if least is None else least
    # Published ages are rounded to hundredths.
    young = plan.warehouse.frame(
        "FROM published.fields WHERE age_months < ? - 0.01 ORDER BY age_months, field", [months]
    )
    if young.height:
        message = Message(
            "orders.young_cane",
            count=young.height,
            tonnes=young["planned_t"].sum(),
            months=months,
            youngest=young["age_months"][0],
            fields=young["field"].head(NAMED_FIELDS).to_list(),
        )
        remedy = (
            Message("orders.set_least_age") if least is None else Message("orders.young_ordered")
        )
        yield Finding("warning", "young cane", message, remedy)
    missed = plan.warehouse.frame(
        "FROM published.sprayings WHERE status = 'too late' ORDER BY cut_date, field"
    )
    if missed.height:
        fields = missed["field"].head(NAMED_FIELDS).to_list()
        message = Message("orders.too_late_to_spray", count=missed.height, fields=fields)
        yield Finding("warning", "sprayings", message)
