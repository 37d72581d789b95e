"""The steps from a checked plan to the published tables."""

from dataclasses import replace

from canefront.land import accepted, leftovers, open_fields, ripeness
from canefront.ledger.table import draw_up_ledger
from canefront.sql.steps import Step, scripts, stage_step
from canefront.tables import days, frames, reasons, rules, sugar, suppliers
from canefront.weather import steps as weather

PYTHON_STEPS: tuple[Step, ...] = (
    frames.put_plan,
    frames.put_run,
    days.put_days,
    days.check_day_plan,
    reasons.explain_plan,
    rules.measure_limits,
    rules.list_windows,
    rules.warn_if_unsettled,
    suppliers.warn_of_owners,
    suppliers.warn_of_quotas,
    *sugar.PUBLISHED_STEPS,
    *weather.PUBLISHED_STEPS,
    ripeness.warn_of_unripe_cane,
    open_fields.warn_of_open_fields,
    leftovers.name_leftovers,
    accepted.warn_of_late_fields,
    draw_up_ledger,
)


def published_steps() -> list[Step]:
    # `build_outputs` writes these two last, since they count the findings of all the other steps.
    last = stage_step("build_outputs", makes="published.validation, published.summary")
    return [replace(step, needs_plan=True) for step in (*scripts("published"), *PYTHON_STEPS, last)]
