"""Draws up the ledger, has it judged, and publishes it with the reasons to hold the run back."""

from collections.abc import Iterator
from datetime import timedelta
from functools import reduce
from typing import Any

import polars as pl

from canefront.columns.frames import from_rows
from canefront.columns.ledger import LEDGER
from canefront.ledger.cut import cut_account
from canefront.ledger.doubts import Doubt, doubts_about
from canefront.ledger.entries import UNEXPLAINED, Account, Cause, Entry, Ledger
from canefront.ledger.news import SOURCES, News
from canefront.ledger.planned import planned_account
from canefront.ledger.position import TABLES, Position
from canefront.ledger.standing import standing_account
from canefront.messages import Message, from_json, to_json
from canefront.prepared import CheckedPlan, Prepared
from canefront.runs import DamagedRunError
from canefront.sql.steps import step

_READS = ", ".join((*SOURCES, *(f"published.{name}" for name in TABLES)))


@step(reads=_READS, makes="published.ledger")
def draw_up_ledger(plan: CheckedPlan) -> None:
    prepared = plan.prepared
    tonight = Position.read(
        prepared.as_of,
        prepared.instance,
        lambda name: plan.warehouse.frame(f"FROM published.{name}"),
    )
    if news := _news(prepared, tonight):
        standing = standing_account(news)
        ledger = Ledger(standing, cut_account(news), planned_account(news, standing))
        opening, held = Cause("last_run"), _too_great(doubts_about(news, ledger))
    else:
        ledger, opening, held = _first_ledger(tonight), Cause("first_run"), []
    accounts = (ledger.standing, ledger.cut, ledger.planned)
    rows = [row for account in accounts for row in _rows(account, opening, held)]
    stored = (
        pl.Series(f"{name}_json", [row[name] and to_json(row[name]) for row in rows], pl.String)
        for name in ("cause", "held_for")
    )
    plan.warehouse.put("published.ledger", from_rows(rows, LEDGER).with_columns(stored))


def reasons_to_hold(ledger: pl.DataFrame) -> list[str]:
    """The messages of a run's table `ledger` that hold the run back."""
    return [from_json(reason) for reason in ledger["held_for_json"].drop_nulls()]


def _news(prepared: Prepared, tonight: Position) -> News | None:
    """Sets tonight's run beside the last one, or returns None if there is none to compare with."""
    previous = prepared.previous
    if previous is None or (run := previous.run) is None:
        return None
    try:
        # Tomorrow's plan may be followed by another of today.
        if run.as_of > prepared.as_of + timedelta(1):
            return None
        last = Position.read(
            run.as_of, previous.instance, lambda n: run.table(n) if run.has_table(n) else None
        )
    except DamagedRunError:
        return None
    return (
        None if last.lacks & {"fields", "balance"} else News(last, tonight, run.summary, prepared)
    )


def _first_ledger(tonight: Position) -> Ledger:
    standing_t, cut_t = tonight.total("fields", "tonnes"), tonight.total("actuals", "tonnes")
    planned_t = tonight.total("balance", "crush_t")
    return Ledger(
        Account("standing", standing_t, standing_t),
        Account("cut", cut_t, cut_t),
        Account("planned", planned_t, planned_t),
    )


def _too_great(doubts: list[Doubt]) -> list[Doubt]:
    # Great Expectations takes seconds to import, and a first plan's tables do not need it.
    from canefront.expectations.comparison import beyond_allowance

    measured = [(doubt.amount, doubt.allowed) for doubt in doubts]
    return [doubts[position] for position in beyond_allowance(measured)]


def _rows(account: Account, opening: Cause, held: list[Doubt]) -> Iterator[dict[str, Any]]:
    held = [doubt for doubt in held if doubt.figure == account.figure]
    doubted = {doubt.cause: Entry() for doubt in held if doubt.cause != UNEXPLAINED}
    entries = {opening: Entry(account.last_t)} | doubted | account.entries
    entries[UNEXPLAINED] = Entry(account.unexplained_t)
    total_t = 0.0
    for cause, entry in entries.items():
        total_t += entry.tonnes
        reasons = [doubt.reason for doubt in held if doubt.cause == cause]
        yield {
            "figure": account.figure,
            "kind": cause.kind.replace("_", " "),
            "cause": cause.words,
            "tonnes": round(entry.tonnes, 3) + 0.0,
            "total_t": round(total_t, 3) + 0.0,
            "fields": len(entry.by_field) or None,
            "estimated": account.figure == "planned" and cause not in (opening, UNEXPLAINED),
            "file": cause.file,
            "row": entry.row,
            "held_for": _held_for(cause, reasons) if reasons else None,
        }


def _held_for(cause: Cause, reasons: list[Message]) -> Message:
    reason = reduce(lambda one, other: Message("ledger.both", one=one, other=other), reasons)
    if cause.file is None:
        return reason
    if cause.row is None:
        return Message("ledger.in_file", file=cause.file, reason=reason)
    return Message("ledger.in_row", file=cause.file, row=cause.row, reason=reason)
