"""What a mill says about its fields: the field table, the polygons and past yields.

Aliases are compared without case, accents, spaces or punctuation. An earlier alias wins.
"""

from dataclasses import replace

from canefront.columns.declare import Column, Table, aliases


class Lenient(Column):
    """A column that never stops a plan when it is found by its header alone.

    A cell that cannot be read is a blank, with a warning. A mill's "Contrato" may as well hold
    contract numbers.
    """


FARM = Column(
    "farm",
    "id",
    "The farm, where field ids repeat from farm to farm",
    aliases=aliases(
        "farm id, farm code, cod fazenda, codigo fazenda, codfaz, cd fazenda, fazenda, faz,"
        " fundo agricola, cod hacienda, cod finca, hacienda, finca, estate, nome faz,"
        " nome fazenda, farm name, propriedade"
    ),
)
ZONE = Column(
    "zone",
    "id",
    "The zone, where field ids repeat within a farm",
    aliases=aliases("zona, cod zona, setor, cod setor, sector, secao, gleba, section"),
)
FIELD = Column(
    "field",
    "id",
    "The field's id",
    required=True,
    aliases=aliases(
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
    aliases=aliases(
        "area neta, area producao, area prod, area plantada, area cana, net area,"
        " ha, hectares, hectareas, area, area total, area bd, superficie"
    ),
)
VARIETY = Column(
    "variety",
    "text",
    "Variety, in capitals with no spaces, so that CTC 4 is CTC4",
    aliases=aliases("variedade, variedad, cultivar, var"),
)
CUT_NUMBER = Column(
    "cut_number",
    "integer",
    "Which cut this is, 1 for plant cane. `3ºC` is 3, and so is `2R`, a second"
    " ratoon. `18M` is 1, and `REF` marks a field under replanting",
    aliases=aliases(
        "cut, cut no, numero de corte, numero do corte, numero corte, num corte, n corte,"
        " no corte, corte, estagio, estagio de corte, estagio corte, stage"
    ),
)
CYCLE = Column(
    "cycle",
    "text",
    "When in the season the variety ripens",
    aliases=aliases("ciclo, ciclo de maturacao, maturacao, maduracion, maturity, ripening"),
    values={
        "early": aliases("precoce, precoz, temprana, temprano, hiperprecoce, superprecoce, p"),
        "mid": aliases("media, medio, intermedia, intermediaria, mediana, medium, middle, m"),
        "late": aliases("tardia, tardio, t"),
    },
)
LAND_USE = Column(
    "land_use",
    "text",
    "What the field is for. Only `mill`, or a blank, is planned",
    aliases=aliases(
        "use, uso, uso de la suerte, uso do solo, uso do talhao, uso del suelo, finalidade,"
        " destino, destinacao, ocupacao, objetivo, destino talhao, destino da cana, purpose"
    ),
    values={
        "mill": aliases(
            "moagem, cana, cana de acucar, cana de azucar, industria, safra, producao, molienda,"
            " comercial, commercial, cane, sugarcane, crush, milling, moagem/muda, muda/moagem"
        ),
        "seed": aliases("muda, mudas, viveiro, semente, semilla, semillero, seed cane, nursery"),
        "replanting": aliases(
            "reforma, em reforma, ref, renovacao, renovacion, en renovacion, preparo, adecuacion,"
            " replant, plough out, ploughout"
        ),
        "other": aliases(
            "outro, outros, otro, otros, pousio, barbecho, fallow, soja, soya, amendoim, milho,"
            " maiz, arroz, pasto, pastagem, potrero, app, reserva, mata, bosque"
        ),
    },
)

FRONT = Column(
    "front",
    "id",
    "The front that cut it",
    aliases=aliases("frente, frente de colheita, frente de corte, frente de cosecha, cod frente"),
)
SUGAR = Lenient(
    "sugar_kg_per_t",
    "number",
    "Recoverable sugar (ATR). A column of sugar yield in percent is converted",
    "kg/t",
    aliases=aliases(
        "atr, atr real, atr realizado, atr medio, kg atr/t, kg atr, atr kg, trs, sugar,"
        " recoverable sugar,"
        " sugar yield, sugar yield pct, sugar percent, rendimiento, rendimient, rdto, rto,"
        " rendimiento comercial, ccs, erc"
    ),
)
AGE = Lenient(
    "age_months",
    "number",
    "Age of the cane when it was cut",
    "months",
    aliases=aliases(
        "age, age at harvest, harvest age, idade, idade meses, idade de corte, idade corte,"
        " idade no corte, edad, edad meses, edad de corte, edad de cosecha"
    ),
)

_OWNERSHIP = (
    Lenient(
        "farm_name",
        "text",
        "The farm's name, where `farm` is a code",
        aliases=aliases(
            "nome fazenda, nome da fazenda, nome faz, nm fazenda, desc fazenda, descricao fazenda,"
            " nombre hacienda, nombre finca, nombre de la hacienda, estate name"
        ),
    ),
    Lenient(
        "owner",
        "id",
        "Whose cane it is",
        aliases=aliases(
            "supplier, grower, fornecedor, nome fornecedor, proprietario, produtor, parceiro,"
            " proveedor, propietario, productor, canicultor, cod fornecedor, cod proveedor"
        ),
    ),
    Lenient(
        "owner_group",
        "id",
        "A group of owners that share a quota",
        aliases=aliases(
            "supplier group, grower group, grupo fornecedor, grupo de fornecedores,"
            " grupo economico, associacao, grupo proveedor, grupo de proveedores, asociacion"
        ),
    ),
    Lenient(
        "contract",
        "text",
        "The kind of contract under which the mill has the cane",
        aliases=aliases(
            "contract kind, contract type, tenure, tipo contrato, tipo de contrato, tipo fazenda,"
            " tipo de fazenda, tipo propriedade, tipo de propriedade, tipo fornecedor, vinculo,"
            " tenencia, tipo tenencia, tipo de tenencia, contrato"
        ),
        values={
            "own": aliases(
                "owned, estate, mill, propria, proprio, proprias, cana propria, usina, acionista,"
                " acionistas, propia, propio, propias, ingenio"
            ),
            "leased": aliases(
                "lease, rented, arrendada, arrendado, arrendamento, arrendamiento, arriendo,"
                " alquiler, alquilada"
            ),
            "partnership": aliases(
                "partner, sharecropping, parceria, parceiro, parceiros, subparceria,"
                " parceria/arrendamento, participacion, cuentas en participacion, aparceria"
            ),
            "supplier": aliases(
                "suppliers, grower, outgrower, contracted, fornecedor, fornecedores, fornecimento,"
                " terceiro, terceiros, associado, associados, proveedor, proveedores, proveeduria,"
                " colono, tercero, terceros"
            ),
            "spot": aliases("cana spot, mercado spot, avulso, avulsa, ocasional"),
        },
    ),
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
            aliases=aliases("bloco, cod bloco, bloco de colheita, bloque, block id"),
        ),
        AREA,
        Column(
            "tonnes",
            "number",
            "The mill's estimate of the cane",
            "t",
            aliases=aliases(
                "estimated tonnes, tonnes estimate, toneladas estimadas, producao estimada,"
                " produccion estimada, prod est, tc est, ton est, estimated tons, toneladas,"
                " estimativa t, estimativa ton, estimativa kg, estimativa de producao, estimado t,"
                " estimate t, producao prevista, producao, produccion, tons, ton, tc,"
                " toneladas ppto"
            ),
        ),
        Column(
            "tch",
            "number",
            "The mill's estimate of the yield",
            "t/ha",
            aliases=aliases(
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
            past=True,
            aliases=aliases(
                "planted, date planted, plant date, data de plantio, data do plantio,"
                " data plantio, dt plantio, plantio, fecha de siembra, fecha siembra, siembra"
            ),
        ),
        Column(
            "last_cut_date",
            "date",
            "When the field was last cut",
            past=True,
            aliases=aliases(
                "last cut, last harvest, last harvest date, data do ultimo corte,"
                " data ultimo corte, data ult corte, dt ultimo corte, dt ult corte, ultimo corte,"
                " ult corte, ultima colheita, fecha de ultimo corte, fecha del ultimo corte,"
                " fecha ultimo corte, ultima cosecha, data corte safra anterior, corte anterior,"
                " data corte anterior"
            ),
        ),
        Column(
            "due_for_replanting",
            "boolean",
            "Whether the field is replanted after this cut",
            aliases=aliases("replant, reformar, reforma prevista, a reformar, renovar"),
        ),
        Column(
            "fire_risk",
            "boolean",
            "Whether the field is at risk of fire",
            aliases=aliases("fire, risco de incendio, risco incendio, riesgo de incendio"),
        ),
        Column(
            "flood_risk",
            "boolean",
            "Whether the field floods",
            aliases=aliases("flood, risco de alagamento, alagamento, riesgo de inundacion"),
        ),
        Column(
            "sandy_soil",
            "boolean",
            "Whether the soil is sandy",
            aliases=aliases("sandy, solo arenoso, suelo arenoso"),
        ),
        Column(
            "paved_road",
            "boolean",
            "Whether the way to the mill is paved",
            aliases=aliases("asfalto, estrada pavimentada, estrada asfaltada, via pavimentada"),
        ),
        Column(
            "clay_road",
            "boolean",
            "Whether the way to the mill is clay",
            aliases=aliases("estrada argilosa, via arcillosa"),
        ),
        Column(
            "vinasse_share",
            "number",
            "Part of the field that can be irrigated with vinasse",
            "share",
            aliases=aliases("vinasse, vinhaca, fertirrigacao, vinaza"),
        ),
        Column(
            "manual_share",
            "number",
            "Part of the field that must be cut by hand",
            "share",
            aliases=aliases("manual, corte manual, colheita manual, cosecha manual"),
        ),
        Column(
            "haul_km",
            "number",
            "Measured road distance to the mill",
            "km",
            aliases=aliases(
                "haul, distance km, distance, distancia km, distancia, dist km, dist usina,"
                " distancia usina, distancia al ingenio"
            ),
        ),
        Column(
            "road_speed_kmh",
            "number",
            "Mean truck speed on the way to the mill",
            "km/h",
            aliases=aliases("road speed, truck speed, velocidade estrada, velocidad via"),
        ),
        Column(
            "harvest_speed_kmh",
            "number",
            "Harvester speed along the row",
            "km/h",
            aliases=aliases("harvest speed, velocidade de colheita, velocidad de cosecha"),
        ),
        Column(
            "row_length_m",
            "number",
            "Mean length of a row",
            "m",
            aliases=aliases("row length, tiro medio, comprimento de linha, longitud de surco"),
        ),
        Column(
            "row_spacing_m",
            "number",
            "Distance between rows",
            "m",
            aliases=aliases("row spacing, espacamento, distancia entre surcos"),
        ),
        Column(
            "turn_min",
            "number",
            "Time that a harvester takes to turn at the end of a row",
            "min",
            aliases=aliases("turn time, tempo de manobra, tiempo de giro"),
        ),
        *_OWNERSHIP,
        Lenient(
            "ground",
            "text",
            "How soon machines can work again after rain",
            aliases=aliases(
                "trafficability, terreno, tipo de terreno, trafegabilidade, transitabilidad, piso"
            ),
            values={
                "firm": aliases("hard, dry, sandy, firme, seco, arenoso, leve, liviano"),
                "ordinary": aliases("normal, medium, average, comum, medio, media, regular, comun"),
                "soft": aliases(
                    "wet, heavy, clay, mole, umido, argiloso, pesado, baixada, varzea, blando,"
                    " humedo, arcilloso"
                ),
            },
        ),
        Lenient(
            "ripen",
            "boolean",
            "Whether the field is to be sprayed with a ripener",
            aliases=aliases(
                "ripener, to ripen, maturador, aplicar maturador, maturar, madurante, madurador,"
                " aplicar madurante"
            ),
        ),
        Lenient(
            "budget_t",
            "number",
            "The cane in the season's budget",
            "t",
            aliases=aliases(
                "budget, budget tonnes, orcamento, orcado, producao orcada, toneladas orcadas,"
                " presupuesto, toneladas presupuesto, toneladas ppto, ton ppto"
            ),
        ),
        Lenient(
            "fibre_percent",
            "number",
            "Fibre in the cane",
            "%",
            aliases=aliases("fibre, fiber, fiber percent, fibra, teor de fibra, fibra cana"),
        ),
        Column(
            "attributes",
            "text",
            "The further columns that `attributes` names, as JSON. No header is read as this",
        ),
        Column(
            "lat",
            "number",
            "Latitude or UTM northing of the centre, for a field with no polygon",
            "degrees",
            aliases=aliases("latitude, latitud, northing, utm n, utm y, utm norte, coord y, y"),
        ),
        Column(
            "lon",
            "number",
            "Longitude or UTM easting of the centre, for a field with no polygon",
            "degrees",
            aliases=aliases(
                "longitude, longitud, long, lng, easting, utm e, utm x, utm leste, utm este,"
                " coord x, x"
            ),
        ),
        Column(
            "coordinates",
            "text",
            "Latitude and longitude in one cell, in that order",
            "degrees",
            aliases=aliases("coordenadas, lat lon, lat long"),
        ),
    ),
)

_POSITION = ("lat", "lon", "coordinates")
POLYGONS = Table(
    "polygons",
    "The fields' shapes. A layer may also carry any column of the field table but its position",
    tuple(column for column in FIELDS.columns if column.name not in _POSITION),
)
POSITIONS = Table(
    "positions",
    "Where each farm is",
    (replace(FARM, required=True), *(c for c in FIELDS.columns if c.name in _POSITION)),
)

_HELP_A_FORECAST = ("front", "cycle", "planting_date", "last_cut_date")
YIELDS = Table(
    "yields",
    "One row for each past harvest of a field",
    (
        *FIELD_KEY,
        Column(
            "season",
            "integer",
            "The year in which the season began: `2024`, `2024/25` and `2425` are one"
            " season. Each season may instead have its own column, as `TCH_2024`",
            aliases=aliases("safra, ano safra, zafra, ano, year, crop year, temporada"),
        ),
        Column(
            "harvest_date",
            "date",
            "When the field was cut",
            past=True,
            aliases=aliases(
                "data de colheita, data colheita, data do corte, data corte, dt corte,"
                " fecha de corte, fecha de cosecha, date cut, cut date, date, data, fecha"
            ),
        ),
        Lenient(
            "month",
            "integer",
            "The month of cutting, 1 to 12, where there is no date",
            aliases=aliases("mes, mes corte, mes de corte, mes de colheita, mes de cosecha"),
        ),
        *(Lenient(**vars(c)) for c in (FRONT, *FIELDS.columns) if c.name in _HELP_A_FORECAST),
        AGE,
        SUGAR,
        CUT_NUMBER,
        VARIETY,
        replace(AREA, meaning="Area cut", aliases=("area colhida", *AREA.aliases)),
        Column(
            "tonnes",
            "number",
            "Cane cut",
            "t",
            aliases=aliases(
                "tc real, tc total, producao real, toneladas reales, toneladas, producao,"
                " produccion, tons, ton, tc"
            ),
        ),
        Column(
            "tch",
            "number",
            "Yield. Where blank, it is tonnes over area",
            "t/ha",
            aliases=aliases("tch real, tch realizado, actual tch, produtividade, yield, t/ha"),
        ),
    ),
)
