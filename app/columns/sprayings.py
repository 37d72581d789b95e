"""The published table of ripener sprayings."""

from canefront.columns.declare import Column, run_table, tonnes

SPRAYING_DATES = run_table(
    "sprayings",
    "One row for each standing field that is sprayed with a ripener, or is marked to be and is"
    " in the plan.",
    Column("farm", "id", "The field's farm."),
    Column("field", "id", "The field."),
    Column("block", "id", "Its block."),
    Column("product", "text", "The ripener."),
    Column("status", "text", "sprayed, due, or too late for the planned cut."),
    Column("spray_date", "date", "When it was sprayed, or the best day to spray it."),
    Column("last_spray_date", "date", "The last day to spray it without moving its cut."),
    Column("cut_date", "date", "When this plan starts to cut it."),
    Column("area_ha", "number", "The field's area.", "ha"),
    tonnes("tonnes", "Its standing cane."),
)
