"""The report says which orders are met, and what kind of figure an order's cost is."""

from datetime import date

import polars as pl
import pytest

from canefront.report.order_notices import order_notices
from canefront.report.run import readable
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


@pytest.mark.parametrize(
    ("statuses", "headlines"),
    [
        (["met"], ["Your order is met."]),
        (["met", "met"], ["All 2 of your orders are met."]),
        (["unmet"], ["Your order is not met."]),
        (["met", "unmet"], ["One of your orders is not met.", "One of your orders is met."]),
    ],
)
def test_a_headline_implies_no_orders_that_were_not_given(mid_season, statuses, headlines):
    words = Words(ReportSettings())
    tables = readable(mid_season.outputs.tables, words)
    order = tables["order_results"].head(1)
    results = pl.concat(order.with_columns(status=pl.lit(status)) for status in statuses)
    notices = order_notices({**tables, "order_results": results}, [date(2026, 6, 10)], words)
    assert [notice.headline for notice in notices] == headlines
