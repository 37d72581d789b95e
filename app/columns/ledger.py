"""The ledger, and the tables that the next run's ledger compares its own inputs with."""

from canefront.columns.declare import Column, as_message, run_table, tonnes

LEDGER = run_table(
    "ledger",
    "How the tonnes standing, cut and planned got from the last run to this one. The rows of a"
    " figure add up to this run's tonnes.",
    Column("figure", "text", "standing, cut or planned."),
    Column(
        "kind",
        "text",
        "The kind of cause, such as actuals, register, order or setting. A figure starts with"
        " last run, or with first run if there is none, and ends with unexplained.",
    ),
    Column("cause", "text", "The cause in words."),
    tonnes("tonnes", "What it adds to the figure; negative for what it takes away."),
    tonnes("total_t", "The figure after this row."),
    Column("fields", "integer", "Fields that it changes, where it is worked out by field."),
    Column(
        "estimated",
        "boolean",
        "True for a cause of the tonnes planned, whose share is worked out without solving again.",
    ),
    Column("file", "text", "The file that it comes from."),
    Column("row", "integer", "Its row there, or the first of its rows."),
    Column("held_for", "text", "Why this row holds the run back; null if it does not."),
    *map(as_message, ("cause", "held_for")),
)
STOPPAGES = run_table(
    "stoppages",
    "One row for each stop and outage that is not over when the plan starts.",
    Column("kind", "text", "rain, mill or outage."),
    Column("front", "id", "The front; null if it is not about one front."),
    Column("place", "text", "The farm, zone or ground of a stop that is not everywhere."),
    Column("start_date", "date", "Its first day."),
    Column("end_date", "date", "Its last day."),
    Column("start_time", "timestamp", "When it starts, if its row gives a time of day."),
    Column("end_time", "timestamp", "When it ends, if its row gives a time of day."),
    Column("hours", "number", "Hours that it takes from each day, on average; null for all.", "h"),
    Column("harvesters", "integer", "Harvesters out of service."),
    Column("trucks", "integer", "Trucks out of service."),
    Column("file", "text", "The file that it comes from."),
    Column("row", "integer", "Its row there."),
)
RAIN_MONTHS = run_table(
    "rain_months",
    "One row for each month of the rain record, up to the day before the plan starts.",
    Column("month_date", "date", "The month's first day."),
    Column("days", "integer", "Days for which any gauge has a figure."),
    Column("mm", "number", "Rain of those days, as the mean of the gauges.", "mm"),
    Column("gauges", "integer", "Gauges that have a reading in the month."),
    Column("gauge_days", "integer", "Their days with a reading, added up."),
)
LEDGER_TABLES = (LEDGER, STOPPAGES, RAIN_MONTHS)
