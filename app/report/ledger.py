"""The ledger in a line or two: how the tonnes got from the last plan to this one."""

import polars as pl

from canefront.report.grid import Fold, grid
from canefront.report.run import Tables
from canefront.report.words import Words

_MOST_CAUSES = 3


def since_last_plan(tables: Tables, words: Words) -> Fold | None:
    ledger = tables["ledger"]
    if "last run" not in ledger["kind"]:
        return None
    cut, planned = (ledger.filter(figure=figure) for figure in ("cut", "planned"))
    said = []
    for account, message in ((cut, "report.ledger.cut"), (planned, "report.ledger.planned")):
        last_t, tonnes = account["total_t"][0], account["total_t"][-1]
        if round(last_t) != round(tonnes):
            said.append(words(message, last_t=last_t, tonnes=tonnes))
    causes = planned.filter(pl.col("kind") != "last run", pl.col("tonnes").abs() >= 1)
    # The ledger has a row for each file of a cause, and the sentence names no files.
    largest = (
        causes.filter(pl.col("kind") != "unexplained")
        .group_by("cause", maintain_order=True)
        .agg(pl.sum("tonnes"))
        .sort(-pl.col("tonnes").abs())
    )
    named = [
        words("report.ledger.cause", cause=cause, tonnes=tonnes)
        for cause, tonnes in largest["cause", "tonnes"].head(_MOST_CAUSES).iter_rows()
    ]
    if named:
        said.append(words("report.ledger.causes", count=len(named), causes="; ".join(named)))
    if not said:
        return Fold("ledger", "plain", words("report.ledger.same"))
    rows = causes.select("cause", change_t="tonnes", planned_t="total_t")
    return Fold("ledger", "plain", " ".join(said), grid(rows, words) if rows.height else None)
