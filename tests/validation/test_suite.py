"""A verdict that is remembered must never hide a fault."""

import polars as pl

from canefront.expectations.rules import at_least, within
from canefront.expectations.suite import failures


def failing_rows(rule, **columns):
    return [failure.rows for failure in failures("test", pl.DataFrame(columns), [rule])]


def test_a_rule_that_has_passed_still_fails_on_other_cells_or_bounds():
    rule = within("km", 0, 10, "checks.outside")
    assert failing_rows(rule, km=[1.0, 9.0]) == []
    assert failing_rows(rule, km=[1.0, 11.0]) == [[1]]
    assert failing_rows(rule, km=[1.0, 11.0]) == [[1]]
    assert failing_rows(within("km", 0, 5, "checks.outside"), km=[1.0, 9.0]) == [[1]]


def test_a_rule_on_two_columns_sees_a_change_in_either():
    rule = at_least("order", "end", "start", "checks.ends_before_start")
    assert failing_rows(rule, start=[2], end=[3]) == []
    assert failing_rows(rule, start=[4], end=[3]) == [[0]]
    assert failing_rows(rule, start=[2], end=[1]) == [[0]]
