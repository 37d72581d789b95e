"""A validation in words."""

import textwrap
from collections.abc import Iterator
from typing import Any

import polars as pl

from canefront.messages import Message, formats, from_json, translate
from canefront.messages.codes import input_words, outcome_words
from canefront.project.validate import Validation

# A register's thousands of empty rows would push its faults off the screen.
NAMED_FIELDS = 200
_REVISED = "filled in or revised"


def describe(found: Validation) -> Iterator[str]:
    """The lines that `validate` prints, in the project's language."""
    for line in (*_columns(found), *_accounts(found), *_rain(found)):
        yield translate(line, found.language)
    for severity in ("info", "warning", "error"):
        for finding in found.findings:
            if finding.severity == severity:
                text = finding.text(found.language)
                yield translate(Message(f"project.finding.{severity}", text=text), found.language)


def _columns(found: Validation) -> Iterator[str]:
    for (name, file), rows in found.columns.group_by("input", "file", maintain_order=True):
        yield Message("project.columns_of", input=input_words(name), file=file)
        read = rows.drop_nulls("column")
        width = max(map(len, read["column"]), default=0)
        for column, header, unit in read.select("column", "header", "unit").iter_rows():
            header = " ".join(header.split())
            source = Message("project.in_unit", header=header, unit=unit) if unit else header
            yield f"  {column:<{width}}  {translate(source, found.language)}"
        if unread := rows.filter(pl.col("column").is_null())["header"].to_list():
            text = translate(Message("project.not_read", headers=unread), found.language)
            yield textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="    ")
        yield ""


def _accounts(found: Validation) -> Iterator[str]:
    language, rows = found.language, _revisions_first(found.reconciliation).to_dicts()
    labels = ["  " * (row["outcome"] != "read") + translate(_label(row), language) for row in rows]
    width = max(map(len, labels), default=0)
    has_rain = any(row["mm"] is not None for row in rows)
    if rows:
        heading = translate(Message("project.rows"), language)
        yield f"{'':<{width}} {heading:>9} {'ha':>12} {'t':>12}" + f" {'mm':>12}" * has_rain
    for label, row in zip(labels, rows, strict=True):
        sign = "+" if row["outcome"] == _REVISED else ""
        count, area, tonnes, mm = (
            "" if row[name] is None else formats.number(row[name], sign + spec, language)
            for name, spec in (
                ("rows", ","),
                ("area_ha", ",.1f"),
                ("tonnes", ",.0f"),
                ("mm", ",.1f"),
            )
        )
        yield f"{label:<{width}} {count:>9} {area:>12} {tonnes:>12} {mm:>12}".rstrip()
    for reason, fields in found.left_out.items():
        yield ""
        named = fields[:NAMED_FIELDS]
        yield Message("project.fields_left_out", reason=outcome_words(reason), fields=named)
        if more := len(fields) - len(named):
            yield Message("project.more_left_out", more=more)
    yield ""


def _revisions_first(accounts: pl.DataFrame) -> pl.DataFrame:
    """Shows what was filled in or revised as a change to what was read, straight under it.

    The table has it with the other sign, so that an input's outcomes add up to what was read.
    Printed so, tonnes that were added would look like a loss.
    """
    revised, amounts = pl.col("outcome") == _REVISED, pl.col("area_ha", "tonnes").cast(pl.Float64)
    return accounts.with_columns(
        pl.when(~revised).then(amounts).when(amounts != 0).then(-amounts),
        pl.when(~revised).then("rows"),
    ).sort("input", pl.col("outcome") != "read", ~revised, maintain_order=True)


def _rain(found: Validation) -> Iterator[str]:
    """A table for each gauge, with a line for each year and a column for each month."""
    if found.rain is None:
        return
    for (gauge,), months in found.rain.group_by("gauge", maintain_order=True):
        yield Message("project.rain_of", gauge=gauge or Message("project.unnamed_gauge"))
        yield " " * 6 + "".join(f"{month:>6} " for month in range(1, 13)) + f"{'1-12':>7}"
        for (year,), rows in months.group_by("year", maintain_order=True):
            cells = {
                month: formats.number(mm, ",.0f", found.language) + (" " if whole else "*")
                for month, mm, whole in rows.select("month", "mm", "whole").iter_rows()
            }
            line = "".join(f"{cells.get(month, '- '):>7}" for month in range(1, 13))
            total = formats.number(float(rows["mm"].sum()), ",.0f", found.language)
            yield f"  {year}{line}{total:>7}"
        yield ""


def _label(row: dict[str, Any]) -> str:
    outcome, stored = row["outcome"], row["outcome_json"]
    if outcome == "read":
        return Message("project.outcome.read", input=input_words(row["input"]))
    if outcome == "used":
        return Message("project.outcome.used")
    reason = from_json(stored) if stored else outcome_words(outcome)
    return Message("project.outcome.left_out", reason=reason) if row["rows"] else reason
