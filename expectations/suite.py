"""Runs a Great Expectations suite on a frame, and words each failure for a planner."""

import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from canefront.errors import Finding, Severity

# Read when the library is imported.
os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations.expectation import Expectation

# Rows named for each rule; the rest are counted.
SHOWN = 5
# The library keeps its context in a global.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Rule:
    """`message` is formatted with the failing row."""

    severity: Severity
    check: str
    expectation: Expectation
    message: str
    remedy: str = ""


def run_suite(name: str, frame: pl.DataFrame, rules: Sequence[Rule]) -> list[Finding]:
    """The frame's `file`, `row` and `place` columns, where it has them, say where a fault lies."""
    if frame.is_empty():
        return []
    with _ONE_AT_A_TIME:
        config = DataContextConfig(
            store_backend_defaults=InMemoryStoreBackendDefaults(),
            analytics_enabled=False,
            progress_bars=ProgressBarsConfig(globally=False),
        )
        context = gx.get_context(project_config=config, mode="ephemeral")
        asset = context.data_sources.add_pandas("canefront").add_dataframe_asset(name)
        batch = asset.add_batch_definition_whole_dataframe(name).get_batch(
            {"dataframe": frame.to_pandas()}
        )
        suite = gx.ExpectationSuite(
            name,
            [rule.expectation.copy(update={"meta": {"rule": n}}) for n, rule in enumerate(rules)],
        )
        outcome = batch.validate(suite, result_format="SUMMARY")
    failures = {}
    for result in outcome.results:
        assert result.expectation_config
        if not result.success and not result.result:
            raise RuntimeError(f"The {name} suite could not be run: {result.exception_info}")
        if not result.success:
            failures[result.expectation_config.meta["rule"]] = result.result
    return [
        finding for n in sorted(failures) for finding in _findings(rules[n], frame, failures[n])
    ]


def _findings(rule: Rule, frame: pl.DataFrame, result: dict[str, Any]) -> list[Finding]:
    if "unexpected_count" not in result:  # A rule about the whole column.
        message = rule.message.format(observed=result["observed_value"])
        return [Finding(rule.severity, rule.check, message, rule.remedy)]
    rows = frame[result["partial_unexpected_index_list"][:SHOWN]].to_dicts()
    findings = [
        Finding(
            rule.severity,
            rule.check,
            rule.message.format(**row),
            rule.remedy,
            *(row.get(key) for key in ("file", "row", "place")),
        )
        for row in rows
    ]
    if more := result["unexpected_count"] - len(rows):
        message = f"{more:,} more like the last"
        findings.append(Finding(rule.severity, rule.check, message, file=rows[-1].get("file")))
    return findings
