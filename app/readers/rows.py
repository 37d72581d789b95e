"""From a grid of text to typed rows, setting aside the rows that are not data."""

from collections.abc import Sequence

import polars as pl

from canefront.columns.declare import Column, Table
from canefront.columns.frames import TYPES
from canefront.errors import Finding
from canefront.readers.attributes import read_attributes
from canefront.readers.cells import read_cells
from canefront.readers.grid import Grid, plain, raw_rows
from canefront.readers.headers import Headers
from canefront.readers.loaded import LEFT_OUT, PLACE, RAW, Loaded, by_row
from canefront.readers.vocabulary import REPLANTING
from canefront.readers.words import ONLY_TOTALS, TOTALS, folded
from canefront.settings.sources import Source

# A mill's registers hold stray rows with no id. In any other table such a row is lost news.
_REGISTERS = ("polygons", "fields", "yields")
_PROSE = r"^#|^[^;\t|]*\p{L}{2}(:| \S+ )[^;\t|]*$"
_UNITS = r"(?i)^[(\[]?(ha|t|ton|t/ha|km|km/h|m|%|h|dd/mm/(aaaa|yyyy))[)\]]?$|^[(\[]\D*[)\]]$"


def nothing(table: Table, findings: Sequence[Finding] = ()) -> Loaded:
    schema = PLACE | {column.name: TYPES[column.kind] for column in table.columns}
    raw, clean, left_out = (pl.DataFrame(schema=each) for each in (RAW, schema, LEFT_OUT))
    return Loaded(raw, clean, left_out, tuple(findings))


def combined(parts: Sequence[Loaded]) -> Loaded:
    return Loaded(
        pl.concat(part.raw for part in parts),
        pl.concat((part.clean for part in parts), how="diagonal").sort("file", "row"),
        pl.concat(part.left_out for part in parts).sort("file", "row"),
        tuple(dict.fromkeys(finding for part in parts for finding in part.findings)),
    )


def read_rows(grid: Grid, source: Source, table: Table, file: str | None = None) -> Loaded:
    in_layer = table.name == "polygons"
    if not in_layer:
        grid = Grid(grid.headers, grid.cells.filter(_filled(grid) > 0))
    raw = raw_rows(grid)
    chosen, findings = Headers(source, table).choose(grid, grid.file or file)
    if any(finding.severity == "error" for finding in findings):
        unread = raw.select(*PLACE).with_columns(reason=pl.lit("its columns are not settled"))
        return Loaded(raw, nothing(table).clean, unread, tuple(findings))

    columns = [column for column in table.columns if column.name in chosen]
    rows = grid.cells.with_columns(_cell(chosen[c.name]).alias(c.name) for c in columns)
    reason = pl.lit(None, pl.String) if in_layer else _not_data(grid, chosen, columns)
    rows = rows.with_columns(reason=reason)
    not_data = rows.drop_nulls("reason").select(*LEFT_OUT)
    rows = rows.filter(pl.col("reason").is_null())

    used = {i for places in chosen.values() for i in places}
    others = [f"c{i}" for i in range(len(grid.headers)) if i not in used]
    typed, faults = read_cells(rows, columns, source, others)
    findings += faults
    typed = pl.concat([nothing(table).clean, typed], how="diagonal")
    if "attributes" in typed.columns and source.attributes:
        attributes, faults = read_attributes(Grid(grid.headers, rows, grid.cut_headers), source)
        typed = typed.with_columns(attributes=attributes)
        findings += faults
    if "sugar_kg_per_t" in typed.columns:
        sugar = pl.col("sugar_kg_per_t").replace(0, None)
        # No cane has under 30 kg of sugar a tonne, or over 30%.
        in_percent = sugar.median().over("file") < 30
        typed = typed.with_columns(
            pl.when(in_percent).then(sugar * 10).otherwise(sugar),
            pl.col("age_months").replace(0, None),
        )
    if "land_use" in typed.columns:
        typed, notes = _land_use(typed, rows)
        findings += notes
    loaded = Loaded(raw, typed, not_data, tuple(findings))
    loaded = loaded.leave_out(pl.col("fault").is_not_null(), pl.col("fault"))
    for column in columns:
        if column.required:
            blank, why = pl.col(column.name).is_null(), pl.lit(f"{column.name} is blank")
            remedy = "Fill it in, or delete the row."
            loaded = loaded.report(
                blank, "warning" if table.name in _REGISTERS else "error", "blank_cell", why, remedy
            ).leave_out(blank, why)
    return Loaded(raw, loaded.clean.drop("fault"), loaded.left_out, loaded.findings)


def _filled(grid: Grid) -> pl.Expr:
    return pl.sum_horizontal(pl.col(f"c{i}").is_not_null() for i in range(len(grid.headers)))


def _cell(places: list[int]) -> pl.Expr:
    if len(places) == 1:
        return pl.col(f"c{places[0]}")
    parts = [plain(pl.col(f"c{i}")).str.replace(r"^(\d+)[.,]0$", "$1") for i in places]
    joined = pl.concat_str(parts, separator="-", ignore_nulls=True)
    return pl.when(parts[-1].is_not_null()).then(joined)


def _not_data(grid: Grid, chosen: dict[str, list[int]], columns: list[Column]) -> pl.Expr:
    """Why a row is no record: it repeats the headers, adds up others, or is a note."""
    cells = [pl.col(f"c{i}") for i in range(len(grid.headers))]
    first, filled = pl.coalesce(cells), _filled(grid)
    used = [i for places in chosen.values() for i in places]
    repeats = [
        cells[i].is_in(_spelt_like(grid.cells[f"c{i}"], grid.headers[i])).fill_null(False)
        for i in used
    ]
    keys = [pl.col(c.name) for c in columns if c.required and c.kind != "number"]
    labels = [pl.col(c.name) for c in columns if c.kind not in ("number", "integer")]
    no_key = pl.any_horizontal(False, *(key.is_null() for key in keys))
    last = pl.col("row") >= pl.col("row").filter(filled > 1).max().over("file")
    # A farm may be called Total Agro, so a longer label counts only where it displaces the key.
    totals = (
        first.str.contains(ONLY_TOTALS)
        | (first.str.contains(TOTALS) & no_key)
        | pl.any_horizontal(False, *(key.str.contains(TOTALS) for key in keys))
        | (last & no_key & pl.all_horizontal(True, *(label.is_null() for label in labels)))
    )
    rule = pl.all_horizontal(
        cell.str.contains(r"^[-=_+ ]+$|^```").fill_null(True) for cell in cells
    )
    units = pl.all_horizontal(cell.str.contains(_UNITS).fill_null(True) for cell in cells)
    prose = first.str.contains(_PROSE) & (len(used) > 1) & (len(cells) > 1)
    return (
        pl.when(pl.sum_horizontal(repeats) >= min(2, len(used)))
        .then(pl.lit("repeats the headers"))
        .when(totals)
        .then(pl.lit("is a totals row"))
        .when(rule | (units & (no_key | (filled > 1))) | (prose & (filled == 1)))
        .then(pl.lit("is a note"))
    )


def _spelt_like(cells: pl.Series, header: str) -> list[str]:
    words = cells.drop_nulls().unique()
    words = words.filter(words.str.contains(r"\p{L}"))
    return [word for word in words if folded(word) == folded(header)]


def _land_use(typed: pl.DataFrame, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """Mills also mark a field under replanting by writing REF for its cut."""

    def says(name: str, words: frozenset[str]) -> pl.Expr:
        if name not in rows.columns:
            return pl.lit(False)
        found = [word for word in rows[name].drop_nulls().unique() if folded(word) in words]
        return pl.lit(rows[name].is_in(found).fill_null(False))

    use = pl.col("land_use")
    marked = says("cut_number", REPLANTING) & pl.col("cut_number").is_null()
    marked |= says("variety", REPLANTING)
    notes = typed.with_columns(
        message=pl.when(marked & (use == "mill"))
        .then(pl.lit("The cut or variety says replanting, but the land use says cane for the mill"))
        .when(says("land_use", frozenset({"moagemmuda", "mudamoagem"})) & (use == "mill"))
        .then(pl.lit("Part of this field is seed cane"))
    ).drop_nulls("message")
    remedy = "All of its estimate is planned. If that is wrong, change its land use or estimate."
    typed = typed.with_columns(use.fill_null(pl.when(marked).then(pl.lit("replanting"))))
    return typed, by_row(notes, "warning", "mixed_land_use", remedy)
