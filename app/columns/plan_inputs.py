"""The tables that steer a plan: windows, distances, and each night's news."""

from dataclasses import replace

from canefront.columns.actuals import ACTUALS
from canefront.columns.declare import Column, Table
from canefront.columns.field_inputs import FARM, FIELD, FIELD_KEY, VARIETY, ZONE


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


_OPTIONAL_FIELD = (FARM, ZONE, replace(FIELD, required=False))
_BLOCK = Column("block", "id", "A block", aliases=_names("bloco, bloque, block id"))
_FRONT = Column(
    "front",
    "id",
    "A front, by its id in mill.toml",
    aliases=_names("frente, frente de colheita, frente de corte, frente de cosecha, cod frente"),
)
_START = Column(
    "start",
    "date",
    "First day",
    aliases=_names(
        "from, start date, date, day, inicio, data inicio, data inicial, de, desde, fecha inicio,"
        " data, fecha, dia"
    ),
)
_END = Column(
    "end",
    "date",
    "Last day",
    aliases=_names("to, until, end date, fim, data fim, data final, ate, hasta, fin, fecha fin"),
)
_DAYS = (replace(_START, required=True), replace(_END, meaning="Last day; blank for one day"))
_SENT = Column(
    "sent_on",
    "date",
    "When the row was sent. The latest wins; without it, the later file by name",
    aliases=_names("sent, updated, revised, data envio, atualizado em, fecha envio"),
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
            aliases=_names("preference, atr, nota, preferencia, pol, sacarosa"),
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
            aliases=_names("from, origem, origen, de, desde"),
        ),
        Column(
            "destination",
            "id",
            "A block, a field, or `mill`",
            required=True,
            aliases=_names("to, destino, para, hasta"),
        ),
        Column(
            "km",
            "number",
            "Distance by road",
            "km",
            required=True,
            aliases=_names("distance km, distance, distancia km, distancia"),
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
            aliases=_names("toneladas, toneladas estimadas, producao estimada, tc est, ton"),
        ),
        Column(
            "tch",
            "number",
            "The new yield, in place of tonnes",
            "t/ha",
            aliases=_names("tch est, tch estimado, yield, produtividade"),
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
            aliases=_names("type, reason, cause, tipo, motivo, causa"),
            values={
                "rain": _names("chuva, lluvia, weather, clima"),
                "mill": _names(
                    "mill stop, maintenance, usina, industria, manutencao, parada industrial,"
                    " ingenio, fabrica, mantenimiento"
                ),
            },
        ),
        Column(
            "hours",
            "number",
            "Hours lost on each day; blank for all 24",
            "h",
            aliases=_names("hours lost, horas, horas paradas"),
        ),
        replace(_FRONT, meaning="The only front that the rain stops; blank for all"),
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
            aliases=_names("machines, colhedoras, maquinas, cosechadoras"),
        ),
        Column("trucks", "integer", "Trucks out of service", aliases=_names("caminhoes, camiones")),
    ),
)

ORDERS = Table(
    "orders",
    "The planner's own orders, each for a block or for the block that holds a field",
    (
        Column(
            "kind",
            "text",
            "Pin it to a front or to days, forbid it, or cut it first",
            required=True,
            aliases=_names("order, type, action, ordem, orden, tipo, acao"),
            values={
                "pin": _names("fix, fixar, fijar"),
                "forbid": _names("forbidden, ban, proibir, bloquear, prohibir"),
                "first": _names(
                    "cut first, cut_first, burnt, burned, urgent, primeiro, queimada, primero,"
                    " quemada"
                ),
            },
        ),
        _BLOCK,
        *_OPTIONAL_FIELD,
        _FRONT,
        _START,
        _END,
    ),
)

PLAN_INPUTS = (WINDOWS, DISTANCES, ACTUALS, ESTIMATES, STOPS, OUTAGES, ORDERS)
