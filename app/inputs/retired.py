"""Remembers the fields, fronts and places that the mill once had, so that old rows stay valid."""

import polars as pl

from canefront.context import RunContext
from canefront.inputs.carried import recall_names
from canefront.runs import DamagedRunError

# What the totals of cane cut need to know of a field once it has left the register.
_PARTICULARS = """
SELECT DISTINCT ON (field_id)
    field_id,
    coalesce(f.area_ha, p.area_ha, p.measured_ha) AS area_ha,
    coalesce(f.owner, p.owner) AS owner,
    coalesce(f.owner_group, p.owner_group) AS owner_group
FROM linked.fields f
FULL JOIN linked.polygons p USING (field_id)
"""


def retire_names(context: RunContext, fields: pl.DataFrame, front_ids: list[str]) -> pl.DataFrame:
    """Adds tonight's fields and fronts to history.names, and returns those that are gone.

    The same rows are put in linked.retired_names.
    """
    warehouse = context.warehouse
    recall_names(context.project_dir, warehouse)
    fields = fields.join(warehouse.frame(_PARTICULARS), "field_id", "left", maintain_order="left")
    fronts = pl.DataFrame({"kind": "front", "id": front_ids})
    tonight = pl.concat(
        [fields.rename({"field_id": "id"}).select(pl.lit("field").alias("kind"), pl.all()), fronts],
        how="diagonal",
    ).unique(["kind", "id"], maintain_order=True)
    # Earlier versions kept no particulars, so their rows lack those columns.
    known = pl.concat([tonight.clear(), warehouse.frame("FROM history.names")], how="diagonal")
    retired = known.join(tonight, on=["kind", "id"], how="anti")
    warehouse.put("history.names", pl.concat([retired, tonight]))
    warehouse.put("linked.retired_names", retired)
    return retired


def was_planned_with(context: RunContext, setting: str, name: str) -> bool:
    """True if a front had this name as its `start`, or in its `sector`, in the last run.

    Such a name is no slip of the pen. If it matches nothing now, the land has left the register.
    """
    if context.followed is None:
        return False
    try:
        fronts = context.followed.summary["settings"]["fronts"]
    except DamagedRunError:
        # A damaged run cannot show that the name is new, so it must not stop the night.
        return True
    given = [front.get(setting) or [] for front in fronts]
    entries = [entry for each in given for entry in ([each] if isinstance(each, str) else each)]
    return any(name in (entry, entry.partition(":")[2]) for entry in entries)
