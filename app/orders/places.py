"""Finds the farms and zones that stops and orders name."""

from collections.abc import Iterator

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.ids import match_ids
from canefront.sql.steps import step

LONGEST_DEADLINE_H = 30 * 24


def _with_land(context: RunContext, rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `farm_id` and `zone_id` as the register spells them. A farm may go by its name."""
    land = context.warehouse.frame("SELECT DISTINCT farm, farm_name, zone FROM derived.register")
    farms = land.drop_nulls("farm").select("farm_name", "farm").unique()
    meanings = {
        "farm": dict(farms.filter(pl.col("farm_name").is_unique()).iter_rows())
        | {farm: farm for farm in farms["farm"]},
        "zone": {zone: zone for zone in land["zone"].drop_nulls()},
    }
    for kind, known in meanings.items():
        found = match_ids(rows[kind].drop_nulls().unique(), known)
        ids = [known.get(found.get(name)) for name in rows[kind]]
        rows = rows.with_columns(pl.Series(f"{kind}_id", ids, pl.String))
    return rows


@step(reads="linked.stops, derived.register", makes="linked.stop_places")
def link_stop_places(context: RunContext) -> Iterator[Finding]:
    """The rain stops that hold for one ground, farm or zone."""
    rows = context.warehouse.frame(
        "FROM linked.stops WHERE coalesce(ground, farm, zone) IS NOT NULL"
    )
    rows = _with_land(context, rows)
    used = []
    for row in rows.iter_rows(named=True):
        unknown = [row[kind] for kind in ("farm", "zone") if row[kind] and not row[f"{kind}_id"]]
        used.append(not unknown and row["kind"] != "mill")
        if not used[-1]:
            message = (
                Message("orders.stop_unknown_land", name=unknown[0])
                if unknown
                else Message("orders.mill_stop_land")
            )
            yield Finding("warning", "known place", message, file=row["file"], row=row["row"])
    rows = rows.filter(pl.Series(used, dtype=pl.Boolean))
    context.warehouse.put(
        "linked.stop_places",
        rows.drop("farm", "zone").rename({"farm_id": "farm", "zone_id": "zone"}),
    )


@step(reads="linked.orders, derived.register", makes="linked.order_places")
def link_order_places(context: RunContext) -> Iterator[Finding]:
    """An impossible deadline is dropped, but not its order: the cane is burnt all the same."""
    rows = _with_land(context, context.warehouse.frame("FROM linked.orders"))
    possible = pl.col("deadline_h").is_between(0, LONGEST_DEADLINE_H, closed="right")
    for file, row, hours in rows.filter(~possible).select("file", "row", "deadline_h").iter_rows():
        message = Message("orders.bad_deadline", hours=hours, most=LONGEST_DEADLINE_H)
        yield Finding("warning", "deadline", message, file=file, row=row)
    rows = rows.with_columns(deadline_h=pl.when(possible).then("deadline_h"))
    context.warehouse.put("linked.order_places", rows)
