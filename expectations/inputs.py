"""Suites for the mill's tables, after their names are matched. Each has a query in sql/checks."""

from canefront.expectations.rules import absent, at_least, present, within
from canefront.expectations.suite import Rule

_FIX = "Correct it, or leave it blank."
_FRONT = "Write it as its id in mill.toml, or add the front there."
_FIELD = "Write it as the field table does."


def _ends_after_start() -> Rule:
    message = "Ends on {end:%Y-%m-%d}, before it starts on {start:%Y-%m-%d}"
    return at_least("dates in order", "end", "start", message, "Correct the dates.")


def _known_front() -> Rule:
    return absent(
        "known front",
        "unknown_front",
        "There is no front {unknown_front}; the fronts are {fronts}",
        _FRONT,
    )


def _fields() -> list[Rule]:
    ranges = {
        "road_speed_kmh": (1, 120),
        "harvest_speed_kmh": (0.5, 20),
        "row_length_m": (5, 10_000),
        "row_spacing_m": (0.3, 5),
        "turn_min": (0, 60),
        "haul_km": (0, 1000),
        "vinasse_share": (0, 1),
        "manual_share": (0, 1),
    }
    return [
        within(name, *span, f"{name} is {{{name}:g}}, outside {span[0]} to {span[1]:,}", _FIX)
        for name, span in ranges.items()
    ]


def _actuals() -> list[Rule]:
    return [
        _known_front(),
        present("known field", "field_id", "There is no field {field}", _FIELD),
        within(
            "tonnes",
            0,
            None,
            "Has {tonnes:g} t",
            "To correct a row, send it again with the right tonnes.",
        ),
        absent(
            "repeated actuals",
            "replaces_t",
            "Has the date, front and field of an earlier row, and replaces its {replaces_t:g} t",
            'If both count, set repeated_actuals = "add" under [replanning].',
            severity="warning",
        ),
    ]


def _estimates() -> list[Rule]:
    return [
        present(
            "known field",
            "field_id",
            "There is no field {field}, so this is not used",
            _FIELD,
            severity="warning",
        ),
        present(
            "estimate given", "amount", "Has neither tonnes nor tch", "Give one, or remove the row."
        ),
        within("amount", 0, None, "The estimate is {amount:g}", "Give 0 or more."),
        within(
            "tch",
            None,
            400,
            "A yield of {tch:g} t/ha is implausible",
            "Check it.",
            severity="warning",
        ),
    ]


def _stops() -> list[Rule]:
    return [
        _ends_after_start(),
        _known_front(),
        within("hours", 0, 24, "Has {hours:g} hours", "Give the hours lost on each day, 0 to 24."),
        absent(
            "mill stop",
            "stopped_front",
            "A mill stop names front {stopped_front}",
            "Leave the front blank.",
        ),
    ]


def _outages() -> list[Rule]:
    return [
        _ends_after_start(),
        _known_front(),
        present("outage named", "subject", "Names no front and no trucks", "Name what is out."),
        absent(
            "outage named", "loose_harvesters", "Has harvesters but no front", "Name their front."
        ),
        within(
            "harvesters", 0, None, "Has {harvesters} harvesters", "Give the number that is out."
        ),
        within("trucks", 0, None, "Has {trucks} trucks", "Give the number that is out."),
        at_least(
            "outage size",
            "machines",
            "harvesters",
            "Has {harvesters} harvesters out, and the front has {machines}",
            "All of them are taken as out.",
            severity="warning",
        ),
    ]


def _orders() -> list[Rule]:
    return [
        _ends_after_start(),
        present("order named", "subject", "Names no block or field", "Name one."),
        present("order named", "pinned_to", "A pin has no front and no date", "Give one, or both."),
    ]


def _windows() -> list[Rule]:
    return [
        _ends_after_start(),
        present("window named", "subject", "Names no field, block or variety", "Name one."),
        within("month", 1, 12, "Has month {month}", "Give 1 to 12."),
    ]


def _distances() -> list[Rule]:
    return [within("km", 0, 1000, "A distance of {km:g} km is impossible", "Give it in km.")]


def input_suites() -> dict[str, list[Rule]]:
    return {
        "fields": _fields(),
        "actuals": _actuals(),
        "estimates": _estimates(),
        "stops": _stops(),
        "outages": _outages(),
        "orders": _orders(),
        "windows": _windows(),
        "distances": _distances(),
    }
