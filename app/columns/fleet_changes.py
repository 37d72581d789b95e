"""Changes of the fleet on given dates, as an input and as a published table."""

from dataclasses import replace

from canefront.columns.declare import Column, Table, aliases, run_table
from canefront.columns.plan_inputs import OUTAGES

_SHARED = {column.name: column for column in OUTAGES.columns}

FLEET_CHANGES = Table(
    "fleet_changes",
    "Harvesters, fronts and trucks that come, go or are lent on given days",
    (
        Column(
            "kind",
            "text",
            "Harvesters are lent to another front, a whole front joins or leaves, or harvesters"
            " and trucks are hired or returned",
            required=True,
            aliases=aliases("change, type, action, tipo, acao, mudanca, cambio"),
            values={
                "lend": aliases(
                    "lent, loan, move, transfer, emprestar, emprestimo, transferir, prestar,"
                    " prestamo, trasladar"
                ),
                "join": aliases("joins, new front, entra, entrada, nova frente, nuevo frente"),
                "leave": aliases("leaves, sai, saida, sale, salida"),
                "hire": aliases("hired, rent, alugar, aluguel, contratar, alquilar, alquiler"),
                "return": aliases("returned, devolver, devolucao, devolucion"),
            },
        ),
        replace(_SHARED["start"], kind="date", meaning="First day"),
        replace(_SHARED["end"], kind="date", meaning="Last day; blank for the rest of the season"),
        replace(
            _SHARED["front"],
            meaning="The front that changes, or that lends. One that joins may have a new name",
            aliases=(*_SHARED["front"].aliases, "from front", "frente origem", "frente origen"),
        ),
        Column(
            "to_front",
            "id",
            "The front that borrows",
            aliases=aliases("lent to, frente destino, para frente, al frente"),
        ),
        replace(_SHARED["harvesters"], meaning="Harvesters, or loaders in a manual front"),
        replace(_SHARED["trucks"], meaning="Trucks that are hired, returned, or come with a front"),
        Column(
            "mode",
            "text",
            "How a new front cuts; blank for mechanical, unless all the mill's fronts are manual",
            aliases=aliases("modo, tipo de corte"),
            values={
                "mechanical": aliases("mecanizada, mecanizado, mecanica, mecanico"),
                "manual": aliases("by hand"),
            },
        ),
    ),
)
FLEET_CHANGES_MADE = run_table(
    "fleet_changes",
    "One row for each change of the fleet that the plan counts on, including those that are over.",
    Column("kind", "text", "lend, join, leave, hire or return."),
    Column("start_date", "date", "Its first day."),
    Column("end_date", "date", "Its last day; null for the rest of the season."),
    Column("front", "id", "The front that changes, or that lends; null for trucks alone."),
    Column("to_front", "id", "The front that borrows."),
    Column("harvesters", "integer", "Harvesters, or loaders in a manual front."),
    Column("trucks", "integer", "Trucks."),
    Column("file", "text", "The file that it comes from."),
    Column("row", "integer", "Its row there."),
)
