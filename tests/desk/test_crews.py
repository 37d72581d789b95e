"""Which differences between two plans a crew is told of."""

from datetime import date, datetime

import polars as pl

from canefront.desk.crews import order_changes
from canefront.report.words import Words
from canefront.settings.report import ReportSettings

DAY = date(2026, 6, 1)


def plan(from_hour, *orders):
    def at(hour):
        return datetime(2026, 6, 1, hour)

    rows = [(front, DAY, field, at(start), at(end), t) for front, field, start, end, t in orders]
    columns = ["front", "date", "field", "start_time", "end_time", "tonnes"]
    return {
        "cutting_orders": pl.DataFrame(rows, columns, orient="row"),
        "balance": pl.DataFrame({"start_time": [at(from_hour)], "end_time": [at(23)]}),
        "fields": pl.DataFrame({"field": ["A1", "A2", "B1"], "farm_name": ["Retiro"] * 2 + [None]}),
    }


def told(old, new):
    return {c.front: c.text for c in order_changes(old, new, Words(ReportSettings()))}


MORNING = plan(
    0, ("F1", "A1", 0, 10, 500.0), ("F1", "A2", 10, 20, 500.0), ("F2", "B1", 0, 20, 800.0)
)


def test_the_hours_that_have_been_worked_are_no_change():
    assert told(MORNING, plan(15, ("F1", "A2", 15, 20, 255.0), ("F2", "B1", 15, 20, 200.0))) == {}


def test_a_new_field_other_tonnes_and_an_idle_day_are_each_told():
    assert told(MORNING, plan(15, ("F1", "B1", 15, 20, 100.0))) == {
        "F1": "Now cuts B1. No longer cuts Retiro (A2). 100 t instead of 250 t.",
        "F2": "It no longer cuts.",
    }
