"""Suites for what is derived. Each has a query in sql/checks."""

from functools import partial

from canefront.expectations.rules import absent, at_least, present, within
from canefront.expectations.suite import Rule
from canefront.settings.cane import Checks

_usually_within = partial(within, severity="warning")
_enough = partial(at_least, severity="warning")
# What the derivations settled for themselves. Each count is null where it is nought.
_WARNINGS = ("no_cycle", "early_actuals", "later_actuals", "withdrawn_actuals")
_NOTES = ("kept_actuals", "from_history", "per_farm")


def parameter_suites(checks: Checks) -> dict[str, list[Rule]]:
    rates = (checks.min_harvest_tph, checks.max_harvest_tph)
    return {
        "derived_fields": [
            _usually_within("area_mismatch", None, checks.area_mismatch, "checks.area_mismatch"),
            _usually_within("haul_km", None, checks.max_haul_km, "checks.long_haul"),
            _usually_within("road_over_straight", 0.8, None, "checks.short_haul"),
            _usually_within("overrun", None, 1.5, "checks.overrun"),
        ],
        # Land that is not for the mill is only noted; the rest is cane that may be missed.
        "left_out": [
            absent("fields left out", "by_fault", "checks.left_out", severity="warning"),
            absent("fields left out", "by_use", "checks.other_use", severity="info"),
        ],
        "blocks": [
            within("tch", 0, None, "checks.block_yield", above=True),
            _usually_within("harvest_tph", *rates, "checks.harvest_rate"),
            _usually_within("unreached_t", None, 1, "checks.unreached"),
            absent("overdue cane", "overdue_since", "checks.overdue", severity="warning"),
            absent("overdue cane", "closed_since", "checks.closed", severity="warning"),
        ],
        "places": [present("known place", "known", "checks.no_place", severity="warning")],
        "season": [
            within("reachable_blocks", 1, None, "checks.nothing_to_plan"),
            _enough("cane for the demand", "standing_t", "demand_t", "checks.short_of_cane"),
            _enough("harvesters for the demand", "harvest_t", "demand_t", "checks.few_harvesters"),
            _enough("trucks for the demand", "transport_t", "demand_t", "checks.few_trucks"),
        ],
        "silent_days": [absent("silent days", "count", "checks.silent_days", severity="warning")],
        "doubtful_actuals": [
            absent("doubtful actuals", "tonnes", "checks.doubtful", severity="warning")
        ],
        "accounts": [absent("reconciliation", "input", "checks.unbalanced", severity="warning")],
        "other_operations": [absent("no_rows", "file", "checks.no_ripener", severity="warning")],
        "balances": [
            absent("opening balance", "unsure_t", "checks.unsure_balance", severity="warning")
        ],
        "copied_actuals": [absent("stale copy", "differing", "checks.copied", severity="warning")],
        "unplaced_actuals": [absent("set aside", "tonnes", "checks.unplaced", severity="warning")],
        "notes": [
            absent(
                name.replace("_", " "),
                name,
                f"checks.note.{name}",
                severity="warning" if name in _WARNINGS else "info",
            )
            for name in (*_WARNINGS, *_NOTES)
        ],
    }
