"""The lab's samples of standing cane, and the published tables that follow from them."""

from canefront.columns.declare import Column, Table, aliases, run_table, tonnes
from canefront.columns.field_inputs import FIELD_KEY, FIELDS, SUGAR

_FIBRE = next(column for column in FIELDS.columns if column.name == "fibre_percent")

SAMPLES = Table(
    "samples",
    "The lab's samples of standing cane. Each gives sugar, or else Brix, pol and fibre",
    (
        *FIELD_KEY,
        Column(
            "date",
            "date",
            "The day on which the sample was taken",
            required=True,
            past=True,
            aliases=aliases(
                "sample date, sampled, data amostra, data da amostra, data coleta, data da coleta,"
                " data analise, data da analise, fecha muestra, fecha de muestreo, data, fecha"
            ),
        ),
        SUGAR,
        Column(
            "brix_percent",
            "number",
            "Brix of the juice",
            "%",
            aliases=aliases(
                "brix, brix caldo, brix do caldo, brix jugo, juice brix, °brix, °bx, °brix caldo,"
                " °brix jugo, grados brix, graus brix"
            ),
        ),
        Column(
            "pol_percent",
            "number",
            "Pol of the juice, and not of the cane",
            "%",
            aliases=aliases("pol, pol caldo, pol do caldo, pol jugo, juice pol, sacarosa jugo"),
        ),
        _FIBRE,
    ),
)

RIPENESS = run_table(
    "ripeness",
    "One row for each standing field of which samples or this season's loads tell something.",
    Column("field", "id", "The field."),
    Column("block", "id", "Its block."),
    Column("lead_kg_per_t", "number", "Sugar above its curve; below 0 if it is green.", "kg/t"),
    Column("lead_date", "date", "The day on which that holds. It fades from then on."),
    Column("basis", "text", "samples or loads of its own, or else similar fields."),
)

FIELDS_TO_SAMPLE = run_table(
    "fields_to_sample",
    "One row for each field that is worth sampling this week.",
    Column("farm", "id", "The field's farm."),
    Column("field", "id", "The field."),
    Column("block", "id", "Its block."),
    Column("variety", "text", "Its variety."),
    Column("purpose", "text", "due soon, or stand-in for a field that could take such a place."),
    Column("first_choice", "boolean", "It is its block's largest of that variety and age."),
    Column("cut_date", "date", "When this plan starts to cut it; null if it stands over."),
    Column("last_sample_date", "date", "When it was last sampled."),
    tonnes("tonnes", "Its standing cane."),
)
