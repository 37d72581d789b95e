"""What a reader returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import polars as pl

from canefront.errors import Finding, Severity
from canefront.messages import Message, to_json

PLACE = {"file": pl.String(), "row": pl.Int64()}
RAW = PLACE | {"cells": pl.String()}
# Each reason is a message, as `to_json` stores it.
LEFT_OUT = PLACE | {"reason": pl.String()}
COLUMNS = dict.fromkeys(("file", "header", "column", "unit"), pl.String())
SHOWN = 5
# What to say of one row.
Say = Callable[[dict[str, Any]], Message]


@dataclass(frozen=True)
class Loaded:
    """An input's rows as written and as typed, with the findings about them.

    Every row of `raw` is used in `clean` or listed in `left_out`. `row` is the number a spreadsheet
    shows, or a shape's place in its file, from 1. `columns` has each header with the column that it
    fed, or null; files with the same headers are listed once. `raw` may also have the `area_ha` and
    `tonnes` that each row states.
    """

    raw: pl.DataFrame
    clean: pl.DataFrame
    left_out: pl.DataFrame
    findings: tuple[Finding, ...] = ()
    columns: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=COLUMNS))

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    def headers_of(self, column: str) -> list[str]:
        return self.columns.filter(column=column)["header"].to_list()

    def note(self, *findings: Finding) -> Self:
        return replace(self, findings=(*self.findings, *findings))

    def with_columns(self, *changes: pl.Expr, **named: pl.Expr | pl.Series) -> Self:
        return replace(self, clean=self.clean.with_columns(*changes, **named))

    def report(
        self, where: pl.Expr, severity: Severity, check: str, say: Say, **more: pl.Expr
    ) -> Self:
        """Adds findings about the rows that `where` picks.

        `say` words each one, given the row of `clean` with `more` as further columns.
        """
        if self.clean.filter(where).is_empty():
            return self
        rows = self.clean.with_columns(**more).filter(where)
        return self.note(*by_row(rows, severity, check, say))

    def leave_out(self, where: pl.Expr, reason: pl.Expr | str) -> Self:
        why = pl.lit(to_json(reason)) if isinstance(reason, str) else reason
        gone = self.clean.filter(where).with_columns(reason=why).select(*LEFT_OUT)
        kept = self.clean.filter(~where.fill_null(False))
        return replace(self, clean=kept, left_out=pl.concat([self.left_out, gone]))


def by_row(rows: pl.DataFrame, severity: Severity, check: str, say: Say) -> list[Finding]:
    """A finding for each of the first few rows, and a count of the rest."""
    findings = [
        Finding(severity, check, say(row), "", row["file"], row["row"], _field(row))
        for row in rows.head(SHOWN).iter_rows(named=True)
    ]
    if rows.height > SHOWN:
        rest = rows.slice(SHOWN)
        file = rest["file"][0]
        listed = rest.filter(pl.col("file") == file)["row"].head(20).to_list()
        which = "some" if rest.height > len(listed) else "all"
        message = Message(f"readers.more_rows.{which}", count=rest.height, rows=listed)
        findings.append(Finding(severity, check, message, file=file))
    return findings


def _field(row: dict[str, object]) -> str | None:
    name = row.get("field_id") or row.get("field")
    return None if name is None else Message("readers.field", name=name)
