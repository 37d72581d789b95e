"""What became of the planner's own orders."""

from datetime import date

import polars as pl

from canefront.report.grid import Fold, grid
from canefront.report.run import Tables, place_in_file, with_farms
from canefront.report.words import Words


def order_notices(tables: Tables, days: list[date], words: Words) -> list[Fold]:
    """One notice for the orders that are not met, and one for those that are."""
    met, unmet = (tables["order_results"].filter(status=status) for status in ("met", "unmet"))
    found = []
    if unmet.height:
        headline = words("report.unmet", count=unmet.height)
        # An order for later in the season can wait until the planner has time.
        soon = unmet.filter(pl.col("start_date").fill_null(days[0]) <= days[-1])
        action = words("report.action.order") if soon.height else ""
        rows = _rows(unmet, tables, words)
        found.append(Fold("orders", "note", headline, grid(rows, words), action=action))
    if met.height:
        headline = words("report.orders_met", count=met.height)
        found.append(Fold("orders_met", "good", headline, grid(_rows(met, tables, words), words)))
    return found


def _rows(orders: pl.DataFrame, tables: Tables, words: Words) -> pl.DataFrame:
    rows = orders.select(
        *("block", "field", "kind", "front"),
        asked_from="start_date",
        asked_to="end_date",
        deadline_time="deadline_time",
        reason="reason",
        place=place_in_file(words),
    )
    return with_farms(rows, tables)
