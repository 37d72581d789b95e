"""The suite that judges the ledger between the last run and this one. A failure holds the plan."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from canefront.expectations.rules import at_least
from canefront.expectations.suite import failures
from canefront.messages import Message


def beyond_allowance(measured: Sequence[tuple[float, float, Message]]) -> list[int]:
    """Takes amounts, each with the most that passes and its message. Gives those that fail."""
    row: dict[str, float] = {}
    rules = []
    for position, (amount, allowed, reason) in enumerate(measured):
        row |= {f"amount_{position}": float(amount), f"allowed_{position}": float(allowed)}
        rule = at_least(str(position), f"allowed_{position}", f"amount_{position}", reason.id)
        rules.append(replace(rule, given=reason.arguments))
    failed = failures("last night", pl.DataFrame([row]), rules)
    return [int(failure.rule.check) for failure in failed]
