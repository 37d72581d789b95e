"""Rain as it is read, and the tables that a plan publishes about it."""

from canefront.columns.declare import Column, Table

RAIN = Table(
    "rain",
    "Rain of past years, this season and the days ahead. INMET and NASA POWER files are read as"
    " downloaded",
    (
        Column(
            "date",
            "timestamp",
            "The day. Rows at different times of one day are added",
            required=True,
            aliases=("day", "data", "dia", "fecha", "data medicao", "data leitura", "data hora"),
        ),
        Column(
            "mm",
            "number",
            "Rain. A blank is a missing reading, so write 0 for a dry day",
            "mm",
            aliases=(
                *("rain", "rainfall", "precipitation", "precip", "prcp", "chuva", "precipitacao"),
                *("pluviometria", "lluvia", "precipitacion", "precipitacao total diario"),
                "precipitacao total diario aut",
            ),
        ),
        Column(
            "gauge",
            "id",
            "The gauge's name, if there are several",
            aliases=("station", "pluviometro", "posto", "estacao", "estacion"),
        ),
        Column("lat", "number", "The gauge's latitude", "degrees", aliases=("latitude", "latitud")),
        Column("lon", "number", "Its longitude", "degrees", aliases=("longitude", "longitud")),
        Column(
            "forecast",
            "boolean",
            "Whether the row is a forecast or a model's estimate, which a reading overrules",
            aliases=("is forecast", "e previsao", "es pronostico"),
        ),
    ),
)
