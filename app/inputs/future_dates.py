"""Finds dates of past events that lie in the future."""

from datetime import date, timedelta

import polars as pl

from canefront.columns.inputs import INPUTS
from canefront.context import RunContext
from canefront.errors import Finding
from canefront.inputs.set_aside import remove_rows
from canefront.messages import Message
from canefront.readers.loaded import by_row

# The longest daily forecasts that weather services give.
_FORECAST_DAYS = 16


def drop_future_dates(context: RunContext, clock_day: date) -> dict[str, list[Finding]]:
    """Drops, with a warning, the dates of past events that lie in the future.

    A field keeps its row without the date. In other inputs the row is set aside. A plan for a
    coming day or season may count on what will have happened by then.
    """
    today = max(context.today, clock_day, context.settings.season.start)
    warehouse, found = context.warehouse, {}
    for declared in INPUTS:
        table, findings = f"linked.{declared.name}", []
        kind = "blank" if declared.defines_fields else "set_aside"
        for name in declared.past_dates:
            late = f"{name}::DATE > DATE '{today}'"
            rows = warehouse.frame(f'SELECT * FROM {table} WHERE {late} ORDER BY file, "row"')
            if rows.is_empty():
                continue
            findings += by_row(
                rows.with_columns(_name=pl.lit(name), _kind=pl.lit(kind)),
                "warning",
                "future_date",
                lambda row: Message(
                    f"inputs.future_date.{row['_kind']}", name=row["_name"], date=row[row["_name"]]
                ),
            )
            if declared.defines_fields:
                warehouse.execute(f"UPDATE {table} SET {name} = NULL WHERE {late}")
            else:
                remove_rows(context, declared.name, rows.select("file", "row"))
        found[declared.name] = findings
    found["rain"] += _distant_rain(context, today)
    return found


def _distant_rain(context: RunContext, today: date) -> list[Finding]:
    """Warns of rain too far ahead to be a forecast, which a mill's table may hold unmarked."""
    rows = context.warehouse.frame(
        """
        SELECT DISTINCT ON (file, "row") * REPLACE (date::DATE AS date) FROM linked.rain
        WHERE date::DATE > ? AND mm > 0 AND forecast IS NOT TRUE ORDER BY file, "row", date
        """,
        [today + timedelta(_FORECAST_DAYS)],
    )
    return list(
        by_row(
            rows,
            "warning",
            "future_date",
            lambda row: Message("inputs.distant_rain", date=row["date"], days=_FORECAST_DAYS),
        )
    )
