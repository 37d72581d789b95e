"""Rain as it is read, and the tables that a plan publishes about it."""

from canefront.columns.declare import Column, Table, run_table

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


WET_WEATHER = run_table(
    "wet_weather",
    "Where a front should go if rain shuts its block. One row for each front, period and block.",
    Column("front", "id", "The front."),
    Column("period", "id", "The period."),
    Column("start_date", "date", "Its first day."),
    Column("block", "id", "The block that the front is to cut."),
    Column(
        "wet_block",
        "id",
        "The nearest open block of the firmest ground; the same block if that is firm,"
        " and null if none is firmer.",
    ),
    Column("wet_ground", "text", "Its ground."),
    Column("km", "number", "The move to it.", "km"),
    Column("standing_t", "number", "Its cane that the plan leaves at the period's end.", "t"),
    Column("reserve", "boolean", "The plan keeps it standing for wet weather."),
)

DRYING = run_table(
    "drying",
    "Each ground's drying rate, and the fit to the mill's rain stops where it has enough.",
    Column("ground", "text", "firm, ordinary or soft."),
    Column("mm_per_day", "number", "The rate that is used.", "mm/day"),
    Column("source", "text", "setting, fitted, usual, or scaled with ordinary ground's fit."),
    Column("fitted_mm_per_day", "number", "The rate that fits the stops best.", "mm/day"),
    Column("days", "integer", "Days with both a reading and a record of stops."),
    Column("recorded_days", "number", "Time lost in them, by the record.", "days"),
    Column("fitted_days", "number", "Time lost in them, at the fitted rate.", "days"),
    Column("usual_error_h", "number", "Error in a day's lost hours at the usual rate.", "h"),
    Column("fitted_error_h", "number", "The same for a fit, on days held out of it.", "h"),
)
