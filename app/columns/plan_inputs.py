"""The tables that steer a plan: windows, distances, and each night's news."""

from dataclasses import replace

from canefront.columns.declare import Column, Table, aliases
from canefront.columns.field_inputs import FARM, FIELD, FIELD_KEY, FIELDS, VARIETY, ZONE, Lenient

_OPTIONAL_FIELD = (FARM, ZONE, replace(FIELD, required=False))
_BLOCK = Column("block", "id", "A block", aliases=aliases("bloco, bloque, block id"))
_FRONT = Column(
    "front",
    "id",
    "A front, by its id in mill.toml",
    aliases=aliases("frente, frente de colheita, frente de corte, frente de cosecha, cod frente"),
)
_START = Column(
    "start",
    "date",
    "First day",
    aliases=aliases(
        "from, start date, date, day, inicio, data inicio, data inicial, de, desde, fecha inicio,"
        " data, fecha, dia"
    ),
)
_END = Column(
    "end",
    "date",
    "Last day",
    aliases=aliases("to, until, end date, fim, data fim, data final, ate, hasta, fin, fecha fin"),
)
_DAYS = (
    replace(_START, kind="timestamp", required=True, meaning="First day, or day and time of day"),
    replace(
        _END,
        kind="timestamp",
        meaning="Last whole day, or the day and time at which it ends; blank for one day",
    ),
)
_GROUND = next(column for column in FIELDS.columns if column.name == "ground")
_OWNER = next(column for column in FIELDS.columns if column.name == "owner")
_SENT = Column(
    "sent_on",
    "date",
    "When the row was sent. The latest wins; without it, the later file by name",
    past=True,
    aliases=aliases("sent, updated, revised, data envio, atualizado em, fecha envio"),
)

WINDOWS = Table(
    "windows",
    "The mill's own windows: a score for a field, block or variety, over a month or some days",
    (
        *_OPTIONAL_FIELD,
        _BLOCK,
        VARIETY,
        Column("month", "integer", "A month, 1 to 12, in place of days", aliases=("mes",)),
        _START,
        _END,
        Column(
            "score",
            "number",
            "Preference; higher is better. A blank is closed",
            "points, such as kg of ATR per t",
            aliases=aliases("preference, atr, nota, preferencia, pol, sacarosa"),
        ),
    ),
)

DISTANCES = Table(
    "distances",
    "Measured road distances. One direction serves for both unless both are given",
    (
        Column(
            "origin",
            "id",
            "A block, a field, or `mill`",
            required=True,
            aliases=aliases("from, origem, origen, de, desde"),
        ),
        Column(
            "destination",
            "id",
            "A block, a field, or `mill`",
            required=True,
            aliases=aliases("to, destino, para, hasta"),
        ),
        Column(
            "km",
            "number",
            "Distance by road",
            "km",
            required=True,
            aliases=aliases("distance km, distance, distancia km, distancia"),
        ),
    ),
)

ESTIMATES = Table(
    "estimates",
    "Revised estimates, each for the whole field, with what is already cut",
    (
        *FIELD_KEY,
        Column(
            "tonnes",
            "number",
            "The new estimate",
            "t",
            aliases=aliases("toneladas, toneladas estimadas, producao estimada, tc est, ton"),
        ),
        Column(
            "tch",
            "number",
            "The new yield, in place of tonnes",
            "t/ha",
            aliases=aliases("tch est, tch estimado, yield, produtividade"),
        ),
        replace(_SENT, aliases=(*_SENT.aliases, "date", "data", "fecha")),
    ),
)

STOPS = Table(
    "stops",
    "Rain and mill stops",
    (
        *_DAYS,
        Column(
            "kind",
            "text",
            "Rain stops the fronts, and the crush is lost. A mill stop also takes the demand away",
            required=True,
            aliases=aliases("type, reason, cause, tipo, motivo, causa"),
            values={
                "rain": aliases("chuva, lluvia, weather, clima"),
                "mill": aliases(
                    "mill stop, maintenance, usina, industria, manutencao, parada industrial,"
                    " ingenio, fabrica, mantenimiento"
                ),
            },
        ),
        Column(
            "hours",
            "number",
            "Hours lost on each day, from its start or from the time in `start`; blank for all",
            "h",
            aliases=aliases("hours lost, horas, horas paradas"),
        ),
        replace(_FRONT, meaning="The only front that the rain stops; blank for all"),
        replace(_GROUND, meaning="The only ground that the rain shuts; blank for all"),
        replace(FARM, meaning="The only farm that the rain shuts; blank for all"),
        replace(ZONE, meaning="The only zone that the rain shuts; blank for all"),
    ),
)

OUTAGES = Table(
    "outages",
    "Harvesters and trucks out of service",
    (
        *_DAYS,
        replace(_FRONT, meaning="The front whose harvesters are out"),
        Column(
            "harvesters",
            "integer",
            "Harvesters out of service. With a front and no count, all of them",
            aliases=aliases("machines, colhedoras, maquinas, cosechadoras"),
        ),
        Column(
            "trucks", "integer", "Trucks out of service", aliases=aliases("caminhoes, camiones")
        ),
    ),
)

WHEREABOUTS = Table(
    "whereabouts",
    "Where a front is, for when its actuals do not show that yet",
    (
        replace(_FRONT, required=True),
        *FIELD_KEY,
        Column(
            "since",
            "timestamp",
            "The day at whose start the front is in that field, or the day and time",
            required=True,
            aliases=aliases("seen at, arrived at, desde, chegada, llegada"),
        ),
    ),
)

ORDERS = Table(
    "orders",
    "The planner's own orders, each for fields, blocks, farms, zones or owners",
    (
        Column(
            "kind",
            "text",
            "What is ordered, as [Orders](orders.md#orders) describes",
            required=True,
            aliases=aliases("order, type, action, ordem, orden, tipo, acao"),
            values={
                "pin": aliases("fix, cut by, fixar, cortar ate, fijar, cortar hasta"),
                "forbid": aliases("forbidden, ban, proibir, bloquear, prohibir"),
                "first": aliases("cut first, cut_first, urgent, primeiro, primero"),
                "burnt": aliases("burned, fire, queimada, incendio, fogo, quemada, quema"),
                "keep": aliases("stay, keep in, manter, ficar, permanecer, mantener, quedarse"),
                "finish": aliases("complete, terminar, acabar, concluir, finalizar"),
                "cut": aliases("cortar"),
                "next": aliases(
                    "then, sequence, proximo, proximos, depois, em seguida, sequencia, siguiente,"
                    " siguientes, luego, despues, secuencia"
                ),
            },
        ),
        _BLOCK,
        *_OPTIONAL_FIELD,
        replace(_OWNER, meaning="An `owner` or an `owner_group` of the field table"),
        _FRONT,
        _START,
        _END,
        Lenient(
            "expires",
            "date",
            "The last day on which the order holds",
            aliases=aliases(
                "expiry, valid until, lapses, validade, valido ate, valida ate, vigencia, vence,"
                " expira, valido hasta, valida hasta, caduca"
            ),
        ),
        Lenient(
            "tonnes",
            "number",
            "For the kind `cut`, the cane to cut; blank for all that there is time for",
            "t",
            aliases=aliases("toneladas, tons"),
        ),
        Lenient(
            "burnt_at",
            "timestamp",
            "When the cane burnt",
            aliases=aliases(
                "burned at, burnt time, burn time, fire time, data queima, hora queima,"
                " data hora queima, queimada em, fecha quema, hora quema, fecha hora quema"
            ),
        ),
        Lenient(
            "deadline_h",
            "number",
            "Hours after that in which it is to be cut; blank for `replanning.burnt_deadline_h`",
            "h",
            aliases=aliases("deadline hours, within h, prazo h, prazo horas, plazo h, plazo horas"),
        ),
    ),
)

SPRAYINGS = Table(
    "sprayings",
    "Ripener sprayed on a field, or booked to be",
    (
        *FIELD_KEY,
        Column(
            "date",
            "date",
            "The day of spraying",
            required=True,
            aliases=aliases(
                "spray date, sprayed, data aplicacao, data da aplicacao, fecha aplicacion,"
                " fecha de aplicacion, data, fecha"
            ),
        ),
        Column(
            "product",
            "text",
            "One of `windows.ripener_days`; blank for `windows.ripener`",
            aliases=aliases("ripener, maturador, madurante, madurador, produto, producto"),
        ),
        Column(
            "operation",
            "text",
            "In a log of all applications, what was applied. Only rows that say ripener,"
            " maturador or madurante count, and those that name a known product",
            aliases=aliases(
                "operacao, desc operacao, descricao operacao, tipo operacao, tipo de operacao,"
                " operacion, atividade, actividad, activity, labor, tipo aplicacao,"
                " tipo de aplicacao, tipo de aplicacion, application type, classe, classe produto"
            ),
        ),
    ),
)
