"""A checked plan and its instance as the frames that sql/published/ starts from."""

from typing import Any

import polars as pl

from canefront.columns.frames import schema
from canefront.columns.published import SCHEDULE
from canefront.models.instance import Instance
from canefront.orders.tables import results_frame, targets_frame
from canefront.prepared import CheckedPlan
from canefront.sql.steps import step

TEXT, NUMBER, INTEGER, TIME = pl.String(), pl.Float64(), pl.Int64(), pl.Datetime("us")


@step(
    reads="",
    makes="plan.periods, plan.fronts, plan.demand, plan.cane, plan.block_state,"
    " plan.field_state, plan.last_schedule, plan.run",
)
def put_plan(plan: CheckedPlan) -> None:
    prepared = plan.prepared
    instance, previous = prepared.instance, prepared.previous
    last = none = schema(SCHEDULE).to_frame()
    if previous is not None and previous.schedule is not None:
        last = previous.schedule if previous.day_plan is None else previous.day_plan
    fronts = frame_of(instance.fronts, id=TEXT, mode=TEXT, machines=INTEGER, start=TEXT)
    frames = {
        "run": pl.DataFrame({"has_last_plan": [last is not none]}),
        "periods": period_frame(instance),
        "fronts": fronts.rename({"id": "front"}).with_row_index("position"),
        "demand": frame_of(instance.demand, period=TEXT, mode=TEXT, min_t=NUMBER, max_t=NUMBER),
        "cane": frame_of(instance.blocks, id=TEXT, tonnes=NUMBER, tch=NUMBER).rename(
            {"id": "block"}
        ),
        "block_state": prepared.blocks,
        "field_state": prepared.fields.rename(
            {"cut": "cut_number", "replant": "due_for_replanting"}
        ),
        "last_schedule": last.select("front", "block", "tonnes", "start_time", "end_time"),
    }
    for name, frame in frames.items():
        plan.warehouse.put(f"plan.{name}", frame)


@step(reads="", makes="published.reconciliation, published.order_results, published.order_targets")
def put_run(plan: CheckedPlan) -> None:
    plan.warehouse.put("published.reconciliation", plan.prepared.reconciliation)
    plan.warehouse.put("published.order_results", results_frame(plan.prepared))
    plan.warehouse.put("published.order_targets", targets_frame(plan.prepared))


def frame_of(items: Any, **types: pl.DataType) -> pl.DataFrame:
    return pl.DataFrame({name: [getattr(item, name) for item in items] for name in types}, types)


def period_frame(instance: Instance) -> pl.DataFrame:
    numbers = dict.fromkeys(("hours", "trucks", "vinasse_ha"), NUMBER)
    return frame_of(instance.periods, id=TEXT, start=TIME, end=TIME, **numbers).select(
        period="id",
        start_time="start",
        end_time="end",
        usable_h="hours",
        trucks=pl.col("trucks").fill_null(instance.fleet.trucks),
        vinasse_min_ha="vinasse_ha",
    )
