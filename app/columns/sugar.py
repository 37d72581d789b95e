"""The tables that say how good the forecasts are, and how the mill is doing."""

from canefront.columns.declare import Column, Table, run_table

_FRONT = Column("front", "id", "The front; blank where none was recorded.")
_UNDATED = Column(
    "undated_t",
    "number",
    "The part of `actual_t` and `forecast_t` that was cut on unknown days, then or earlier."
    " Take it off to get the cane of these dates alone.",
    "t",
)

SUGAR_COLUMNS = (
    Column("sugar_kg_per_t", "number", "Forecast sugar of the planned cane, when cut.", "kg/t"),
    Column("sugar_t", "number", "Forecast sugar in the planned cane.", "t"),
)

FORECAST_ERRORS = run_table(
    "forecast_errors",
    "Mean absolute errors of each fit on records that it was not fitted to.",
    Column("forecast", "text", "yield, in t/ha, or sugar, in kg/t."),
    Column(
        "held_out",
        "text",
        "What was kept out of the fit: a season, or farms or fields if there is only one season.",
    ),
    Column("records", "integer", "Harvests that were held out."),
    Column("error", "number", "The fit's error."),
    Column(
        "mean_error",
        "number",
        "The error of the plain mean, which for yield is the mean by variety and cut.",
    ),
    Column("error_in_season", "number", "The fit's error, less the whole season's bias."),
    Column(
        "mean_error_in_season", "number", "The plain mean's error, less the whole season's bias."
    ),
    Column("used", "boolean", "The fit beat the mean, and was used."),
)

SUGAR_CURVES = run_table(
    "sugar_curves",
    "Forecast sugar of each variety in the middle of each month, at 12 months and unripened.",
    Column("variety", "text", "The variety; blank for fields that give none."),
    Column("cycle", "text", "early, mid or late; blank if unknown."),
    Column("date", "date", "The 15th of a month of the season."),
    Column("sugar_kg_per_t", "number", "Recoverable sugar.", "kg/t"),
    Column("basis", "text", "own curve, fit, defaults or mean."),
    Column("covered", "boolean", "The mill's records cover this month."),
)

PROGRESS = run_table(
    "progress",
    "Budget, actual and forecast for each week and front of the whole season.",
    Column(
        "week",
        "integer",
        "The week of the season, from 1; blank for the register's budget of cane that will"
        " not be cut.",
    ),
    Column("start_date", "date", "The week's first day."),
    _FRONT,
    *(
        Column(f"{kind}_{suffix}", "number", f"{what} {meaning}.", unit)
        for suffix, what, unit in (
            ("t", "Cane", "t"),
            ("ha", "Area", "ha"),
            ("sugar_t", "Sugar", "t"),
        )
        for kind, meaning in (
            ("budget", "in the budget; blank with no budget"),
            ("actual", "that the actuals report; blank if that week's actuals name no front"),
            ("forecast", "that is cut, taken as cut or planned"),
        )
    ),
    Column("budget_source", "text", "The pinned run's id, or register."),
    _UNDATED,
)

DAILY_PROGRESS = run_table(
    "daily_progress",
    "Budget, actual and forecast for each day and front that has any. Over the `past` rows,"
    " forecast less budget is how far the mill is ahead.",
    Column("date", "date", "The mill's day."),
    _FRONT,
    Column("past", "boolean", "The day was over when the plan started."),
    Column("budget_t", "number", "Cane in the budget; blank with no budget.", "t"),
    Column("actual_t", "number", "Cane that the actuals report.", "t"),
    Column("sampled_t", "number", "The part of it whose sugar was measured.", "t"),
    Column("forecast_t", "number", "Cane that is cut, taken as cut or planned.", "t"),
    Column("forecast_ha", "number", "Its area.", "ha"),
    Column("budget_sugar_t", "number", "Sugar in the budget; blank with no budget.", "t"),
    Column("forecast_sugar_t", "number", "Sugar as measured, and otherwise as forecast.", "t"),
    _UNDATED,
)

ADHERENCE = run_table(
    "adherence",
    "Each past day's orders beside what was cut, by front and field, on days with both.",
    Column("date", "date", "The day."),
    _FRONT,
    Column("block", "id", "The field's block."),
    Column("field", "id", "The field."),
    Column("ordered_t", "number", "What the plan in force that day ordered.", "t"),
    Column("actual_t", "number", "What was cut; blank until the day's actuals come.", "t"),
    Column("as_ordered_t", "number", "Of that, cane in a block ordered for the front.", "t"),
)

YIELD_RESULTS = run_table(
    "yield_results",
    "Real against estimated yield, for each field that the actuals call finished.",
    Column("field", "id", "The field."),
    Column("farm", "id", "Its farm."),
    Column("variety", "text", "Its variety."),
    Column("cut_number", "integer", "Which cut this was."),
    Column("area_ha", "number", "Its area.", "ha"),
    Column("tonnes_source", "text", "Where the estimate came from."),
    Column("estimate_t", "number", "The estimate.", "t"),
    Column("actual_t", "number", "What was cut.", "t"),
    Column("estimate_tch", "number", "The estimated yield.", "t/ha"),
    Column("actual_tch", "number", "The real yield.", "t/ha"),
    Column("error_share", "number", "By how much the real is over the estimate.", "share"),
)

CUTTING_RATES = run_table(
    "cutting_rates",
    "What each front has cut in a day, against what the plan takes it to be able to.",
    Column("front", "id", "The front."),
    Column("days", "integer", "Days on which it cut, and on which the plan gave it working hours."),
    Column("actual_t", "number", "Cane cut on those days.", "t"),
    Column(
        "assumed_t_per_day",
        "number",
        "What the plan assumes that it could cut in a day, in the same fields and days.",
        "t",
    ),
    Column("actual_t_per_day", "number", "What it really cut on the mean day.", "t"),
    Column("best_t_per_day", "number", "What it reached on one day in ten.", "t"),
    Column("rate_share", "number", "`actual_t_per_day` over `assumed_t_per_day`.", "share"),
    Column("as_ordered_share", "number", "The share of its cane that was cut as ordered.", "share"),
)

SUGAR_TABLES = (
    *(PROGRESS, DAILY_PROGRESS, ADHERENCE, YIELD_RESULTS, CUTTING_RATES),
    *(FORECAST_ERRORS, SUGAR_CURVES),
)

BACKTEST = Table(
    "backtest",
    "A past season as the mill cut it and as it is replanned: one row for each measure.",
    (
        Column("run_id", "id", "The run of the study."),
        Column("season", "integer", "The year in which the season began."),
        Column("measure", "text", "What is compared; docs/sugar.md lists the measures."),
        Column("unit", "text", "Its unit."),
        Column("real", "number", "As the mill cut; blank where its records do not say."),
        Column("plan", "number", "As replanned."),
        Column("difference", "number", "The plan's less the real."),
        Column("low", "number", "The low end of a 95% interval for the difference in sugar."),
        Column("high", "number", "Its high end."),
        Column("verdict", "text", "For sugar: gain, loss or no gain shown."),
    ),
)
