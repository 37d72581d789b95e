"""Reserves of seed cane and the fields accepted for replanting, and the seed that a run holds."""

from dataclasses import replace

from canefront.columns.declare import Column, Table, aliases, run_table, tonnes
from canefront.columns.field_inputs import AREA, FARM, FIELD, FIELD_KEY, VARIETY, ZONE

SEED_CANE = Table(
    "seed_cane",
    "Cane to keep from the mill as seed: a field, part of one, or an amount of a variety",
    (
        replace(FARM, meaning="The field's farm. With no field, the seed is chosen on this farm"),
        ZONE,
        replace(FIELD, required=False, meaning="The field; blank to have fields chosen"),
        Column(
            "date",
            "date",
            "The day by which the seed is needed",
            required=True,
            aliases=aliases(
                "needed by, by, end, planting date, data plantio, data de plantio, data limite,"
                " fecha de siembra, fecha siembra, data, fecha"
            ),
        ),
        replace(VARIETY, meaning="The variety to choose; blank for any"),
        Column(
            "tonnes",
            "number",
            "Seed cane to keep. With neither this nor an area, the whole field is kept",
            "t",
            aliases=aliases("seed t, toneladas, ton, muda t, semilla t"),
        ),
        replace(AREA, meaning="Hectares of seed cane to keep, in place of tonnes"),
        Column(
            "for_farm",
            "id",
            "The farm to be planted. If blank, seed is chosen near the land due for replanting",
            aliases=aliases("to farm, fazenda destino, hacienda destino, finca destino"),
        ),
    ),
)

ACCEPTED_FIELDS = Table(
    "replanting",
    "The fields to plough out after this season's cut, as in `fields_to_replant.csv`",
    (
        *FIELD_KEY,
        Column(
            "planting_date",
            "date",
            "The day on which the field is to be planted",
            required=True,
            aliases=aliases(
                "date, data plantio, data de plantio, plantio, fecha de siembra, fecha siembra,"
                " siembra, data, fecha"
            ),
        ),
        replace(VARIETY, meaning="The variety to plant; blank for any"),
        Column(
            "seed_t",
            "number",
            "Seed to reserve; blank for `replanting.seed_t_per_ha`, and 0 for seed that is bought",
            "t",
            aliases=aliases("seed, muda, muda t, semilla, semilla t"),
        ),
    ),
)

SEED_FIELDS = run_table(
    "seed_fields",
    "One row for each field that a reserve of seed cane takes from.",
    Column("field", "id", "The field that gives the seed."),
    Column("farm", "id", "Its farm."),
    Column("variety", "text", "Its variety."),
    Column("cut_number", "integer", "Which cut this is, 1 for plant cane."),
    Column("date", "date", "The day by which the seed is needed."),
    Column("age_months", "number", "The cane's age on that day.", "months"),
    tonnes("tonnes", "The seed cane."),
    Column("area_ha", "number", "Its area.", "ha"),
    Column("chosen", "boolean", "The reserve names no field, so this one was chosen."),
    Column("for_field", "id", "The accepted field that it is to plant."),
    Column("distance_km", "number", "Straight line to the land to be planted, if chosen.", "km"),
    Column("reserve", "text", "A key made from the reserve's row, by which the next run knows it."),
    Column("file", "text", "The input file of the reserve."),
    Column("row", "integer", "Its row, as a spreadsheet numbers it."),
)
