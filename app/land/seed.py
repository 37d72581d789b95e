"""Keeps seed cane from the mill, and tells the planner which fields give it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

import polars as pl

from canefront.columns.frames import from_rows
from canefront.columns.seed import SEED_FIELDS
from canefront.context import RunContext
from canefront.errors import Finding
from canefront.land.seed_choice import LEAST_MONTHS, MOST_CUTS, Reserve, SeedChoice
from canefront.messages import Message
from canefront.readers.ids import match_ids
from canefront.runs import DamagedRunError
from canefront.sql.steps import step

CHECK = "seed cane"
NAMED_FIELDS = 10
# The buds of older cane sprout poorly. The age is assumed.
OLD_SEED_MONTHS = 16
# Crews have their orders for this many days, so no field of those is chosen.
ORDERED_DAYS = 7

_FIELDS = """
WITH cut AS (
    SELECT field, sum(tonnes) AS cut_t, bool_or(finished) AS finished
    FROM derived.actuals GROUP BY field
),
accepted AS (
    SELECT field, min(planting_date) AS planting_date
    FROM derived.accepted_rows WHERE outcome = 'used' GROUP BY field
),
estimated AS (
    SELECT
        field,
        -- A nursery often has no estimate, and is then taken to yield as the mill's cane does.
        median(nullif(t.tch, 0)) OVER () AS usual_tch,
        coalesce(nullif(t.tch, 0), usual_tch, 1) AS tch,
        coalesce(estimate_t, (land_use = 'seed')::INT * area_ha * usual_tch, 0) AS estimate_t
    FROM derived.register LEFT JOIN derived.tonnes t USING (field)
)
SELECT
    field, farm, variety, r.cut, growing_since, x_km, y_km, tch, estimate_t, contract,
    if(finished, 0, greatest(0, estimate_t - coalesce(cut_t, 0))) AS standing_t,
    land_use = 'seed' AS spare,
    replant OR land_use = 'replanting' AS to_plant,
    accepted.planting_date,
    land_use IN ('mill', 'seed') AND (in_table OR NOT has_table) AND x_km IS NOT NULL
        AND NOT replant AND NOT ripen AND coalesce(cut_t, 0) = 0
        AND field NOT IN (SELECT field FROM derived.sprayed)
        AND field NOT IN (
            SELECT o.field FROM derived.order_fields o JOIN linked.order_places USING (file, "row")
            WHERE kind NOT IN ('forbid', 'keep') AND NOT lapsed
        ) AS free
FROM derived.register r
JOIN estimated USING (field)
LEFT JOIN cut USING (field)
LEFT JOIN accepted USING (field)
CROSS JOIN setup.settings
ORDER BY field
"""
_UNUSED = """
SELECT outcome, file, "row", named FROM derived.seed_rows
WHERE outcome IN ('unknown field', 'no amount')
UNION ALL
SELECT outcome, file, "row", named FROM derived.accepted_rows WHERE outcome = 'unknown field'
ORDER BY ALL
"""


@step(
    reads="derived.seed_reserves, derived.seed_rows, derived.accepted_rows, derived.actuals,"
    " derived.register, derived.tonnes, derived.sprayed, derived.order_fields,"
    " linked.order_places, setup.settings",
    makes="derived.seed_fields",
)
def reserve_seed(context: RunContext) -> Iterator[Finding]:
    warehouse = context.warehouse
    for outcome, file, row, named in warehouse.rows(_UNUSED):
        message = Message(f"seed.unused.{outcome.replace(' ', '_')}", field=named)
        yield Finding("warning", CHECK, message, file=file, row=row)
    asked = warehouse.frame('FROM derived.seed_reserves ORDER BY file, "row"').to_dicts()
    taken = from_rows((), SEED_FIELDS)
    if asked:
        held_t, ordered = _last_run(context)
        own = pl.col("contract").is_in(context.settings.replanting.contracts).fill_null(True)
        fields = warehouse.frame(_FIELDS).with_columns(
            free=pl.col("free") & own & ~pl.col("field").is_in(ordered)
        )
        reserves: list[Reserve] = []
        yield from _read_reserves(asked, fields["farm"].drop_nulls().unique().to_list(), reserves)
        choice = SeedChoice(fields, context.today)
        choice.serve(reserves, held_t)
        taken = from_rows(choice.taken(), SEED_FIELDS)
        yield from _shortfalls(choice, reserves, set(fields["variety"]))
        yield from _unsuited_fields(choice, reserves)
        yield from _notes(taken, context)
    warehouse.put("derived.seed_fields", taken.drop("run_id"))


def _read_reserves(
    asked: list[dict[str, Any]], farms: list[str], reserves: list[Reserve]
) -> Iterator[Finding]:
    """Adds to `reserves` each row whose farms are known, and names the others."""
    found = match_ids({row[key] for row in asked for key in ("farm", "for_farm")} - {None}, farms)
    for row in asked:
        # Beside a field, the farm has done its work of telling which field is meant.
        reserve = replace(Reserve(**row), farm=None if row["field"] else row["farm"])
        if unknown := {reserve.farm, reserve.for_farm} - {None, *found}:
            message = Message("seed.unknown_farm", farms=sorted(map(str, unknown)))
            yield Finding("warning", CHECK, message, file=reserve.file, row=reserve.row)
        if reserve.farm is None or reserve.farm in found:
            farm, for_farm = (found.get(name or "") for name in (reserve.farm, reserve.for_farm))
            reserves.append(replace(reserve, farm=farm, for_farm=for_farm))


def _last_run(context: RunContext) -> tuple[dict[tuple[str, str], float], list[str]]:
    """Returns the last run's seed, and the fields that it had crews in or about to start."""
    held_t: dict[tuple[str, str], float] = defaultdict(float)
    if (run := context.followed) is None:
        return held_t, []
    try:
        if run.has_table("seed_fields"):
            for key, field, tonnes in run.table("seed_fields", "reserve", "field", "tonnes").rows():
                held_t[key, field] += tonnes
        soon = pl.col("start_time").dt.date() < context.today + timedelta(ORDERED_DAYS)
        ordered = run.table("fields").filter(soon | (pl.col("assumed_t") > 0))
        return held_t, ordered["field"].to_list()
    except DamagedRunError:
        # The night reports a damaged run itself, and the seed is then chosen afresh.
        return held_t, []


def _shortfalls(
    choice: SeedChoice, reserves: list[Reserve], varieties: set[str]
) -> Iterator[Finding]:
    """Warns of seed that is short. Reserves are summed by variety, as there may be hundreds."""
    alike = defaultdict(list)
    for reserve in filter(choice.short, reserves):
        unit = "t" if reserve.tonnes is not None else "ha"
        alike[reserve.file, reserve.field, reserve.variety, unit].append(reserve)
    for (file, field, variety, unit), short in alike.items():
        lack = {"amount": sum(map(choice.short, short)), "unit": unit}
        if field is None and variety and variety not in varieties:
            message = Message("seed.unknown_variety", variety=variety, **lack)
        elif field is None:
            kind = variety or Message("seed.any_variety")
            message = Message(
                "seed.short", variety=kind, cuts=MOST_CUTS, months=LEAST_MONTHS, **lack
            )
        elif short[0].tonnes is None and short[0].area_ha is None:
            message = Message("seed.field_empty", field=field)
        else:
            message = Message("seed.field_short", field=field, **lack)
        yield Finding("warning", CHECK, message, file=file, row=short[0].row)


def _unsuited_fields(choice: SeedChoice, reserves: list[Reserve]) -> Iterator[Finding]:
    """Warns of named fields that grow another variety, or are replanted before the date.

    They are reserved all the same, since the planner asked for them.
    """
    for reserve in reserves:
        if (field := reserve.field) is None:
            continue
        faults, grown = [], choice.about(field)["variety"]
        if reserve.variety and grown and reserve.variety != grown:
            faults.append(
                Message("seed.other_variety", field=field, grown=grown, asked=reserve.variety)
            )
        if choice.ploughed_first(reserve, field):
            faults.append(Message("seed.ploughed_first", field=field))
        for message in faults:
            yield Finding("warning", CHECK, message, file=reserve.file, row=reserve.row)


def _notes(taken: pl.DataFrame, context: RunContext) -> Iterator[Finding]:
    def about(rows: pl.DataFrame) -> dict[str, Any]:
        names = rows["field"].unique().sort().to_list()
        return {"tonnes": rows["tonnes"].sum(), "count": len(names), "fields": names[:NAMED_FIELDS]}

    chosen = taken.filter("chosen", pl.col("date") >= context.today)
    if chosen.height:
        yield Finding("info", CHECK, Message("seed.chosen", **about(chosen)))
    if (old := chosen.filter(pl.col("age_months") > OLD_SEED_MONTHS)).height:
        yield Finding("warning", CHECK, Message("seed.old", months=OLD_SEED_MONTHS, **about(old)))
