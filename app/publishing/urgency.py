"""Puts a run's warnings in the order in which the planner should act on them."""

from collections.abc import Iterable

from canefront.errors import Finding
from canefront.settings.load import FILE

_OF_ORDERS = ("order not met", "front idle", "own row")


def warnings_by_urgency(findings: Iterable[Finding]) -> list[Finding]:
    """Sorts the warnings: orders first, then the whole plan's, and last those of single files."""
    warnings = [finding for finding in findings if finding.severity == "warning"]
    return sorted(warnings, key=lambda f: (f.check not in _OF_ORDERS, f.file not in (None, FILE)))
