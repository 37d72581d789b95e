"""Suites for the tables about to be published. A failure is a fault of ours, not of the input."""

from canefront.expectations.rules import adds_up, at_least, gxe, one_of, present, within
from canefront.expectations.suite import Rule
from canefront.models.instance import Instance

_SLACK_T = 0.05


def output_suites(instance: Instance, planned_t: float, lots: int) -> dict[str, list[Rule]]:
    """`planned_t` is the solver's total, which each table must account for."""

    def total(table: str, column: str, tonnes: float) -> Rule:
        slack = _SLACK_T * (1 + lots)
        return adds_up("tonnes conserved", column, tonnes, slack, "checks.total", table=table)

    known = {
        key: [part.id for part in getattr(instance, f"{key}s")]
        for key in ("front", "period", "block")
    }
    each_once = gxe.ExpectCompoundColumnsToBeUnique(column_list=["front", "period", "sequence"])
    return {
        "schedule": [
            *(one_of(f"known {key}", key, ids, "checks.unknown_id") for key, ids in known.items()),
            Rule("error", "lots in order", each_once, "checks.lot_twice"),
            within("tonnes", 0, None, "checks.lot_tonnes"),
            present("lots timed", "start_time", "checks.lot_untimed"),
            at_least("lots timed", "end_time", "start_time", "checks.lot_backwards"),
            total("schedule", "tonnes", planned_t),
        ],
        "field_order": [total("field_order", "tonnes", planned_t)],
        "balance": [total("balance", "crush_t", planned_t)],
        "fields": [
            Rule(
                "error",
                "fields listed once",
                gxe.ExpectColumnValuesToBeUnique(column="field"),
                "checks.field_twice",
            ),
            total("fields", "planned_t", planned_t),
            total("fields", "tonnes", sum(block.tonnes for block in instance.blocks)),
        ],
    }
