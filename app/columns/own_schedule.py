"""The schedule that a planner gives to `canefront check`."""

from dataclasses import replace

from canefront.columns.declare import Column, Table
from canefront.columns.field_inputs import FARM, FIELD, ZONE

OWN_SCHEDULE = Table(
    "own_schedule",
    "One row for each block or field that a front cuts, in the order of cutting",
    (
        Column(
            "front",
            "id",
            "A front, by its id in mill.toml; blank for the nearest that has time",
            aliases=("frente", "frente de colheita", "frente de corte", "frente de cosecha"),
        ),
        Column("block", "id", "The block", aliases=("bloco", "bloque")),
        FARM,
        ZONE,
        replace(FIELD, required=False, meaning="A field, in place of its block"),
        Column(
            "date",
            "date",
            "The day on which cutting starts",
            aliases=(
                *("start date", "start", "day", "from", "data inicio", "data de inicio", "inicio"),
                *("data", "dia", "data de corte", "data corte", "fecha inicio", "fecha"),
            ),
        ),
        Column(
            "end_date",
            "date",
            "The last day, for work that runs over several periods",
            aliases=("end", "to", "until", "data fim", "data final", "fim", "termino", "fecha fin"),
        ),
        Column(
            "period",
            "id",
            "A period of the plan, in place of a date",
            aliases=("periodo", "week", "semana", "month", "mes"),
        ),
        Column(
            "tonnes",
            "number",
            "Cane to cut; blank for all that the other rows leave",
            "t",
            aliases=("toneladas", "tons", "ton", "tc", "t", "producao", "quantidade", "volume"),
        ),
        Column(
            "sequence",
            "number",
            "Order within the front, where the rows are not in order",
            aliases=("order", "seq", "sequencia", "ordem", "secuencia", "orden"),
        ),
    ),
)
WITH_FRONTS = replace(
    OWN_SCHEDULE,
    columns=tuple(replace(c, required=c.name == "front") for c in OWN_SCHEDULE.columns),
)
