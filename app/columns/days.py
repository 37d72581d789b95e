"""The published tables of the day plan."""

from canefront.columns.declare import Column, run_table, tonnes

DAY_PLAN = run_table(
    "day_plan",
    "One row for each unbroken spell of a front in a field on a day, over the whole season.",
    Column("date", "date", "The mill's day."),
    Column("front", "id", "The front."),
    Column("period", "id", "The period of its lot."),
    Column("sequence", "integer", "The lot of `schedule` that it is a part of."),
    Column("block", "id", "The block."),
    Column("field", "id", "The field."),
    Column("start_time", "timestamp", "When cutting starts."),
    Column("end_time", "timestamp", "When it ends."),
    tonnes("tonnes", "Cane to cut."),
)
CLOSURES = run_table(
    "closures",
    "One row for each span of the coming `report.days` that is known to be lost. Rows may overlap.",
    Column("date", "date", "The mill's day."),
    Column(
        "kind",
        "text",
        "mill, rain, wet ground or outage; past is the time before the plan,"
        " and move the rest of a trip that was then under way.",
    ),
    Column("front", "id", "The front; null for all of them."),
    Column("block", "id", "The block; null for all of them."),
    Column("start_time", "timestamp", "Its first moment."),
    Column("end_time", "timestamp", "When work can start again."),
    Column("machines", "integer", "The front's machines that are out, if it is about machines."),
    Column("trucks", "integer", "The trucks that are out, if it is about trucks."),
)
