"""What a reader returns."""

from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from canefront.errors import Finding, Severity

PLACE = {"file": pl.String(), "row": pl.Int64()}
RAW = PLACE | {"cells": pl.String()}
LEFT_OUT = PLACE | {"reason": pl.String()}
SHOWN = 5


@dataclass(frozen=True)
class Loaded:
    """Every row of `raw` is used in `clean` or listed in `left_out`.

    `row` is the number a spreadsheet shows, or a shape's place in its file, from 1.
    """

    raw: pl.DataFrame
    clean: pl.DataFrame
    left_out: pl.DataFrame
    findings: tuple[Finding, ...] = ()

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    def report(
        self, where: pl.Expr, severity: Severity, check: str, message: pl.Expr, remedy: str
    ) -> Self:
        if self.clean.filter(where).is_empty():
            return self
        rows = self.clean.with_columns(message=message).filter(where)
        return replace(self, findings=(*self.findings, *by_row(rows, severity, check, remedy)))

    def leave_out(self, where: pl.Expr, reason: pl.Expr) -> Self:
        gone = self.clean.filter(where).with_columns(reason=reason).select(*LEFT_OUT)
        kept = self.clean.filter(~where.fill_null(False))
        return replace(self, clean=kept, left_out=pl.concat([self.left_out, gone]))


def by_row(rows: pl.DataFrame, severity: Severity, check: str, remedy: str) -> list[Finding]:
    """A finding for each of the first few rows, from its `message`, and a count of the rest."""
    findings = [
        Finding(severity, check, row["message"], remedy, row["file"], row["row"], _field(row))
        for row in rows.head(SHOWN).iter_rows(named=True)
    ]
    if rows.height > SHOWN:
        rest = rows.slice(SHOWN)
        file = rest["file"][0]
        numbers = rest.filter(pl.col("file") == file)["row"].head(20)
        listed = ", ".join(map(str, numbers)) + (
            " and others" if rest.height > len(numbers) else ""
        )
        message = f"{rest.height:,} more like the last: row {listed}"
        findings.append(Finding(severity, check, message, file=file))
    return findings


def _field(row: dict[str, object]) -> str | None:
    name = row.get("field_id") or row.get("field")
    return None if name is None else f"field {name}"
