"""What became of the planner's own orders."""

from datetime import date, timedelta

import polars as pl

from canefront.report.grid import Fold, grid
from canefront.report.news import burnt_fields
from canefront.report.run import Tables, day_offset, farms_of, place_in_file
from canefront.report.words import Words


def order_notices(tables: Tables, days: list[date], words: Words) -> list[Fold]:
    """One notice for the orders that are not met, and one for those that are."""
    met, unmet = (tables["order_results"].filter(status=status) for status in ("met", "unmet"))
    found = []
    if unmet.height:
        headline = words("report.unmet" if met.height else "report.all_unmet", count=unmet.height)
        # An order for later in the season can wait, and the news says what to do about a fire.
        soon = unmet.filter(
            pl.col("start_date").fill_null(days[0]) <= days[-1],
            ~pl.col("block").is_in(burnt_fields(tables)["block"].to_list())
            | (pl.col("kind") != "burnt"),
        )
        action = words("report.action.order") if soon.height else ""
        rows = _unmet_blocks(tables, words)
        note = _cost_note(rows, words)
        found.append(Fold("orders", "note", headline, grid(rows, words), note=note, action=action))
    if met.height:
        headline = words(
            "report.orders_met" if unmet.height else "report.all_met", count=met.height
        )
        rows = met.select(
            result="outcome", estimated_cost="estimated_cost", place=place_in_file(words)
        )
        note = _cost_note(rows, words)
        found.append(Fold("orders_met", "good", headline, grid(rows, words), note=note))
    return found


def _cost_note(rows: pl.DataFrame, words: Words) -> str:
    return words("report.order_cost_note") if rows["estimated_cost"].count() else ""


def _unmet_blocks(tables: Tables, words: Words) -> pl.DataFrame:
    """A row for each block in which an order is not met, with that block's own dates."""
    costs = tables["order_results"].select("file", "row", "estimated_cost")
    # Where an order reaches no block, the table has the name that the order gave.
    is_block = pl.col("block").is_in(tables["blocks"]["block"].to_list())
    offset = day_offset(tables)
    return (
        tables["order_targets"]
        .filter(status="unmet")
        .join(costs, ["file", "row"], "left", maintain_order="left")
        .select(
            # As a field's status, the same word means that it is already cut.
            pl.col("kind").replace("cut", "own row"),
            "front",
            farm=farms_of(tables, "block"),
            block=pl.when(is_block).then("block"),
            named=pl.when(~is_block).then("block"),
            asked_from="start_date",
            asked_to="end_date",
            planned_from=(pl.col("start_time") - offset).dt.date(),
            planned_to=(pl.col("end_time") - offset - timedelta(minutes=1)).dt.date(),
            reason="reason",
            # The cost is that of the whole order, so it stands only in the order's first row.
            estimated_cost=pl.when(pl.struct("file", "row").is_first_distinct()).then(
                "estimated_cost"
            ),
            place=place_in_file(words),
        )
    )
