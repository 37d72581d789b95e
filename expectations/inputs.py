"""Suites for the mill's tables, after their names are matched. Most have a query in sql/checks."""

from collections.abc import Iterator

from canefront.columns.inputs import INPUTS, Input
from canefront.columns.ranges import TCH, range_of
from canefront.expectations.rules import absent, at_least, present, within
from canefront.expectations.suite import Rule


def input_suites() -> dict[str, list[Rule]]:
    own = _own_rules()
    return {each.name: [*_common_rules(each), *own.get(each.name, ())] for each in INPUTS}


def _common_rules(declared: Input) -> Iterator[Rule]:
    """What follows from an input's columns."""
    for column in declared.table.columns:
        usual = range_of(declared.table, column)
        # The field table's check takes in the polygons' attributes.
        if usual and usual.outside == "error" and declared.kind != "layer":
            yield within(column.name, usual.least, usual.most, "checks.outside")
    if declared.has("start") and declared.has("end"):
        yield at_least("dates in order", "end", "start", "checks.ends_before_start")
    # History may name a front that is no more, and an order is reported as unmet.
    if declared.has("front") and declared.kind == "nightly" and declared.name != "orders":
        yield absent("known front", "unknown_front", "checks.no_front")


def _own_rules() -> dict[str, list[Rule]]:
    return {
        "actuals": [
            present("known field", "field_id", "checks.no_field"),
            absent("tonnes in range", "negative_t", "checks.negative_tonnes"),
            absent("tonnes in range", "impossible_t", "checks.impossible_tonnes"),
            absent("repeated actuals", "replaces_t", "checks.repeated", severity="warning"),
        ],
        "estimates": [
            present("known field", "field_id", "checks.no_field_unused", severity="warning"),
            present("estimate given", "amount", "checks.no_estimate"),
            within("amount", 0, None, "checks.negative_estimate"),
            within("tch", TCH.least, TCH.most, "checks.implausible_yield", severity="warning"),
            absent("tonnes in range", "impossible_t", "checks.impossible_estimate"),
        ],
        "stops": [
            absent("stop length", "too_many_days", "checks.endless_stop"),
            within("hours", 0, 24, "checks.stop_hours"),
            absent("mill stop", "stopped_front", "checks.mill_stop_front"),
        ],
        "outages": [
            present("outage named", "subject", "checks.outage_unnamed"),
            absent("outage named", "loose_harvesters", "checks.loose_harvesters"),
            at_least(
                "outage size", "machines", "harvesters", "checks.outage_size", severity="warning"
            ),
        ],
        "orders": [
            present("order named", "subject", "checks.order_unnamed"),
            present("order named", "pinned_to", "checks.empty_pin"),
            present("order named", "ordered_front", "checks.order_without_front"),
            present("order named", "cut_from", "checks.cut_without_start"),
            absent("dates in order", "early_expiry", "checks.expires_before_start"),
        ],
        "windows": [
            present("window named", "subject", "checks.window_unnamed"),
            within("month", 1, 12, "checks.month"),
        ],
        "distances": [within("km", 0, 1000, "checks.distance")],
    }
