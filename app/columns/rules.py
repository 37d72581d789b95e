"""Published tables that explain a plan: its limits, and each block's window."""

from canefront.columns.declare import Column, as_message, run_table

LIMITS = run_table(
    "limits",
    "One row for each shortfall and standover, with its cause.",
    Column("kind", "text", "lost crush, standover, or the name of a limit, such as vinasse."),
    Column("period", "id", "The period of a shortfall; for a span of them, its last."),
    Column("block", "id", "The block of a standover."),
    Column("mode", "text", "manual or mechanical; null for all cane."),
    Column("amount", "number", "How much is short or left, in `unit`."),
    Column("unit", "text", "t, or the limit's unit."),
    Column(
        "binding_limit",
        "text",
        "no hours, window, sector, availability, maximum demand, truck hours, front hours, limit,"
        " fronts in a block, commitments, wet ground, price, moves, or none if none stands out.",
    ),
    Column("reason", "text", "The cause in words; null if there was no time to work it out."),
    as_message("reason"),
    Column(
        "cause",
        "text",
        "What is behind the limit: rain, mill stop, outage, fleet change, order, fire, ripener,"
        " over age, ripeness, replanting, open field or leftover. Null for a standing limit of"
        " the mill.",
    ),
    Column("file", "text", "The input file that reports that cause."),
    Column("row", "integer", "Its row, as a spreadsheet numbers it."),
)
VISITS = run_table(
    "visits",
    "One row for each stay of a front at a block, with the reason for its date.",
    Column("front", "id", "The harvest front."),
    Column("visit", "integer", "The front's stay at a block, from 1; 0 is where it starts."),
    Column("block", "id", "The block."),
    Column("start_time", "timestamp", "When cutting starts."),
    Column("end_time", "timestamp", "When it ends."),
    Column("tonnes", "number", "Cane to cut.", "t"),
    Column("why", "text", "What decided its date; null if there was no time to work it out."),
    as_message("why"),
)
LIMIT_USE = run_table(
    "limit_use",
    "One row for each range of each limit: vinasse, quotas and the mill's own.",
    Column("name", "text", "The limit."),
    Column("unit", "text", "The unit of its amounts; for a mean, the column that it is of."),
    Column("first_period", "id", "The first period that the range covers."),
    Column("last_period", "id", "The last."),
    Column(
        "level",
        "number",
        "The plan's amount, with what was cut before the plan; null for a mean if no cane is cut.",
    ),
    Column("least", "number", "The least allowed; null for none."),
    Column("most", "number", "The most allowed; null for none."),
    Column("short", "number", "By how much the level is under the least."),
    Column("excess", "number", "By how much it is over the most."),
    Column("hard", "boolean", "The range is a rule, and not a price."),
)
BLOCK_PERIODS = run_table(
    "block_periods",
    "One row for each standing block and each period of its window.",
    Column("block", "id", "The block."),
    Column("period", "id", "The day, week or month; `balance` gives its dates."),
    Column("open", "boolean", "False where rain shuts it for the whole period."),
    Column("preference", "number", "Its score.", "points"),
    Column("value_per_t", "number", "What a tonne cut then is worth, under `value`.", "money/t"),
    Column("workable_share", "number", "Part of the usable hours that rain leaves it.", "share"),
    Column("age_months", "number", "Mean age of its standing cane in mid period.", "months"),
)
