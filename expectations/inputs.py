"""Suites for the mill's tables, after their names are matched. Each has a query in sql/checks."""

from canefront.expectations.rules import absent, at_least, present, within
from canefront.expectations.suite import Rule

_FIELD_RANGES = {
    "road_speed_kmh": (1, 120),
    "harvest_speed_kmh": (0.5, 20),
    "row_length_m": (5, 10_000),
    "row_spacing_m": (0.3, 5),
    "turn_min": (0, 60),
    "haul_km": (0, 1000),
    "vinasse_share": (0, 1),
    "manual_share": (0, 1),
}


def input_suites() -> dict[str, list[Rule]]:
    dates_in_order = at_least("dates in order", "end", "start", "checks.ends_before_start")
    known_front = absent("known front", "unknown_front", "checks.no_front")
    return {
        "fields": [within(name, *span, "checks.outside") for name, span in _FIELD_RANGES.items()],
        "actuals": [
            known_front,
            present("known field", "field_id", "checks.no_field"),
            within("tonnes", 0, None, "checks.negative_tonnes"),
            absent("repeated actuals", "replaces_t", "checks.repeated", severity="warning"),
        ],
        "estimates": [
            present("known field", "field_id", "checks.no_field_unused", severity="warning"),
            present("estimate given", "amount", "checks.no_estimate"),
            within("amount", 0, None, "checks.negative_estimate"),
            within("tch", None, 400, "checks.implausible_yield", severity="warning"),
        ],
        "stops": [
            dates_in_order,
            known_front,
            within("hours", 0, 24, "checks.stop_hours"),
            absent("mill stop", "stopped_front", "checks.mill_stop_front"),
        ],
        "outages": [
            dates_in_order,
            known_front,
            present("outage named", "subject", "checks.outage_unnamed"),
            absent("outage named", "loose_harvesters", "checks.loose_harvesters"),
            within("harvesters", 0, None, "checks.harvesters_out"),
            within("trucks", 0, None, "checks.trucks_out"),
            at_least(
                "outage size", "machines", "harvesters", "checks.outage_size", severity="warning"
            ),
        ],
        "orders": [
            dates_in_order,
            present("order named", "subject", "checks.order_unnamed"),
            present("order named", "pinned_to", "checks.empty_pin"),
        ],
        "windows": [
            dates_in_order,
            present("window named", "subject", "checks.window_unnamed"),
            within("month", 1, 12, "checks.month"),
        ],
        "distances": [within("km", 0, 1000, "checks.distance")],
    }
