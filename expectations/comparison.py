"""The suite that judges the ledger between the last run and this one. A failure holds the plan."""

from collections.abc import Sequence

import polars as pl

from canefront.expectations.rules import at_least
from canefront.expectations.suite import failures

_COLUMNS = {"amount": pl.Float64, "allowed": pl.Float64}


def beyond_allowance(measured: Sequence[tuple[float, float]]) -> list[int]:
    """Takes amounts, each with the most that passes, and returns the places of those that fail."""
    rule = at_least("ledger", "allowed", "amount", "ledger.cause.unexplained")
    amounts = pl.DataFrame(measured, _COLUMNS, orient="row")
    return [row for failure in failures("last night", amounts, [rule]) for row in failure.rows]
