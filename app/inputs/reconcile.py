"""Gathers what became of each input's rows, for the reconciliation."""

from canefront.columns.inputs import INPUTS, Input
from canefront.context import RunContext
from canefront.sql.steps import scripts, step

# A script accounts for an input by making derived.NAME_outcomes: outcome, records, area_ha, tonnes.
# That of rain also has mm.
_OWN_ACCOUNTS = [
    table for script in scripts("derive") for table in script.makes if table.endswith("_outcomes")
]


def _outcomes(declared: Input) -> str:
    name = declared.name
    if (table := f"derived.{name}_outcomes") in _OWN_ACCOUNTS:
        mm = "mm" if declared.has("mm") else "NULL"
        return f"SELECT '{name}', outcome, records, area_ha, tonnes, {mm} FROM {table}"
    area, tonnes = (each if declared.has(each) else "NULL" for each in ("area_ha", "tonnes"))
    return f"SELECT '{name}', 'used', 1, {area}, {tonnes}, NULL FROM linked.{name}"


@step(reads=" ".join([*_OWN_ACCOUNTS, "raw.records"]), makes="derived.outcomes_by_input")
def reconcile(context: RunContext) -> None:
    context.warehouse.execute(
        "CREATE OR REPLACE TABLE derived.outcomes_by_input"
        " (input, outcome, records, area_ha, tonnes, mm)"
        f" AS {' UNION ALL '.join(map(_outcomes, INPUTS))}"
        " UNION ALL SELECT input, 'set aside', 1, area_ha, coalesce(aside.tonnes, r.tonnes), NULL"
        ' FROM linked.set_aside aside JOIN raw.records r USING (input, file, "row")'
    )
