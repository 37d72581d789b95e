"""Runs a Great Expectations suite on a frame, and words each failure for a planner."""

import hashlib
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from string import Formatter
from typing import Any

import polars as pl

from canefront.errors import Finding, Severity
from canefront.expectations.library import gx
from canefront.messages import Message
from canefront.messages.catalogue import ENGLISH, catalogue
from canefront.messages.codes import input_words

# Rows named for each rule; the rest are counted.
SHOWN = 5
# The library keeps its context in a global.
_ONE_AT_A_TIME = threading.Lock()
# Each expectation takes the library about 20 ms, however small the table. Studies and replays judge
# the same columns again and again, so a process remembers the questions that have passed.
_passed: set[bytes] = set()
_MOST_REMEMBERED = 100_000


@dataclass(frozen=True)
class Rule:
    """`message` is a catalogue id. It takes its arguments from `given`, then the failing row.

    `value` is the row's cell in the column that `given` names.
    """

    severity: Severity
    check: str
    expectation: Any
    message: str
    given: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Failure:
    rule: Rule
    # Every row that breaks the rule, by its position in the frame.
    rows: list[int]
    findings: list[Finding]


def run_suite(name: str, frame: pl.DataFrame, rules: Sequence[Rule]) -> list[Finding]:
    """The frame's `file`, `row` and `place` columns, where it has them, say where a fault lies."""
    return [finding for failure in failures(name, frame, rules) for finding in failure.findings]


def failures(name: str, frame: pl.DataFrame, rules: Sequence[Rule]) -> list[Failure]:
    if frame.is_empty() or not rules:
        return []
    keys = [_question(rule, frame) for rule in rules]
    with _ONE_AT_A_TIME:
        if len(_passed) > _MOST_REMEMBERED:
            _passed.clear()
        asked = {n: rule for n, rule in enumerate(rules) if keys[n] not in _passed}
        failed = _validate(name, frame, asked) if asked else {}
        _passed.update(keys[n] for n in asked if n not in failed)
    return [_failure(rules[n], frame, failed[n]) for n in sorted(failed)]


def _question(rule: Rule, frame: pl.DataFrame) -> bytes:
    """A digest of the expectation and of the columns that it reads, which decide its verdict."""
    asked = rule.expectation.dict(exclude_defaults=True)
    columns = _columns_read([rule], frame)
    text = repr((type(rule.expectation).__name__, asked, columns.schema))
    return hashlib.sha256(text.encode() + columns.hash_rows().to_numpy().tobytes()).digest()


def _columns_read(rules: Iterable[Rule], frame: pl.DataFrame) -> pl.DataFrame:
    """The columns that the rules name. A rule that names none reads the whole frame."""
    read: list[str] = []
    for rule in rules:
        asked = vars(rule.expectation)
        named = [asked[key] for key in ("column", "column_A", "column_B") if key in asked]
        read += [*named, *asked.get("column_list", ())] or frame.columns
    return frame.select(*dict.fromkeys(read))


def _validate(name: str, frame: pl.DataFrame, rules: dict[int, Rule]) -> dict[int, dict[str, Any]]:
    """The library's result for each rule that fails, by the rule's number."""
    context, frames = _context()
    gx.data_context.set_context(context)
    batch = frames.get_batch({"dataframe": _columns_read(rules.values(), frame).to_pandas()})
    suite = gx.ExpectationSuite(
        name, [rule.expectation.copy(update={"meta": {"rule": n}}) for n, rule in rules.items()]
    )
    outcome = batch.validate(
        suite, result_format={"result_format": "SUMMARY", "partial_unexpected_count": len(frame)}
    )
    failed = {}
    for result in outcome.results:
        assert result.expectation_config
        if not result.success and not result.result:
            raise RuntimeError(f"The {name} suite could not be run: {result.exception_info}")
        if not result.success:
            failed[result.expectation_config.meta["rule"]] = result.result
    return failed


@cache
def _context() -> tuple[Any, Any]:
    """With the definition of a batch that is any whole frame."""
    from great_expectations.data_context.types import base as config

    context = gx.get_context(
        mode="ephemeral",
        project_config=config.DataContextConfig(
            store_backend_defaults=config.InMemoryStoreBackendDefaults(),
            analytics_enabled=False,
            progress_bars=config.ProgressBarsConfig(globally=False),
        ),
    )
    asset = context.data_sources.add_pandas("canefront").add_dataframe_asset("frames")
    return context, asset.add_batch_definition_whole_dataframe("frames")


def _failure(rule: Rule, frame: pl.DataFrame, result: dict[str, Any]) -> Failure:
    if "unexpected_count" not in result:  # A rule about the whole column.
        return Failure(rule, [], [_finding(rule, {"observed": result["observed_value"]})])
    positions = result["partial_unexpected_index_list"]
    rows = frame[positions[:SHOWN]].to_dicts()
    findings = [_finding(rule, row) for row in rows]
    if more := len(positions) - len(rows):
        message = Message("checks.more", count=more)
        findings.append(Finding(rule.severity, rule.check, message, file=rows[-1].get("file")))
    return Failure(rule, positions, findings)


def _finding(rule: Rule, row: Mapping[str, Any]) -> Finding:
    values = {"value": row.get(rule.given.get("column", "")), **row, **rule.given}
    if "input" in values:
        values["input"] = input_words(values["input"])
    arguments = {name: _worded(values[name]) for name in _arguments(rule.message)}
    message, place = Message(rule.message, **arguments), _worded(row.get("place"))
    return Finding(rule.severity, rule.check, message, "", row.get("file"), row.get("row"), place)


def _worded(cell: Any) -> Any:
    """SQL gives a message as a struct, with its id under `message` beside its arguments."""
    if isinstance(cell, list):
        return [_worded(item) for item in cell]
    if isinstance(cell, dict) and "message" in cell:
        arguments = {name: _worded(item) for name, item in cell.items() if name != "message"}
        return Message(cell["message"], **arguments)
    return cell


@cache
def _arguments(message_id: str) -> set[str]:
    entries = catalogue(ENGLISH, message_id.partition(".")[0])
    forms = (*entries[message_id], *entries.get(f"{message_id}.remedy", ()))
    return {name for form in forms for _, name, _, _ in Formatter().parse(form) if name}
