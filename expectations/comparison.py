"""The suite that compares a run with the last one. A failure holds the plan back."""

from canefront.expectations.rules import at_least
from canefront.expectations.suite import Rule

JUMPS = (
    "fields_gone",
    "standing_lost",
    "standing_gained",
    "cut_lost",
    "cut_gained",
    "planned_lost",
)


def comparison_suite() -> list[Rule]:
    """For one row, which has each unexplained change beside the most that it may be."""
    return [at_least("last night", f"most_{jump}", jump, f"checks.jump.{jump}") for jump in JUMPS]
