"""Finds revised estimates with a yield typed as tonnes, or tonnes typed as a yield."""

from canefront.columns.ranges import TCH
from canefront.context import RunContext
from canefront.errors import Finding
from canefront.inputs.set_aside import remove_rows
from canefront.messages import Message
from canefront.readers.loaded import by_row

# A figure is in the wrong column if it is far from what the register has in that column, and
# within a factor of two of what the register has in the other.
_SWAPPED = """
WITH stated AS (
    SELECT field_id, arg_max(area_ha, in_table) AS field_ha,
        coalesce(arg_max(tonnes, in_table), arg_max(tch, in_table) * field_ha) AS stated_t,
        stated_t / nullif(field_ha, 0) AS stated_tch
    FROM (
        SELECT field_id, area_ha, tonnes, tch, true AS in_table FROM linked.fields
        UNION ALL
        SELECT field_id, coalesce(area_ha, measured_ha), tonnes, tch, false FROM linked.polygons
    )
    GROUP BY field_id
)
SELECT e.*, stated_t, stated_tch
FROM linked.estimates e
JOIN stated USING (field_id)
WHERE stated_tch BETWEEN {least} AND {most} AND if(
    tonnes IS NULL,
    tch > {most} AND tch BETWEEN stated_t / 2 AND stated_t * 2,
    tonnes < stated_t / 3 AND tonnes BETWEEN stated_tch / 2 AND stated_tch * 2
        AND (tch IS NULL OR abs(tch * field_ha - tonnes) > tonnes / 10)
)
ORDER BY file, "row"
"""


def drop_swapped_estimates(context: RunContext) -> list[Finding]:
    """Sets aside revised estimates that mistake tonnes for t/ha or the reverse, with a warning."""
    rows = context.warehouse.frame(_SWAPPED.format(least=TCH.least, most=TCH.most))
    if rows.is_empty():
        return []
    remove_rows(context, "estimates", rows.select("file", "row"))
    return list(by_row(rows, "warning", "swapped_estimate", _message))


def _message(row: dict) -> Message:
    stated = {"stated_t": row["stated_t"], "stated_tch": row["stated_tch"]}
    if row["tonnes"] is None:
        return Message("inputs.tonnes_as_yield", amount=row["tch"], **stated)
    return Message("inputs.yield_as_tonnes", amount=row["tonnes"], **stated)
