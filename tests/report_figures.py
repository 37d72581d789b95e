"""Checks the figures in the report's sentences against the queries of report/figures.sql."""

import re
from datetime import date
from pathlib import Path

import duckdb
import pytest

_SOURCE = (Path(__file__).parent / "report" / "figures.sql").read_text(encoding="utf-8")
_VIEWS, *_PARTS = re.split(
    r"^-- ([a-z][\w.: ]*)\n(?=SELECT|FROM|WITH)", _SOURCE, flags=re.MULTILINE
)
QUERIES = {
    name.replace(":", ".") if ":" in name else f"report.{name}": query
    for names, query in zip(_PARTS[::2], _PARTS[1::2], strict=True)
    for name in names.split()
}
# Messages whose arguments do not come from a run's tables.
NOT_FIGURES = {
    "report.weeks": "the label of a button",
    "report.show_all": "the length of a list on the page",
    "report.stale": "the reader's clock",
    "report.orders_title": "a name",
}
# The messages that the page's scripts word, and that only a browser can hear.
IN_THE_BROWSER = {
    f"report.{name}"
    for name in (
        "cut_so_far",
        "to_cut",
        "left_standing",
        "delivered",
        "months_old",
        "next_cut",
        "open",
    )
}


def needs_a_query(message_id):
    return message_id not in NOT_FIGURES and not message_id.startswith("report.heading.")


def untrue(said, tables):
    """Those of the sentences, each an id and its arguments, that the tables do not bear out."""
    with duckdb.connect() as database:
        for name, table in tables.items():
            database.register(name, table.to_arrow())
        database.execute(_VIEWS)
        worded = [(name, told) for name, told in said if told and needs_a_query(name)]
        truths = {
            name: database.sql(QUERIES[name]).pl().to_dicts() if name in QUERIES else []
            for name in dict(worded)
        }
    return [
        (name, told, truths[name][:3])
        for name, told in worded
        if not any(_agrees(told, truth) for truth in truths[name])
    ]


def _agrees(told, truth):
    return told.keys() == truth.keys() and all(_same(told[name], truth[name]) for name in told)


def _same(told, truth):
    if truth is None:
        return False
    if isinstance(truth, date):
        return told == truth
    if isinstance(truth, str):
        return " ".join(str(told).split()) == " ".join(truth.split())
    if not isinstance(told, str):
        # Tonnes are rounded as they are published, but shares and counts must be all but exact.
        return told == pytest.approx(float(truth), abs=0.1 if abs(truth) >= 100 else 1e-4)
    # A number that is already written must be right to its last digit.
    digits, decimals = re.search(r"(-?[\d,]+(?:\.(\d+))?)", told).groups("")
    wanted = float(truth) * (100 if told.endswith("%") else 1)
    return abs(float(digits.replace(",", "")) - wanted) <= 0.51 * 10 ** -len(decimals)
