"""Published tables that are no part of the plan: what was cut, the fronts and the calendar."""

from canefront.columns.declare import Column, run_table, tonnes

ACTUALS_CUT = run_table(
    "actuals",
    "One row for each date, front and field that has been cut this season.",
    Column("date", "date", "The mill's day."),
    Column("front", "id", "The harvest front; null where none was recorded."),
    Column("field", "id", "The field, after its farm where ids repeat."),
    Column("farm", "id", "Its farm."),
    Column("block", "id", "Its block."),
    tonnes("tonnes", "Cane cut."),
    Column("finished", "boolean", "The field was closed."),
    tonnes("undated_t", "The part of `tonnes` that was cut on unknown days, up to this date."),
)
FRONTS = run_table(
    "fronts",
    "One row for each harvest front.",
    Column("front", "id", "The harvest front."),
    Column("mode", "text", "manual or mechanical."),
    Column("machines", "integer", "Machines that it usually has; `dispatch` has each day's."),
    Column("hours_per_day", "number", "Hours a machine works in a usable day.", "h"),
    tonnes("min_lot_t", "Least that is worth a visit."),
    Column("start_block", "id", "Where it stands when the plan starts; null if that is unknown."),
)
CALENDAR = run_table(
    "calendar",
    "One row for each day of the season.",
    Column("date", "date", "The mill's day."),
    Column("week", "integer", "The week of the season, from 1."),
    Column("period", "id", "The plan's period that holds it; null before the plan starts."),
    Column("usable_h", "number", "Hours in which work is possible.", "h"),
    Column("stopped_h", "number", "Hours lost to stops of all fronts, or of the mill.", "h"),
    Column("mill_stopped_h", "number", "The part of them in which the mill is stopped.", "h"),
    Column("trucks", "number", "Trucks in service."),
    tonnes("demand_min_t", "Least that the mill needs."),
    tonnes("demand_max_t", "Most that it can crush; null for no limit."),
)
