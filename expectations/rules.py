"""The few shapes that the rules take. Further keywords are arguments of the rule's message."""

from typing import Any

from canefront.errors import Severity
from canefront.expectations.library import gx
from canefront.expectations.suite import Rule

gxe = gx.expectations


def within(
    column: str,
    least: float | None,
    most: float | None,
    message: str,
    *,
    severity: Severity = "error",
    above: bool = False,
    **given: Any,
) -> Rule:
    """With `above`, the least value itself fails. Blanks pass."""
    expectation = gxe.ExpectColumnValuesToBeBetween(
        column=column, min_value=least, max_value=most, strict_min=above
    )
    bounds = {"column": column, "least": least, "most": most}
    return Rule(severity, f"{column} in range", expectation, message, bounds | given)


def present(check: str, column: str, message: str, *, severity: Severity = "error") -> Rule:
    return Rule(severity, check, gxe.ExpectColumnValuesToNotBeNull(column=column), message)


def absent(check: str, column: str, message: str, *, severity: Severity = "error") -> Rule:
    return Rule(severity, check, gxe.ExpectColumnValuesToBeNull(column=column), message)


def at_least(
    check: str, column: str, other: str, message: str, *, severity: Severity = "error"
) -> Rule:
    expectation = gxe.ExpectColumnPairValuesAToBeGreaterThanB(
        column_A=column, column_B=other, or_equal=True, ignore_row_if="either_value_is_missing"
    )
    return Rule(severity, check, expectation, message)


def one_of(check: str, column: str, values: list[str], message: str) -> Rule:
    expectation = gxe.ExpectColumnValuesToBeInSet(column=column, value_set=values)
    return Rule("error", check, expectation, message, {"column": column})


def adds_up(
    check: str, column: str, total: float, slack: float, message: str, **given: Any
) -> Rule:
    expectation = gxe.ExpectColumnSumToBeBetween(
        column=column, min_value=total - slack, max_value=total + slack
    )
    return Rule("error", check, expectation, message, {"column": column, "total": total, **given})
