"""The mill's own limits: each field's value for the column that a limit names."""

import json
from collections.abc import Iterator

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message
from canefront.models.instance import VINASSE
from canefront.readers.ids import canonical
from canefront.settings.limits import CaneLimit
from canefront.settings.load import FILE
from canefront.sql.steps import step

_FIELDS = """
SELECT
    field, f.farm, f.farm_name, f.zone, f.block, f.owner, f.owner_group, f.contract, f.variety,
    f.cycle, f.cut AS cut_number, f.replant AS due_for_replanting, r.stated_ground AS ground,
    f.ripen, f.area_ha, f.tch, f.haul_km, r.fibre_percent, r.vinasse_share,
    1 - f.mechanical_share AS manual_share, r.road_speed_kmh, r.harvest_speed_kmh, r.row_length_m,
    r.row_spacing_m, r.turn_min, r.attributes
FROM derived.fields f
JOIN derived.register r USING (field)
WHERE f.block IS NOT NULL
ORDER BY field
"""
_VALUES = {"name": pl.String(), "field": pl.String(), "value": pl.Float64()}
SHOWN_CLASSES = 12


@step(reads="derived.fields, derived.register", makes="derived.limited_values")
def read_limited_columns(context: RunContext) -> Iterator[Finding]:
    parts = [pl.DataFrame(schema=_VALUES)]
    if context.settings.limits:
        fields = _with_attributes(context.warehouse.frame(_FIELDS))
        for name, limit in context.settings.limits.items():
            place = {"file": FILE, "field": f"limits.{name}"}
            if fault := _fault(name, limit, fields):
                yield Finding("error", "limit", fault, **place)  # type: ignore[arg-type]
                continue
            values, doubt = _values(limit, fields[limit.column])
            if doubt:
                yield Finding("warning", "limit", doubt, **place)  # type: ignore[arg-type]
            parts.append(fields.select(name=pl.lit(name), field="field", value=values))
    context.warehouse.put("derived.limited_values", pl.concat(parts))


def _with_attributes(fields: pl.DataFrame) -> pl.DataFrame:
    rows = [json.loads(text or "{}") for text in fields["attributes"]]
    return fields.drop("attributes").with_columns(
        pl.Series(name, [row.get(name) for row in rows], strict=False)
        for name in sorted({name for row in rows for name in row})
    )


def _fault(name: str, limit: CaneLimit, fields: pl.DataFrame) -> Message | None:
    if name == VINASSE:
        return Message("pipeline.limit_name")
    if limit.column not in fields.columns or not fields[limit.column].count():
        filled = [column.name for column in fields if column.count()]
        return Message("pipeline.limit_column", column=limit.column, columns=filled)
    kind = fields[limit.column].dtype
    if limit.among is None and not (kind.is_numeric() or kind == pl.Boolean):
        return Message("pipeline.limit_not_numeric", column=limit.column)
    return None


def _values(limit: CaneLimit, column: pl.Series) -> tuple[pl.Series, Message | None]:
    if limit.among is None:
        values = column.cast(pl.Float64)
        blank, mean = values.null_count(), values.mean()
        doubt = Message("pipeline.limit_blanks", count=blank, column=limit.column, mean=mean)
        return values.fill_null(mean), doubt if blank else None
    classes = [cell and canonical(cell) for cell in column.cast(pl.String)]
    wanted = {canonical(name): name for name in limit.among}
    unknown = [name for key, name in wanted.items() if key not in classes]
    known = column.drop_nulls().cast(pl.String).unique().sort().head(SHOWN_CLASSES).to_list()
    doubt = Message("pipeline.limit_class", column=limit.column, unknown=unknown, known=known)
    return pl.Series([float(key in wanted) for key in classes]), doubt if unknown else None
