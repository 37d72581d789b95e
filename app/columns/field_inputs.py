"""What a mill says about its fields: the field table, the polygons and past yields.

Aliases are compared without case, accents, spaces or punctuation. An earlier alias wins.
"""

from dataclasses import replace

from canefront.columns.declare import Column, Table


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


FARM = Column(
    "farm",
    "id",
    "The farm, where field ids repeat from farm to farm",
    aliases=_names(
        "farm id, farm code, cod fazenda, codigo fazenda, codfaz, cd fazenda, fazenda, faz,"
        " fundo agricola, cod hacienda, cod finca, hacienda, finca, estate, nome faz,"
        " nome fazenda, farm name, propriedade"
    ),
)
ZONE = Column(
    "zone",
    "id",
    "The zone, where field ids repeat within a farm",
    aliases=_names("zona, cod zona, setor, cod setor, sector, secao, gleba, section"),
)
FIELD = Column(
    "field",
    "id",
    "The field's id",
    required=True,
    aliases=_names(
        "field id, chave, cod talhao, codigo talhao, cd talhao, id talhao, talhao, num talhao,"
        " n talhao, no talhao, tal, codtal, cod suerte, suerte, ubic tecnica, ubicacion tecnica,"
        " field code, field no, field number, field name, lote, parcela, plot, paddock"
    ),
)
# Any table that names fields declares these three, and `readers.ids` joins on them.
FIELD_KEY = (FARM, ZONE, FIELD)

AREA = Column(
    "area_ha",
    "number",
    "Area under cane",
    "ha",
    aliases=_names(
        "area neta, area producao, area prod, area plantada, area cana, net area,"
        " ha, hectares, hectareas, area, area total, area bd, superficie"
    ),
)
VARIETY = Column(
    "variety",
    "text",
    "Variety, in capitals with no spaces, so that CTC 4 is CTC4",
    aliases=_names("variedade, variedad, cultivar, var"),
)
CUT_NUMBER = Column(
    "cut_number",
    "integer",
    "Which cut this is, 1 for plant cane",
    aliases=_names(
        "cut, cut no, numero de corte, numero do corte, numero corte, num corte, n corte,"
        " no corte, corte, estagio, estagio de corte, estagio corte, stage"
    ),
)
CYCLE = Column(
    "cycle",
    "text",
    "When in the season the variety ripens",
    aliases=_names("ciclo, ciclo de maturacao, maturacao, maduracion, maturity, ripening"),
    values={
        "early": _names("precoce, precoz, temprana, temprano, hiperprecoce, superprecoce, p"),
        "mid": _names("media, medio, intermedia, intermediaria, mediana, medium, middle, m"),
        "late": _names("tardia, tardio, t"),
    },
)
LAND_USE = Column(
    "land_use",
    "text",
    "What the field is for. Only `mill`, or a blank, is planned",
    aliases=_names(
        "use, uso, uso de la suerte, uso do solo, uso do talhao, uso del suelo, finalidade,"
        " destino, destinacao, ocupacao"
    ),
    values={
        "mill": _names(
            "moagem, cana, cana de acucar, cana de azucar, industria, safra, producao, molienda,"
            " comercial, commercial, cane, sugarcane, crush, milling, moagem/muda, muda/moagem"
        ),
        "seed": _names("muda, mudas, viveiro, semente, semilla, semillero, seed cane, nursery"),
        "replanting": _names(
            "reforma, em reforma, ref, renovacao, renovacion, en renovacion, preparo, adecuacion,"
            " replant, plough out, ploughout"
        ),
        "other": _names(
            "outro, outros, otro, otros, pousio, barbecho, fallow, soja, soya, amendoim, milho,"
            " maiz, arroz, pasto, pastagem, potrero, app, reserva, mata, bosque"
        ),
    },
)

FIELDS = Table(
    "fields",
    "One row for each field, as it stands this season",
    (
        *FIELD_KEY,
        Column(
            "block",
            "id",
            "The mill's own harvest block",
            aliases=_names("bloco, cod bloco, bloco de colheita, bloque, block id"),
        ),
        AREA,
        Column(
            "tonnes",
            "number",
            "The mill's estimate of the cane",
            "t",
            aliases=_names(
                "estimated tonnes, tonnes estimate, toneladas estimadas, producao estimada,"
                " produccion estimada, prod est, tc est, ton est, estimated tons, toneladas,"
                " producao, produccion, tons, ton, tc, toneladas ppto"
            ),
        ),
        Column(
            "tch",
            "number",
            "The mill's estimate of the yield",
            "t/ha",
            aliases=_names(
                "tch est, tch estimado, tch estimada, estimated tch, tch previsto, tch prev,"
                " tch ppto, produtividade estimada, produtividade, estimated yield, yield, t/ha"
            ),
        ),
        VARIETY,
        CYCLE,
        CUT_NUMBER,
        LAND_USE,
        Column(
            "planting_date",
            "date",
            "When the field was last planted",
            aliases=_names(
                "planted, date planted, plant date, data de plantio, data do plantio,"
                " data plantio, dt plantio, plantio, fecha de siembra, fecha siembra, siembra"
            ),
        ),
        Column(
            "last_cut_date",
            "date",
            "When the field was last cut",
            aliases=_names(
                "last cut, last harvest, last harvest date, data do ultimo corte,"
                " data ultimo corte, data ult corte, dt ultimo corte, dt ult corte, ultimo corte,"
                " ult corte, ultima colheita, fecha de ultimo corte, fecha del ultimo corte,"
                " fecha ultimo corte, ultima cosecha"
            ),
        ),
        Column(
            "due_for_replanting",
            "boolean",
            "Whether the field is replanted after this cut",
            aliases=_names("replant, reformar, reforma prevista, a reformar, renovar"),
        ),
        Column(
            "fire_risk",
            "boolean",
            "Whether the field is at risk of fire",
            aliases=_names("fire, risco de incendio, risco incendio, riesgo de incendio"),
        ),
        Column(
            "flood_risk",
            "boolean",
            "Whether the field floods",
            aliases=_names("flood, risco de alagamento, alagamento, riesgo de inundacion"),
        ),
        Column(
            "sandy_soil",
            "boolean",
            "Whether the soil is sandy",
            aliases=_names("sandy, solo arenoso, suelo arenoso"),
        ),
        Column(
            "paved_road",
            "boolean",
            "Whether the way to the mill is paved",
            aliases=_names("asfalto, estrada pavimentada, estrada asfaltada, via pavimentada"),
        ),
        Column(
            "clay_road",
            "boolean",
            "Whether the way to the mill is clay",
            aliases=_names("estrada argilosa, via arcillosa"),
        ),
        Column(
            "vinasse_share",
            "number",
            "Part of the field that can be irrigated with vinasse",
            "share",
            aliases=_names("vinasse, vinhaca, fertirrigacao, vinaza"),
        ),
        Column(
            "manual_share",
            "number",
            "Part of the field that must be cut by hand",
            "share",
            aliases=_names("manual, corte manual, colheita manual, cosecha manual"),
        ),
        Column(
            "haul_km",
            "number",
            "Measured road distance to the mill",
            "km",
            aliases=_names(
                "haul, distance km, distance, distancia km, distancia, dist km, dist usina,"
                " distancia usina, distancia al ingenio"
            ),
        ),
        Column(
            "road_speed_kmh",
            "number",
            "Mean truck speed on the way to the mill",
            "km/h",
            aliases=_names("road speed, truck speed, velocidade estrada, velocidad via"),
        ),
        Column(
            "harvest_speed_kmh",
            "number",
            "Harvester speed along the row",
            "km/h",
            aliases=_names("harvest speed, velocidade de colheita, velocidad de cosecha"),
        ),
        Column(
            "row_length_m",
            "number",
            "Mean length of a row",
            "m",
            aliases=_names("row length, tiro medio, comprimento de linha, longitud de surco"),
        ),
        Column(
            "row_spacing_m",
            "number",
            "Distance between rows",
            "m",
            aliases=_names("row spacing, espacamento, distancia entre surcos"),
        ),
        Column(
            "turn_min",
            "number",
            "Time that a harvester takes to turn at the end of a row",
            "min",
            aliases=_names("turn time, tempo de manobra, tiempo de giro"),
        ),
        Column(
            "lat",
            "number",
            "Latitude of the centre, for a field with no polygon",
            "degrees",
            aliases=_names("latitude, latitud"),
        ),
        Column(
            "lon",
            "number",
            "Longitude of the centre, for a field with no polygon",
            "degrees",
            aliases=_names("longitude, longitud, long, lng"),
        ),
        Column(
            "coordinates",
            "text",
            "Latitude and longitude in one cell, in that order",
            "degrees",
            aliases=_names("coordenadas, lat lon, lat long"),
        ),
    ),
)

_POSITION = ("lat", "lon", "coordinates")
POLYGONS = Table(
    "polygons",
    "The fields' shapes. A layer may also carry any column of the field table but its position",
    tuple(column for column in FIELDS.columns if column.name not in _POSITION),
)

YIELDS = Table(
    "yields",
    "One row for each past harvest of a field",
    (
        *FIELD_KEY,
        Column(
            "season",
            "integer",
            "The year in which the season began",
            aliases=_names("safra, ano safra, zafra, ano, year, crop year, temporada"),
        ),
        Column(
            "harvest_date",
            "date",
            "When the field was cut",
            aliases=_names(
                "data de colheita, data colheita, data do corte, data corte, dt corte,"
                " fecha de corte, fecha de cosecha, date, data, fecha"
            ),
        ),
        CUT_NUMBER,
        VARIETY,
        replace(AREA, meaning="Area cut", aliases=("area colhida", *AREA.aliases)),
        Column(
            "tonnes",
            "number",
            "Cane cut",
            "t",
            aliases=_names(
                "tc real, tc total, producao real, toneladas reales, toneladas, producao,"
                " produccion, tons, ton, tc"
            ),
        ),
        Column(
            "tch",
            "number",
            "Yield. Where blank, it is tonnes over area",
            "t/ha",
            aliases=_names("tch real, tch realizado, produtividade, yield, t/ha"),
        ),
    ),
)
