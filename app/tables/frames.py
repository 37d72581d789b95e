"""A checked plan and its instance as the frames that sql/published/ starts from."""

from typing import Any

import numpy as np
import polars as pl

from canefront.columns.frames import schema
from canefront.columns.published import SCHEDULE
from canefront.models.instance import Instance
from canefront.orders.results import results_frame
from canefront.prepared import CheckedPlan
from canefront.replanning.timing import time_lots
from canefront.sql.steps import step

TEXT, NUMBER, INTEGER, TIME = pl.String(), pl.Float64(), pl.Int64(), pl.Datetime("us")


@step(
    reads="",
    makes="plan.lots, plan.periods, plan.fronts, plan.demand, plan.cane, plan.block_state,"
    " plan.field_state, plan.last_schedule, plan.run",
)
def put_plan(plan: CheckedPlan) -> None:
    prepared = plan.prepared
    instance, previous = prepared.instance, prepared.previous
    last = none = schema(SCHEDULE).to_frame()
    if previous is not None and previous.schedule is not None:
        last = previous.schedule
    fronts = _frame(instance.fronts, id=TEXT, mode=TEXT, machines=INTEGER, start=TEXT)
    frames = {
        "run": pl.DataFrame({"has_last_plan": [last is not none]}),
        "lots": _lots(plan),
        "periods": period_frame(instance),
        "fronts": fronts.rename({"id": "front"}).with_row_index("position"),
        "demand": _frame(instance.demand, period=TEXT, mode=TEXT, min_t=NUMBER, max_t=NUMBER),
        "cane": _frame(instance.blocks, id=TEXT, tonnes=NUMBER, tch=NUMBER).rename({"id": "block"}),
        "block_state": prepared.blocks,
        "field_state": _with_walk(prepared.fields).rename(
            {"cut": "cut_number", "replant": "due_for_replanting"}
        ),
        "last_schedule": last.select("front", "block", "tonnes", "start_time", "end_time"),
    }
    for name, frame in frames.items():
        plan.warehouse.put(f"plan.{name}", frame)


@step(reads="", makes="published.reconciliation, published.order_results")
def put_run(plan: CheckedPlan) -> None:
    plan.warehouse.put("published.reconciliation", plan.prepared.reconciliation)
    plan.warehouse.put("published.order_results", results_frame(plan.prepared.order_results))


def _frame(items: Any, **types: pl.DataType) -> pl.DataFrame:
    return pl.DataFrame({name: [getattr(item, name) for item in items] for name in types}, types)


def period_frame(instance: Instance) -> pl.DataFrame:
    numbers = dict.fromkeys(("hours", "trucks", "vinasse_ha"), NUMBER)
    return _frame(instance.periods, id=TEXT, start=TIME, end=TIME, **numbers).select(
        period="id",
        start_time="start",
        end_time="end",
        usable_h="hours",
        trucks=pl.col("trucks").fill_null(instance.fleet.trucks),
        vinasse_min_ha="vinasse_ha",
    )


def _lots(plan: CheckedPlan) -> pl.DataFrame:
    timed = time_lots(plan.prepared.instance, plan.verdict.lots, plan.prepared.memory.urgent)
    names = dict.fromkeys(("front", "period", "block", "from_block"), TEXT)
    amounts = dict.fromkeys(
        ("tonnes", "move_km", "move_h", "cutting_h", "truck_h", "vinasse_ha", "preference_loss"),
        NUMBER,
    )
    return (
        _frame(plan.verdict.lots, visit=INTEGER, **names, **amounts)
        .hstack(_frame(timed, leave_time=TIME, start_time=TIME, end_time=TIME))
        .rename({"move_h": "moving_h"})
        .with_columns(sequence=pl.int_range(1, pl.len() + 1).over("front"))
    )


def _with_walk(fields: pl.DataFrame) -> pl.DataFrame:
    """Adds `walk`, each field's place on a path through its block.

    The path takes in the fields that are already cut, so it stays the same from night to night.
    """
    fields = fields.sort("field").with_row_index("index")
    centres = fields.select("x_km", "y_km").fill_null(0).to_numpy()
    farms = fields["farm"].rank("dense").fill_null(0).to_numpy()
    walk = np.zeros(fields.height, np.int64)
    for members in fields.drop_nulls("block").group_by("block").agg("index")["index"]:
        rows = members.to_numpy()
        walk[rows[_path(centres[rows], farms[rows])]] = np.arange(len(rows))
    return fields.drop("index").with_columns(walk=walk)


def _path(centres: np.ndarray, farms: np.ndarray) -> list[int]:
    """From the field at the far end, always on to the nearest one left, a farm at a time."""
    path = [int(np.hypot(*(centres - centres.mean(axis=0)).T).argmax())]
    taken = np.zeros(len(centres))
    while len(path) < len(centres):
        taken[path[-1]] = np.inf
        km = np.hypot(*(centres - centres[path[-1]]).T) + taken
        on_farm = np.where(farms == farms[path[-1]], km, np.inf)
        path.append(int((on_farm if np.isfinite(on_farm).any() else km).argmin()))
    return path
