"""The report says what kind of figure an order's cost is."""

import polars as pl

from canefront.report.order_notices import order_notices
from canefront.report.words import Words
from canefront.settings.report import ReportSettings


def notice(cost):
    result = {"status": "met", "outcome": "It is met.", "file": "orders.csv", "row": 2}
    results = pl.DataFrame([result]).with_columns(estimated_cost=pl.lit(cost, pl.Float64))
    [fold] = order_notices({"order_results": results}, [], Words(ReportSettings()))
    return fold


def test_a_cost_is_shown_as_a_low_estimate():
    fold = notice(1500)
    assert fold.grid.headings[1].startswith("Estimated least cost")
    assert "may cost many times more" in fold.note


def test_nothing_is_said_of_a_cost_that_was_not_estimated():
    assert notice(None).note == ""
