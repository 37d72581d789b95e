"""Finds the land that stops and orders name."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import polars as pl

from canefront.context import RunContext
from canefront.errors import Finding
from canefront.inputs.link import known_fields
from canefront.messages import Message
from canefront.orders.lists import names_in, readings
from canefront.readers.ids import PARTS, match_fields, match_ids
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
    """Matches the places of the rain stops that name one ground, farm or zone."""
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


# Of the columns that a row fills in, the first of these says what it acts on.
_LEVELS = ("field", "block", "farm", "zone", "owner")
_NAMES = {"file": pl.String(), "row": pl.Int64(), "turn": pl.Int64(), "name": pl.String()}
# Cane that cannot wait is still to be cut when its `end` has gone by.
_ORDERS = """
SELECT
    o.*,
    least(expires, CASE
        WHEN kind IN ('first', 'burnt') OR (kind = 'cut' AND tonnes > 0) THEN NULL ELSE "end"
    END) AS last_day,
    coalesce(last_day < as_of, false) AS lapsed
FROM linked.orders o, setup.horizon
"""


@step(
    reads="linked.orders, linked.fields, linked.polygons, linked.retired_names, derived.register,"
    " setup.horizon",
    makes="linked.order_places, linked.order_names",
)
def link_order_places(context: RunContext) -> Iterator[Finding]:
    """Matches the names in each order to fields, and keeps them in the order of its list.

    An impossible deadline is dropped, but its order is kept, since the cane is burnt all the same.
    """
    rows = _with_land(context, context.warehouse.frame(_ORDERS))
    possible = pl.col("deadline_h").is_between(0, LONGEST_DEADLINE_H, closed="right")
    for file, row, hours in rows.filter(~possible).select("file", "row", "deadline_h").iter_rows():
        message = Message("orders.bad_deadline", hours=hours, most=LONGEST_DEADLINE_H)
        yield Finding("warning", "deadline", message, file=file, row=row)
    rows = rows.with_columns(deadline_h=pl.when(possible).then("deadline_h"))
    context.warehouse.put("linked.order_places", rows)

    register = _Register(context, rows)
    names = [
        (row["file"], row["row"], turn, name, field, gone)
        for row in rows.iter_rows(named=True)
        for turn, (name, fields, gone) in enumerate(register.places_of(row))
        for field in [*fields] or (None,)
    ]
    types = _NAMES | {"field": pl.String(), "gone": pl.Boolean()}
    context.warehouse.put("linked.order_names", pl.DataFrame(names, types, orient="row"))


@step(reads="linked.order_places, derived.members", makes="linked.order_blocks")
def link_order_blocks(context: RunContext) -> None:
    """A row for each block that an order names, once every block has its id."""
    members = context.warehouse.rows("SELECT DISTINCT block FROM derived.members")
    rows = context.warehouse.rows(
        'SELECT file, "row", farm, block FROM linked.order_places'
        " WHERE field IS NULL AND block IS NOT NULL"
    )
    asked = {(farm, name) for *_, farm, cell in rows for name in _every_name(cell)}
    spellings = {spelling for farm, name in asked for spelling in (f"{farm}-{name}", name)}
    found = match_ids(spellings, [block for (block,) in members if block])

    def block_of(farm: str | None, name: str) -> str | None:
        return (farm and found.get(f"{farm}-{name}")) or found.get(name)

    named = [
        (file, row, turn, name, block_of(farm, name))
        for file, row, farm, cell in rows
        for turn, name in enumerate(names_in(cell, partial(block_of, farm)))
    ]
    types = _NAMES | {"block_id": pl.String()}
    context.warehouse.put("linked.order_blocks", pl.DataFrame(named, types, orient="row"))


def _every_name(cell: str) -> set[str]:
    return {name for names in readings(cell) for name in names}


class _Register:
    """The fields that each name in the orders means. All the names are matched at once."""

    def __init__(self, context: RunContext, orders: pl.DataFrame) -> None:
        land = context.warehouse.frame(
            "SELECT field, farm, farm_name, zone, owner, owner_group FROM derived.register"
        )
        farms = land.drop_nulls(["farm", "farm_name"]).select("farm_name", "farm").unique()
        by_name = land.join(farms.filter(pl.col("farm_name").is_unique()), on="farm")
        spellings = {
            "farm": [by_name["farm_name", "field"], land["farm", "field"]],
            "zone": [land["zone", "field"]],
            "owner": [land["owner_group", "field"], land["owner", "field"]],
        }
        self.areas: dict[str, dict[str, set[str]]] = {}
        for level, columns in spellings.items():
            known: dict[str, set[str]] = defaultdict(set)
            for pairs in columns if orders[level].count() else ():
                for name, field in pairs.drop_nulls().iter_rows():
                    known[name].add(field)
            asked = {name for cell in orders[level].drop_nulls() for name in _every_name(cell)}
            self.areas[level] = {name: known[id_] for name, id_ in match_ids(asked, known).items()}
        self.has_owners = bool(land["owner"].count() or land["owner_group"].count())

        cells = orders.drop_nulls("field").select(PARTS).unique().iter_rows()
        names = [(farm, zone, name) for farm, zone, cell in cells for name in _every_name(cell)]
        listed = pl.DataFrame(names, dict.fromkeys(PARTS, pl.String), orient="row")
        listed = listed.with_columns(file=pl.lit(""), row=pl.lit(0))
        retired = context.warehouse.frame("FROM linked.retired_names WHERE kind = 'field'")
        self.fields, self.gone = (
            {row[:3]: row[3] for row in match_fields(listed, ids)[0][*PARTS, "field_id"].rows()}
            for ids in (known_fields(context), retired.rename({"id": "field_id"}))
        )

    def places_of(self, order: dict[str, Any]) -> Iterator[tuple[str, list[str], bool]]:
        """Each name in the row's list, with its fields and whether it has left the register."""
        level, *wider = [level for level in _LEVELS if order[level]] or ["block"]
        if level == "field":
            yield from self._named_fields(order["farm"], order["zone"], order["field"])
        elif level != "block":
            # A mill that records no owners may still note the supplier beside a farm.
            within = [
                set().union(*self._named_areas(other, order[other]).values())
                for other in wider
                if other != "owner" or self.has_owners
            ]
            for name, fields in self._named_areas(level, order[level]).items():
                yield name, sorted(fields.intersection(*within)), False

    def _named_areas(self, level: str, cell: str) -> dict[str, set[str]]:
        known = self.areas[level]
        return {name: known.get(name, set()) for name in names_in(cell, known.get)}

    def _named_fields(
        self, farm: str | None, zone: str | None, cell: str
    ) -> Iterator[tuple[str, list[str], bool]]:
        def meaning(name: str) -> str | None:
            return self.fields.get((farm, zone, name)) or self.gone.get((farm, zone, name))

        for name in names_in(cell, meaning):
            field = self.fields.get((farm, zone, name))
            yield name, [field] if field else [], not field and bool(meaning(name))
