"""Works out which field, block or front each name in the inputs means."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from canefront.columns.inputs import INPUTS
from canefront.context import RunContext
from canefront.errors import Finding, Severity, is_entered
from canefront.inputs.farm_positions import borrow_positions
from canefront.inputs.fleet_changes import SeasonFleet
from canefront.inputs.future_dates import drop_future_dates
from canefront.inputs.retired import retire_names, was_planned_with
from canefront.inputs.set_aside import remove_rows
from canefront.inputs.swapped_estimates import drop_swapped_estimates
from canefront.messages import Message
from canefront.readers.ids import canonical, match_fields, match_ids
from canefront.readers.loaded import PLACE
from canefront.readers.ordering import in_order
from canefront.readers.register import compare
from canefront.settings.load import FILE
from canefront.sql.steps import step

_MILL = ("mill", "usina", "ingenio", "fabrica")
_SECTOR_KINDS = ("zone", "farm", "block")


def link_inputs(
    context: RunContext, fleet: SeasonFleet, clock_day: date
) -> dict[str, list[Finding]]:
    """Adds `field_id` and `front_id` to each input; they are null where the name is unknown.

    Returns the findings of each input. `clock_day` is the day that it really is at the mill.
    """
    found: dict[str, list[Finding]] = {}
    fields, polygons = _clean(context, "fields"), _clean(context, "polygons")
    if context.settings.inputs.fields is not None:
        polygons, found["polygons"] = _link_polygons(polygons, fields)
    columns = context.warehouse.frame("FROM raw.columns WHERE input IN ('fields', 'polygons')")
    found["fields"] = compare(fields, polygons, columns, context.settings.inputs)
    mill = context.settings.mill
    fields, borrowed = borrow_positions(fields, polygons, (mill.latitude, mill.longitude))
    found["fields"] += borrowed
    context.warehouse.put("linked.fields", fields)
    context.warehouse.put("linked.polygons", polygons)
    known = known_fields(context)
    fronts = [front.id for front in fleet.fronts]
    for declared in (declared for declared in INPUTS if not declared.defines_fields):
        rows = _with_file_order(_clean(context, declared.name))
        if declared.has("field"):
            rows, findings = match_fields(rows, known)
            # History counts towards the means whichever field it was of.
            lenient = declared.kind == "history"
            found[declared.name] = [
                replace(f, severity="warning") if lenient else f for f in findings
            ]
        if declared.has("front"):
            rows = rows.with_columns(front_id=_matched(rows["front"], fronts))
        context.warehouse.put(f"linked.{declared.name}", rows)
    _link_actuals(context, known, fronts, retire_names(context, known, fronts))
    aside = {"input": pl.String(), **PLACE, "tonnes": pl.Float64()}
    context.warehouse.put("linked.set_aside", pl.DataFrame(schema=aside))
    found["fleet_changes"] = fleet.faults
    unused = [*fleet.outdated, *((fault.file, fault.row) for fault in fleet.faults)]
    remove_rows(context, "fleet_changes", pl.DataFrame(unused, PLACE, orient="row"))
    for name in ("stops", "outages", "whereabouts"):
        found[name] = [*found.get(name, ()), *_drop_former_fronts(context, name)]
    for name, findings in drop_future_dates(context, clock_day).items():
        found[name] = [*found.get(name, ()), *findings]
    found["estimates"] += drop_swapped_estimates(context)
    return found


def _link_actuals(
    context: RunContext, known: pl.DataFrame, fronts: list[str], retired: pl.DataFrame
) -> None:
    """Links tonight's and earlier actuals, which may name a retired front or a former field."""
    warehouse = context.warehouse
    old_fields = retired.filter(kind="field").rename({"id": "field_id"})

    def completed(rows: pl.DataFrame) -> pl.DataFrame:
        rows = rows.with_row_index("place")
        lost = rows.filter(pl.col("field_id").is_null())
        found = match_fields(lost, old_fields)[0].select("place", old_id="field_id")
        return (
            rows.join(found, on="place", how="left", maintain_order="left")
            .with_columns(
                field_id=pl.coalesce("field_id", "old_id"),
                front_id=pl.coalesce(
                    "front_id", _matched(rows["front"], retired.filter(kind="front")["id"])
                ),
            )
            .drop("place", "old_id")
        )

    # A field's total so far has no date while the field is open.
    eve = pl.lit(context.today - timedelta(1))
    undated = pl.col("date").is_null().alias("undated")
    sent = completed(_latest_register_last(warehouse.frame("FROM linked.actuals")))
    sent = sent.with_columns(undated)
    warehouse.put("linked.actuals", sent.with_columns(date=pl.coalesce("date", eve)))
    earlier = match_fields(_with_file_order(_clean(context, "earlier_actuals")), known)[0]
    earlier = earlier.with_columns(
        undated,
        date=pl.coalesce("date", pl.min_horizontal("received_eve", eve)),
        field_id=pl.coalesce("known_id", "field_id"),
        front_id=_matched(earlier["front"], fronts),
    )
    warehouse.put("linked.earlier_actuals", completed(earlier))


def _drop_former_fronts(context: RunContext, name: str) -> list[Finding]:
    """Sets aside the rows of a retired front, and past rows of any front that mill.toml lacks.

    They are no faults, so any number of them may stay in the file.
    """
    rows = context.warehouse.frame(f"FROM linked.{name}")
    retired = _column(context, "SELECT id FROM linked.retired_names WHERE kind = 'front'")
    last_day = pl.col("since").dt.date() if name == "whereabouts" else pl.coalesce("end", "start")
    past = last_day < context.today
    unknown = pl.col("front").is_not_null() & pl.col("front_id").is_null()
    former = rows.filter(unknown & (past | _matched(rows["front"], retired).is_not_null()))
    if former.is_empty():
        return []
    remove_rows(context, name, former)
    by_front = former.group_by("front", maintain_order=True).agg(pl.first(*PLACE), pl.len())
    return [
        Finding(
            "warning",
            "retired front",
            Message("inputs.front_gone", front=front, rows=count),
            file=file,
            row=row,
        )
        for front, file, row, count in by_front.iter_rows()
    ]


@step(reads="linked.windows, derived.own_blocks, derived.register", makes="linked.window_places")
def link_windows(context: RunContext) -> None:
    """Marks whether each row of windows names a known field, block or variety.

    Only the mill's own blocks count. Grouped blocks follow from windows, so they cannot have one.
    """
    rows = context.warehouse.frame("FROM linked.windows")
    blocks = _column(context, "SELECT DISTINCT block FROM derived.own_blocks")
    varieties = _column(context, "SELECT DISTINCT variety FROM derived.register")
    rows = rows.with_columns(block_id=_matched_blocks(rows, blocks)).with_columns(
        known=pl.when(pl.col("field").is_not_null())
        .then(pl.col("field_id").is_not_null())
        .when(pl.col("block").is_not_null())
        .then(pl.col("block_id").is_not_null())
        .otherwise(pl.col("variety").is_in(varieties).fill_null(False))
    )
    context.warehouse.put("linked.window_places", rows)


@step(reads="derived.register, derived.own_blocks", makes="linked.sectors, linked.sector_names")
def link_sectors(context: RunContext) -> Iterator[Finding]:
    """Finds the fields of each front's sector. Other names in it may yet be grouped blocks."""
    land = context.warehouse.frame(
        "SELECT field, zone, farm, block FROM derived.register"
        " LEFT JOIN derived.own_blocks USING (field)"
    )
    known = {kind: land[kind].drop_nulls().unique().to_list() for kind in _SECTOR_KINDS}
    pairs: list[tuple[str, str]] = []
    rest: list[tuple[str, str]] = []
    for front in context.settings.fronts:
        for entry in front.sector or []:
            prefix, _, name = entry.partition(":")
            kinds, name = ((prefix,), name) if prefix in _SECTOR_KINDS else (_SECTOR_KINDS, entry)
            meanings = {
                kind: frozenset(land.filter(pl.col(kind) == found)["field"])
                for kind in kinds
                for found in match_ids([name], known[kind]).values()
            }
            if len(set(meanings.values())) > 1:
                message = Message(
                    "inputs.ambiguous_sector",
                    name=name,
                    kinds=[Message(f"inputs.place.{kind}") for kind in meanings],
                    choices=[f'"{kind}:{name}"' for kind in meanings],
                )
                yield _front_fault(front.id, "sector", message)
            elif meanings:
                pairs += [(front.id, field) for field in sorted(next(iter(meanings.values())))]
            else:
                rest.append((front.id, name))
    context.warehouse.put("linked.sectors", _pairs(pairs, "field"))
    context.warehouse.put("linked.sector_names", _pairs(rest, "name"))


@step(
    reads="derived.members, linked.sector_names, linked.distances",
    makes="linked.sector_blocks, linked.distance_places, linked.starts",
)
def link_blocks(context: RunContext) -> Iterator[Finding]:
    """Finds the blocks that fronts' sectors and starts name, once every block has its id."""
    block_of = dict(context.warehouse.rows("SELECT field, block FROM derived.members"))
    blocks = sorted(set(block_of.values()))
    pairs = []
    sector_names = "SELECT front, list(name) FROM linked.sector_names GROUP BY ALL ORDER BY ALL"
    for front, names in context.warehouse.rows(sector_names):
        found = match_ids(names, blocks)
        pairs += [(front, block) for block in found.values()]
        unknown = [name for name in names if name not in found]
        if gone := [name for name in unknown if was_planned_with(context, "sector", name)]:
            message = Message("inputs.sector_gone", names=gone)
            yield _front_fault(front, "sector", message, "warning")
        if slips := [name for name in unknown if name not in gone]:
            yield _front_fault(front, "sector", Message("inputs.unknown_sector", names=slips))
    context.warehouse.put("linked.sector_blocks", _pairs(pairs, "block"))

    _link_distances(context, block_of)

    named = {front.id: front.start for front in context.settings.fronts if front.start is not None}
    places = _places(context, named.values(), block_of)
    for front, name in named.items():
        field, block = places[name]
        if block is None and (field or was_planned_with(context, "start", name)):
            yield _front_fault(front, "start", Message("inputs.start_gone", name=name), "warning")
        elif block is None:
            yield _front_fault(front, "start", Message("inputs.unknown_start", name=name))
    starts = [(front, block) for front, name in named.items() if (block := places[name][1])]
    context.warehouse.put("linked.starts", _pairs(starts, "block"))


def _link_polygons(
    polygons: pl.DataFrame, fields: pl.DataFrame
) -> tuple[pl.DataFrame, list[Finding]]:
    """Gives each polygon its field's id. One that is in no row of the field table keeps its own."""
    matched, findings = match_fields(
        polygons.with_columns(own_id="field_id"), fields, one_each=True
    )
    own = pl.col("own_id")
    spare = pl.when(own.is_in(fields["field_id"].to_list())).then(own + " (polygon)").otherwise(own)
    return matched.with_columns(field_id=pl.coalesce("field_id", spare)).drop("own_id"), findings


def _link_distances(context: RunContext, block_of: dict[str, str]) -> None:
    rows = _clean(context, "distances")
    names = {*rows["origin"].drop_nulls(), *rows["destination"].drop_nulls()}
    places = _places(context, names, block_of)
    mill = {name for name in names if canonical(name).lower() in _MILL}
    for end in ("origin", "destination"):
        found = [places.get(name, (None, None)) for name in rows[end]]
        rows = rows.with_columns(
            pl.Series(f"{end}_field", [field for field, _ in found], pl.String),
            pl.Series(f"{end}_block", [block for _, block in found], pl.String),
        )
    known = [*mill, *(name for name, place in places.items() if any(place))]
    ends = (pl.col("origin"), pl.col("destination"))
    rows = rows.with_columns(
        to_mill=pl.any_horizontal(end.is_in(list(mill)) for end in ends),
        origin_known=ends[0].is_in(known),
        known=pl.all_horizontal(end.is_in(known) for end in ends),
    )
    context.warehouse.put("linked.distance_places", rows)


def _places(
    context: RunContext, names: Iterable[str], block_of: dict[str, str]
) -> dict[str, tuple[str | None, str | None]]:
    """The field and the block that each name means.

    A block's exact id wins, unless it is written field:12. Field B1 wins over block B0001.
    """
    asked = list(names)
    if not asked:
        return {}
    bare = [name.removeprefix("field:") for name in asked]
    rows = pl.DataFrame({"field": bare}).with_columns(file=pl.lit(FILE), row=pl.lit(None, pl.Int64))
    fields = match_fields(rows, known_fields(context))[0]["field_id"]
    blocks = match_ids(asked, block_of.values())
    return {
        name: (field, block_of.get(field))
        if field and blocks.get(name) != name
        else (None, blocks.get(name))
        for name, field in zip(asked, fields, strict=True)
    }


def _clean(context: RunContext, name: str) -> pl.DataFrame:
    return context.warehouse.frame(f'FROM clean.{name} ORDER BY file, "row"')


def _column(context: RunContext, query: str) -> list[str]:
    return [value for (value,) in context.warehouse.rows(query) if value is not None]


def known_fields(context: RunContext) -> pl.DataFrame:
    table = "polygons" if context.settings.inputs.fields is None else "fields"
    return context.warehouse.frame(f"SELECT field_id, farm, zone, field FROM linked.{table}")


def _matched(names: pl.Series, known: Iterable[str]) -> pl.Series:
    found = match_ids(names.drop_nulls().unique(), known)
    return pl.Series([found.get(name) for name in names], dtype=pl.String)


def _matched_blocks(rows: pl.DataFrame, blocks: list[str]) -> pl.Series:
    with_farm = rows.select(pl.concat_str("farm", "block", separator="-")).to_series()
    return _matched(with_farm, blocks).fill_null(_matched(rows["block"], blocks))


def _latest_register_last(actuals: pl.DataFrame) -> pl.DataFrame:
    """Registers whose names differ in more than numbers go by the last date that each holds."""
    registers = (actuals.filter("to_date").group_by("file", "file_order").agg(pl.max("date"))).sort(
        "file_order"
    )
    if registers["file"].str.replace_all(r"\d+", "").n_unique() < 2:
        return actuals
    by_date = registers.sort("date", "file_order")["file_order"]
    return actuals.with_columns(pl.col("file_order").replace(by_date, registers["file_order"]))


def _with_file_order(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `file_order`, from the earliest file to the latest. The planner's entries come last."""
    files = sorted(in_order(rows["file"].unique()), key=is_entered)
    order = {file: turn for turn, file in enumerate(files)}
    return rows.with_columns(file_order=pl.Series([order[f] for f in rows["file"]], dtype=pl.Int64))


def _pairs(pairs: list[tuple[str, str]], second: str) -> pl.DataFrame:
    return pl.DataFrame(pairs, {"front": pl.String, second: pl.String}, orient="row")


def _front_fault(
    front: str, setting: str, message: Message, severity: Severity = "error"
) -> Finding:
    return Finding(severity, "settings", message, file=FILE, field=f"fronts.{front}.{setting}")
