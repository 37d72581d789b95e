"""From a grid of text to typed rows, setting aside the rows that are not data."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from canefront.columns.declare import Column, Table
from canefront.columns.field_inputs import Lenient
from canefront.columns.frames import TYPES
from canefront.errors import Finding, Severity
from canefront.messages import Message, to_json
from canefront.readers import conversion, selection
from canefront.readers.attributes import read_attributes
from canefront.readers.cells.read import read_cells
from canefront.readers.cells.units import units_for
from canefront.readers.cells.vocabulary import REPLANTING
from canefront.readers.context import NO_CONTEXT, Context
from canefront.readers.grid import Grid, plain, raw_rows
from canefront.readers.guessing.headers import Chosen, Headers, no_such_header
from canefront.readers.guessing.unread import unread_findings
from canefront.readers.loaded import COLUMNS, LEFT_OUT, PLACE, RAW, Loaded, by_row
from canefront.readers.words import folded
from canefront.settings.sources import Source

# A mill's registers hold stray rows with no id. In any other table such a row is lost news.
_REGISTERS = ("polygons", "fields", "yields", "positions")
UNWANTED = Message("readers.reason.where")


def nothing(table: Table, findings: Sequence[Finding] = ()) -> Loaded:
    schema = PLACE | {column.name: TYPES[column.kind] for column in table.columns}
    raw, clean, left_out = (pl.DataFrame(schema=each) for each in (RAW, schema, LEFT_OUT))
    return Loaded(raw, clean, left_out, tuple(findings))


def combined(parts: Sequence[Loaded]) -> Loaded:
    return Loaded(
        pl.concat((part.raw for part in parts), how="diagonal"),
        pl.concat((part.clean for part in parts), how="diagonal").sort("file", "row"),
        pl.concat(part.left_out for part in parts).sort("file", "row"),
        tuple(dict.fromkeys(finding for part in parts for finding in part.findings)),
        pl.concat(part.columns for part in parts),
    )


def read_rows(
    grid: Grid,
    source: Source,
    table: Table,
    file: str | None = None,
    context: Context = NO_CONTEXT,
    may_be_blank: Sequence[str] = (),
) -> Loaded:
    """Finds a table's columns in a grid, leaves out rows that are no records, and types the rest.

    The caller checks the required columns that it names in `may_be_blank`.
    """
    in_layer = table.name == "polygons"
    if not in_layer:
        grid = Grid(grid.headers, grid.cells.filter(selection.filled(grid) > 0))
    raw, file = raw_rows(grid), grid.file or file
    chosen, findings = Headers(source, table).choose(grid, file)
    findings += [
        no_such_header(f"{key}.{name}", name, grid, file)
        for key in ("where", "units", "fill_down")
        for name in getattr(source, key)
        if not selection.place_of(name, grid, chosen)
        and (key == "where" or name not in {column.name for column in table.columns})
    ]
    if any(finding.severity == "error" for finding in findings):
        why = pl.lit(to_json(Message("readers.reason.columns")))
        unread = raw.select(*PLACE).with_columns(reason=why)
        account = _account(grid, chosen, {}, file)
        return Loaded(raw, nothing(table).clean, unread, tuple(findings), account)

    columns = [column for column in table.columns if column.name in chosen]
    reason = pl.lit(None, pl.String) if in_layer else selection.not_data(grid, chosen, columns)
    rows = grid.cells.with_columns(reason=reason)
    notes = rows.filter(reason=to_json(selection.NOTE))
    # In a list of orders a blank cell means that the order names no such thing.
    if not in_layer and (table.name != "orders" or source.fill_down):
        rows, said = selection.fill_down(rows, grid, chosen, source)
        findings += said
    out = pl.when(selection.unwanted(rows, grid, chosen, source)).then(pl.lit(to_json(UNWANTED)))
    rows = rows.with_columns(pl.col("reason").fill_null(out))
    not_data = rows.drop_nulls("reason").select(*LEFT_OUT)
    rows = rows.filter(pl.col("reason").is_null())
    rows = rows.with_columns(_cell(chosen[c.name]).alias(c.name) for c in columns)
    records = replace(grid, cells=rows)

    typed, units, faults = _typed(records, notes, chosen, columns, source, context)
    findings += faults
    typed = pl.concat([nothing(table).clean, typed], how="diagonal")
    if "attributes" in typed.columns and source.attributes:
        attributes, faults = read_attributes(records, source)
        typed = typed.with_columns(attributes=attributes)
        findings += faults
    if "land_use" in typed.columns:
        typed, said = _land_use(typed, rows)
        findings += said
    used = chosen | {
        f"{key}.{name}": selection.place_of(header, grid, chosen)
        for key, named in (
            ("attributes", source.attributes),
            ("where", {name: name for name in source.where}),
        )
        for name, header in named.items()
    }
    findings += unread_findings(records, used, source, table, context)
    if not in_layer:
        raw = raw.join(_amounts(typed), on=list(PLACE), how="left", maintain_order="left")
    loaded = Loaded(raw, typed, not_data, tuple(findings), _account(grid, used, units, file))
    loaded = loaded.leave_out(pl.col("fault").is_not_null(), pl.col("fault"))
    for column in columns:
        if column.required and column.name not in may_be_blank:
            loaded = require(
                loaded, column.name, "warning" if table.name in _REGISTERS else "error"
            )
    return replace(loaded, clean=loaded.clean.drop("fault"))


def require(loaded: Loaded, name: str, severity: Severity, unless: pl.Expr | None = None) -> Loaded:
    blank = pl.col(name).is_null() if unless is None else pl.col(name).is_null() & ~unless
    why = Message("readers.blank_cell", name=name)
    return loaded.report(blank, severity, "blank_cell", lambda _: why).leave_out(blank, why)


def _typed(
    grid: Grid,
    notes: pl.DataFrame,
    chosen: Chosen,
    columns: list[Column],
    source: Source,
    context: Context,
) -> tuple[pl.DataFrame, dict[str, str], list[Finding]]:
    """The rows in the declared types and units, and the unit in which each column was written."""
    rows, stated, findings = grid.cells, {}, []
    measured = [column for column in columns if units_for(column.unit)]
    for column in measured:
        stated[column.name], faults = conversion.stated_units(
            rows, notes, grid, chosen, source, column
        )
        guessed = isinstance(column, Lenient) and column.name not in source.columns
        if guessed and any(fault.severity == "error" for fault in faults):
            faults = [replace(fault, severity="warning") for fault in faults]
            rows = rows.with_columns(pl.lit(None, pl.String).alias(column.name))
        findings += faults
    rows = rows.with_columns(conversion.without_suffix(rows[c.name], c) for c in measured)
    used = {i for places in chosen.values() for i in places}
    others = [f"c{i}" for i in range(len(grid.headers)) if i not in used]
    clocks = [c.name for c in columns if c.kind in ("date", "timestamp") or c.name == "time"]
    in_utc = any(folded(grid.headers[chosen[n][0]]).endswith(("utc", "gmt")) for n in clocks)
    zones = (source.time_zone or ("UTC" if in_utc else None), context.time_zone)
    typed, faults = read_cells(rows, columns, source, others, zones)
    if any(finding.severity == "error" for finding in findings):
        typed = typed.with_columns(fault=pl.lit(to_json(Message("readers.reason.columns"))))
    units = {column.name: column.unit for column in columns}
    for column in measured:
        values, names = conversion.converted(typed, column, stated[column.name])
        typed, units[column.name] = typed.with_columns(values), ", ".join(names) or column.unit
    if units.get("area_ha", "ha") != "ha" and "tch" in stated and not stated["tch"].count():
        header = grid.headers[chosen["tch"][0]]
        if "tch" not in folded(header):
            message = Message("readers.yield_per_what", header=header, unit=units["area_ha"])
            findings.append(Finding("warning", "unknown_unit", message, file=grid.file))
    return typed, units, findings + faults


def _amounts(typed: pl.DataFrame) -> pl.DataFrame:
    """The hectares and tonnes that each row states, from which the reconciliation starts."""
    area, tonnes, tch = (
        pl.col(name) if name in typed.columns else pl.lit(None, pl.Float64)
        for name in ("area_ha", "tonnes", "tch")
    )
    stated_t = pl.coalesce(tonnes.replace(0, None), tch * area, tonnes)
    return typed.select(*PLACE, area_ha=area, tonnes=stated_t)


def _account(grid: Grid, chosen: Chosen, units: dict[str, str], file: str | None) -> pl.DataFrame:
    rows = [
        (file, header, name or None, units.get(name) or None)
        for i, header in enumerate(grid.headers)
        for name in [name for name, places in chosen.items() if i in places] or [""]
        if header
    ]
    return pl.DataFrame(rows, COLUMNS, orient="row")


def _cell(places: list[int]) -> pl.Expr:
    if len(places) == 1:
        return pl.col(f"c{places[0]}")
    parts = [plain(pl.col(f"c{i}")).str.replace(r"^(\d+)[.,]0$", "$1") for i in places]
    joined = pl.concat_str(parts, separator="-", ignore_nulls=True)
    return pl.when(parts[-1].is_not_null()).then(joined)


def _land_use(typed: pl.DataFrame, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """Fills a blank land use with replanting where the cut or the variety says REF or the like.

    It also warns of a field for the mill that is marked for replanting or seed as well.
    """

    def says(name: str, words: frozenset[str]) -> pl.Expr:
        if name not in rows.columns:
            return pl.lit(False)
        found = [word for word in rows[name].drop_nulls().unique() if folded(word) in words]
        return pl.lit(rows[name].is_in(found).fill_null(False))

    use = pl.col("land_use")
    marked = says("cut_number", REPLANTING) & pl.col("cut_number").is_null()
    marked |= says("variety", REPLANTING)
    mixed = typed.with_columns(
        also=pl.when(marked & (use == "mill"))
        .then(pl.lit("replanting"))
        .when(says("land_use", frozenset({"moagemmuda", "mudamoagem"})) & (use == "mill"))
        .then(pl.lit("seed"))
    ).drop_nulls("also")
    typed = typed.with_columns(use.fill_null(pl.when(marked).then(pl.lit("replanting"))))
    return typed, by_row(
        mixed, "warning", "mixed_land_use", lambda row: Message(f"readers.mixed_use.{row['also']}")
    )
