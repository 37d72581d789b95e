"""What was cut: a day's totals, weighbridge tickets, or columns of the field register."""

from dataclasses import replace

from canefront.columns.declare import Column, Table, aliases
from canefront.columns.field_inputs import AGE, FIELD_KEY, FRONT, SUGAR, Lenient

ACTUALS = Table(
    "actuals",
    "What was cut in each field: a row for each day and front, or for each truck's load",
    (
        Column(
            "date",
            "date",
            "The day of cutting. With a time of day, the row is one load",
            required=True,
            aliases=aliases(
                "day, data, data corte, data colheita, dia, fecha, fecha de corte, data hora,"
                " data e hora, fecha hora, fecha y hora, date time, timestamp, weighed at,"
                " data pesagem, data da pesagem, data hora pesagem, dt pesagem, fecha pesaje,"
                " data entrada, data hora entrada, dt entrada, fecha entrada, data encerramento,"
                " data de encerramento, data fechamento, fecha de cierre, date closed,"
                " dt corte, data do corte, data de corte, dt colheita, data de colheita,"
                " fecha de cosecha, harvest date"
            ),
        ),
        Column(
            "time",
            "text",
            "The time of day of a load, where it has a column of its own",
            aliases=aliases("hora, horario, hora pesagem, hora entrada, hora pesaje, time of day"),
        ),
        Column(
            "ticket",
            "id",
            "The weighbridge ticket. A ticket sent again replaces the earlier one",
            aliases=aliases(
                "ticket no, ticket number, ticket id, tiquete, n ticket, no ticket, num ticket,"
                " nr ticket, numero ticket, numero do ticket, romaneio, boleto, boleta,"
                " certificado, certificado de pesagem, num pesagem, id pesagem, remision"
            ),
        ),
        Column(
            "shift",
            "id",
            "The shift, where a day has a row for each",
            aliases=aliases("turno, cod turno"),
        ),
        replace(FRONT, meaning="A front, by its id in mill.toml; blank if it was not recorded"),
        *FIELD_KEY,
        Column(
            "tonnes",
            "number",
            "Cane cut, net. 0 withdraws an earlier row, and a negative weight reverses a load",
            "t",
            required=True,
            aliases=aliases(
                "peso liquido, peso liq, liquido, peso neto, neto, net weight, net, net tonnes,"
                " producao realizada, producao real, tc real, toneladas colhidas,"
                " toneladas cosechadas, tonnes cut, toneladas, tons, ton, tc, t, peso, weight,"
                " producao"
            ),
        ),
        Column(
            "finished",
            "boolean",
            "Whether the field is finished",
            aliases=aliases("done, closed, encerrado, finalizado, concluido, terminado, cerrado"),
        ),
        Lenient(
            "harvested_ha",
            "number",
            "In a register, the area cut so far. With a date, the whole area closes the field",
            "ha",
            aliases=aliases(
                "harvested area, area harvested, area cut, area colhida, a colhida, ha colhidos,"
                " area realizada, area cortada, area cosechada"
            ),
        ),
        Lenient(
            "cancelled",
            "boolean",
            "Whether the ticket was cancelled, so that it counts as 0 t",
            aliases=aliases("canceled, void, cancelado, cancelada, estornado, anulado, anulada"),
        ),
        Lenient(
            "status",
            "text",
            "The ticket's state. A reversal's weight is taken off, whatever its sign. In a"
            " register, `closed` closes the field",
            aliases=aliases(
                "situacao, estado, status ticket, tipo movimento, tipo de movimento, tipo mov,"
                " movimento, tipo movimiento, movement type"
            ),
            values={
                "valid": aliases(
                    "ok, normal, ativo, ativa, activo, active, valido, valida, confirmado, pesado,"
                    " pesagem, entrada, aberto, abierto, open, a colher, em colheita, 101"
                ),
                "closed": aliases(
                    "fechado, encerrado, finalizado, concluido, colhido, cerrado, cosechado,"
                    " finished, harvested"
                ),
                "cancelled": aliases("canceled, void, cancelado, cancelada, anulado, anulada"),
                "reversal": aliases("estorno, reverso, reversion, storno, 102"),
            },
        ),
        SUGAR,
        AGE,
        Column(
            "sent_on",
            "date",
            "When the row was sent. The latest wins; without it, the later file by name",
            aliases=aliases("sent, updated, revised, data envio, atualizado em, fecha envio"),
        ),
    ),
)
