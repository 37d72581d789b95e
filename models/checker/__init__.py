"""Judges a plan by the rules alone. It shares no code with the solvers."""

from canefront.models.checker.limits import Level
from canefront.models.checker.rules import minimum_lot
from canefront.models.checker.tally import TONNES_SLACK, Breach, CheckedLot, Tally
from canefront.models.checker.verdict import Verdict, check

__all__ = [
    "TONNES_SLACK",
    "Breach",
    "CheckedLot",
    "Level",
    "Tally",
    "Verdict",
    "check",
    "minimum_lot",
]  # fmt: skip
