"""The tables that `canefront replant` writes to published/studies."""

from canefront.columns.declare import Column, Table, tonnes

_RUN_ID = Column("run_id", "id", "The run of the study.")
_FIELD = (
    Column("field", "id", "The field."),
    Column("farm", "id", "Its farm."),
    Column("area_ha", "number", "Its area.", "ha"),
)

REPLANTING = Table(
    "replanting",
    "One row for each field that the mill should plough out for one of the next five seasons.",
    (
        _RUN_ID,
        *_FIELD,
        Column("season", "integer", "The first season without the old crop, by its first year."),
        Column("last_cut_season", "integer", "The season after whose cut it is ploughed out."),
        Column("group", "integer", "Fields with the same number are replanted together."),
        Column("marked", "boolean", "The planner had marked it as due for replanting."),
        Column("last_cut_number", "integer", "The cuts that the old crop will have given."),
        Column("ratoon_tch", "number", "What one more ratoon would yield.", "t/ha"),
        Column("new_tch", "number", "What the new crop should yield at its first cut.", "t/ha"),
        Column("planting", "text", "12-month, 18-month or, at a mill with no break, all-year."),
        Column("planting_date", "date", "About when to plant."),
        Column("cycle", "text", "The cycle to plant."),
        Column("variety", "text", "The variety to plant, from those in the mill's young cane."),
        tonnes("seed_t", "The seed cane that it takes."),
    ),
)

SUPPLY = Table(
    "supply",
    "One row for each of the next five seasons. Cane includes suppliers', and is net of seed.",
    (
        _RUN_ID,
        Column("season", "integer", "The year in which the season begins."),
        Column("replanted_ha", "number", "Land that the mill replants for this season.", "ha"),
        Column("max_ha", "number", "The most that it may replant.", "ha"),
        tonnes("seed_t", "The seed cane that this land takes."),
        tonnes("supply_t", "Cane for the mill."),
        tonnes(
            "most_cuts_t",
            "The supply if the mill replants as much land evenly, taking the fields with most"
            " cuts first.",
        ),
        tonnes("no_replanting_t", "The same if it replants nothing. Suppliers still do."),
        tonnes("min_t", "The least that the mill needs in a usual season."),
        tonnes("max_t", "The most that it can crush; null if there is no limit."),
        tonnes("early_t", "Cane of early varieties; null where cycles do not count."),
        tonnes("early_min_t", "What the mill needs before mid varieties open."),
        tonnes("late_t", "Cane of late varieties."),
        tonnes("late_min_t", "What the mill needs after mid varieties close."),
        Column(
            "margin",
            "number",
            "The margin of the mill's land after the cost of planting, not discounted.",
            "money",
        ),
        Column(
            "gain",
            "number",
            "The gain over no replanting, in all seasons together, discounted.",
            "money",
        ),
        Column(
            "margin_gain",
            "number",
            "That gain without the prices of a supply outside the mill's ranges.",
            "money",
        ),
        Column(
            "gain_over_most_cuts",
            "number",
            "As `gain`, but over replanting the fields with most cuts first.",
            "money",
        ),
        Column(
            "margin_gain_over_most_cuts",
            "number",
            "As `margin_gain`, but over replanting the fields with most cuts first.",
            "money",
        ),
        Column("gap", "number", "The share of the best possible gain that may have been missed."),
        Column("notes", "text", "What the study found and assumed, as one text."),
        Column("notes_json", "text", "The same as a message that can be translated."),
    ),
)

RATOONS = Table(
    "ratoons",
    "One row for each field that will carry cane, with its forecast if it is not replanted.",
    (
        _RUN_ID,
        *_FIELD,
        Column("decided", "boolean", "The mill decides when it is replanted."),
        Column("next_cut_number", "integer", "The cut that falls in the next season."),
        Column("next_tch", "number", "The yield of that cut in a usual season.", "t/ha"),
        Column("decline_share", "number", "The yield lost at each of the four cuts after it."),
        Column("lon", "number", "Longitude of its centre.", "degrees"),
        Column("lat", "number", "Latitude of its centre.", "degrees"),
        Column("geometry", "geometry", "Its outline in WGS84."),
    ),
)

REPLANTING_TABLES = (REPLANTING, SUPPLY, RATOONS)
