"""Rain as it is read, and the tables that a plan publishes about it."""

from canefront.columns.declare import Column, Table, aliases, run_table

RAIN = Table(
    "rain",
    "Rain of past years, this season and the days ahead. The files of weather services are read as"
    " downloaded",
    (
        Column(
            "date",
            "timestamp",
            "The day, or its number beside `year` and `month`. Rows at different times of one day"
            " are added",
            required=True,
            aliases=aliases(
                "data, fecha, data medicao, data leitura, data hora, fecha hora, date time,"
                " timestamp, data yyyy mm dd, day, dia, dy, doy"
            ),
        ),
        Column(
            "time",
            "text",
            "The time of the reading, if it is not with the date",
            aliases=aliases("hora, hour, horario, hora medicao, hora leitura, hr"),
        ),
        Column("year", "text", "The year, if it is apart", aliases=aliases("ano, anos, yr")),
        Column("month", "text", "The month, if it is apart", aliases=aliases("mes, meses, mo")),
        Column(
            "mm",
            "number",
            "Rain. A blank is a missing reading, so write 0 for a dry day. List several headers if"
            " each gauge has a column",
            "mm",
            aliases=aliases(
                "rain, rainfall, precipitation, precip, prcp, chuva, precipitacao, pluviometria,"
                " lluvia, precipitacion, precipitacao total diario, precipitacao total diario aut,"
                " precipitacao total horario, valor medida, medida, rainfall amount millimetres,"
                " prectotcorr, prectot"
            ),
        ),
        Column(
            "running_total_mm",
            "number",
            "Rain so far, from a logger that gives no `mm`",
            "mm",
            aliases=aliases("running total, cumulative rain, cumulative rainfall"),
        ),
        Column(
            "period_days",
            "number",
            "Days over which the rain was gathered. Rain of several days counts as missing",
            aliases=("period over which rainfall was measured days",),
        ),
        Column(
            "gauge",
            "id",
            "The gauge's name, if there are several",
            aliases=aliases(
                "station, pluviometro, posto, postos, estacao, estacion, cod estacao,"
                " codigo estacao, estacao codigo, codigo estacion, station id, station number,"
                " bureau of meteorology station number"
            ),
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

RAIN_READ = run_table(
    "rain",
    "The season's rain as it was read. One row for each gauge and day; a missing day has none.",
    Column("date", "date", "The day."),
    Column("gauge", "id", "The gauge; empty if its file names none."),
    Column("mm", "number", "The day's rain.", "mm"),
    Column("forecast", "boolean", "It is a forecast or a model's estimate, and not a reading."),
    Column("file", "text", "The file of the day's last reading."),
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
