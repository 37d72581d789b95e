"""The day plan as the frames that sql/published/ starts from, and its check once it is a table."""

from collections.abc import Iterator

import polars as pl

from canefront.days.build import day_plan
from canefront.days.checker import FLEET, DayTables, check_days
from canefront.days.plan import Stint, TimedLot, Trip
from canefront.days.scene import READS
from canefront.errors import Finding
from canefront.prepared import CheckedPlan
from canefront.sql.steps import step
from canefront.tables.frames import INTEGER, NUMBER, TEXT, TIME, frame_of


@step(reads=READS, makes="plan.lots, plan.stints, plan.trips")
def put_days(plan: CheckedPlan) -> None:
    days = day_plan(plan.prepared, plan.result.lots)
    stints = (INTEGER, pl.Date(), TEXT, TIME, TIME, NUMBER)
    trips = (INTEGER, TEXT, TEXT, TEXT, TIME, TIME, NUMBER, pl.Boolean(), TEXT)
    frames = {
        "lots": _lots(days.lots),
        "stints": frame_of(days.stints, **dict(zip(Stint._fields, stints, strict=True))),
        "trips": frame_of(days.trips, **dict(zip(Trip._fields, trips, strict=True))),
    }
    for name, frame in frames.items():
        plan.warehouse.put(f"plan.{name}", frame)


def _lots(timed: list[TimedLot]) -> pl.DataFrame:
    names = dict.fromkeys(("front", "period", "block", "from_block"), TEXT)
    amounts = dict.fromkeys(
        ("tonnes", "move_km", "move_h", "cutting_h", "truck_h", "vinasse_ha", "preference_loss"),
        NUMBER,
    )
    return (
        frame_of([cut.lot for cut in timed], visit=INTEGER, **names, **amounts)
        .hstack(frame_of(timed, start_time=TIME, end_time=TIME))
        .rename({"move_h": "moving_h"})
        .with_columns(sequence=pl.int_range(1, pl.len() + 1).over("front"))
        .with_row_index("lot")
    )


@step(
    reads="derived.closures, derived.journeys, plan.periods, published.cutting_orders,"
    " published.day_plan, published.moves, published.schedule, setup.fleet_trucks,"
    " setup.front_machines, setup.fronts"
)
def check_day_plan(plan: CheckedPlan) -> Iterator[Finding]:
    frame, prepared = plan.warehouse.frame, plan.prepared
    yield from check_days(
        DayTables(
            settings=prepared.settings,
            day_plan=frame("FROM published.day_plan"),
            cutting_orders=frame("FROM published.cutting_orders"),
            moves=frame("FROM published.moves"),
            schedule=frame("FROM published.schedule"),
            periods=frame("FROM plan.periods"),
            closures=frame("FROM derived.closures UNION ALL BY NAME FROM derived.journeys"),
            fields=prepared.fields["field", "tonnes", "x_km", "y_km", "area_ha"],
            blocks=prepared.blocks["block", "harvest_tph"],
            fleet=frame(FLEET),
        )
    )
