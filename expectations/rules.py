"""The few shapes that the rules take."""

from canefront.errors import Severity
from canefront.expectations.suite import Rule, gx

gxe = gx.expectations


def within(
    column: str,
    least: float | None,
    most: float | None,
    message: str,
    remedy: str = "",
    *,
    severity: Severity = "error",
    above: bool = False,
) -> Rule:
    """With `above`, the least value itself fails. Blanks pass."""
    expectation = gxe.ExpectColumnValuesToBeBetween(
        column=column, min_value=least, max_value=most, strict_min=above
    )
    return Rule(severity, f"{column} in range", expectation, message, remedy)


def present(
    check: str, column: str, message: str, remedy: str = "", *, severity: Severity = "error"
) -> Rule:
    return Rule(severity, check, gxe.ExpectColumnValuesToNotBeNull(column=column), message, remedy)


def absent(
    check: str, column: str, message: str, remedy: str = "", *, severity: Severity = "error"
) -> Rule:
    return Rule(severity, check, gxe.ExpectColumnValuesToBeNull(column=column), message, remedy)


def at_least(
    check: str,
    column: str,
    other: str,
    message: str,
    remedy: str = "",
    *,
    severity: Severity = "error",
) -> Rule:
    expectation = gxe.ExpectColumnPairValuesAToBeGreaterThanB(
        column_A=column, column_B=other, or_equal=True, ignore_row_if="either_value_is_missing"
    )
    return Rule(severity, check, expectation, message, remedy)


def one_of(check: str, column: str, values: list[str], message: str, remedy: str = "") -> Rule:
    expectation = gxe.ExpectColumnValuesToBeInSet(column=column, value_set=values)
    return Rule("error", check, expectation, message, remedy)


def adds_up(check: str, column: str, total: float, slack: float, message: str) -> Rule:
    expectation = gxe.ExpectColumnSumToBeBetween(
        column=column, min_value=total - slack, max_value=total + slack
    )
    return Rule("error", check, expectation, message)
