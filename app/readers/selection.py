"""Which rows of a grid are records, and which of those the mill asks for."""

import polars as pl

from canefront.columns.declare import Column
from canefront.errors import Finding
from canefront.messages import Message, to_json
from canefront.readers.cells.dates import read_date
from canefront.readers.cells.units import is_unit
from canefront.readers.cells.vocabulary import YES_NO
from canefront.readers.grid import Grid, plain
from canefront.readers.guessing.headers import Chosen, find_header
from canefront.readers.ids import canonical
from canefront.readers.words import ONLY_TOTALS, TOTALS, folded
from canefront.settings.sources import Cell, Source

NOTE = Message("readers.reason.note")
_PROSE = r"^#|^[^;\t|]*\p{L}{2}(:| \S+ )[^;\t|]*$"
_UNITS = r"(?i)^[(\[]?(ha|t|ton|t/ha|km|km/h|m|%|h|dd/mm/(aaaa|yyyy))[)\]]?$|^[(\[]\D*[)\]]$"
_IS_RECORD = pl.col("reason").is_null()


def filled(grid: Grid) -> pl.Expr:
    return pl.sum_horizontal(pl.col(f"c{i}").is_not_null() for i in range(len(grid.headers)))


def not_data(grid: Grid, chosen: Chosen, columns: list[Column]) -> pl.Expr:
    """Why a row is no record: it repeats the headers, adds up others, or is a note."""
    cells = [pl.col(f"c{i}") for i in range(len(grid.headers))]
    first, count = pl.coalesce(cells), filled(grid)
    used = [i for places in chosen.values() for i in places]
    repeats = [
        cells[i].is_in(_spelt_like(grid.cells[f"c{i}"], grid.headers[i])).fill_null(False)
        for i in used
    ]
    keys = [cells[chosen[c.name][-1]] for c in columns if c.required and c.kind != "number"]
    labels = [cells[chosen[c.name][-1]] for c in columns if c.kind not in ("number", "integer")]
    no_key = pl.any_horizontal(False, *(key.is_null() for key in keys))
    last = pl.col("row") >= pl.col("row").filter(count > 1).max().over("file")
    # SAP marks each level of subtotal with stars, in a column of their own or before the label.
    ids = [cells[chosen[c.name][-1]] for c in columns if c.name in ("front", "farm", "field")]
    stars = first.str.contains(r"^\*+( |$)")
    stars &= pl.any_horizontal(no_key, *(cell.is_null() | (cell == first) for cell in ids))
    # A farm may be called Total Agro, so a longer label counts only where it displaces the key.
    totals = (
        first.str.contains(ONLY_TOTALS)
        | stars
        | (first.str.contains(TOTALS) & no_key)
        | pl.any_horizontal(False, *(key.str.contains(TOTALS) for key in keys))
        | (last & no_key & pl.all_horizontal(True, *(label.is_null() for label in labels)))
    )
    rule = pl.all_horizontal(
        cell.str.contains(r"^[-=_+ ]+$|^```").fill_null(True) for cell in cells
    )
    top = grid.cells.filter(pl.int_range(pl.len()).over("file") < 3).select(cells)
    words = {cell for row in top.iter_rows() for cell in row if cell and not cell[0].isdigit()}
    unit_words = [word for word in words if is_unit(word)]
    units = pl.all_horizontal(
        (cell.str.contains(_UNITS) | cell.is_in(unit_words)).fill_null(True) for cell in cells
    )
    prose = first.str.contains(_PROSE) & (len(used) > 1) & (len(cells) > 1)
    return (
        pl.when(pl.sum_horizontal(repeats) >= min(2, len(used)))
        .then(pl.lit(to_json(Message("readers.reason.headers"))))
        .when(rule | (units & (no_key | (count > 1))))
        .then(pl.lit(to_json(NOTE)))
        .when(totals)
        .then(pl.lit(to_json(Message("readers.reason.totals"))))
        .when(prose & (count == 1))
        .then(pl.lit(to_json(NOTE)))
    )


def _spelt_like(cells: pl.Series, header: str) -> list[str]:
    words = cells.drop_nulls().unique()
    words = words.filter(words.str.contains(r"\p{L}"))
    return [word for word in words if folded(word) == folded(header)]


def place_of(name: str, grid: Grid, chosen: Chosen) -> list[int]:
    """The places of a column that mill.toml names, either as Canefront does or by its header."""
    return chosen.get(name) or find_header(name, grid.headers, grid.cut_headers)[:1]


def fill_down(
    rows: pl.DataFrame, grid: Grid, chosen: Chosen, source: Source
) -> tuple[pl.DataFrame, list[Finding]]:
    """Repeats a group's name down its rows. `rows` has the `reason` why each is no record."""
    places = [i for name in source.fill_down for i in place_of(name, grid, chosen)]
    findings = []
    if "fill_down" not in source.model_fields_set:
        groups = [
            name
            for name in ("farm", "front", "farm_name", "owner", "contract", "zone", "block")
            if name in chosen and _named_once(rows.filter(_IS_RECORD), f"c{chosen[name][0]}")
        ]
        if "farm" in groups:
            places = chosen["farm"]
            message = Message("readers.filled_down", header=grid.headers[places[0]])
            findings.append(Finding("warning", "filled_down", message, file=grid.file))
        if {"farm", "front"} & {*groups} and (others := [n for n in groups if n != "farm"]):
            listed = ", ".join(f'"{name}"' for name in groups)
            message = Message("readers.not_filled_down", names=others, listed=listed)
            findings.append(Finding("warning", "filled_down", message, file=grid.file))
    if not places:
        return rows, findings
    cells = [pl.col(f"c{i}") for i in places]
    # The name may also stand on a row of its own, above its group.
    heading = filled(grid) == pl.sum_horizontal(cell.is_not_null() for cell in cells)
    heading &= _IS_RECORD | (pl.col("reason") == to_json(NOTE))
    return rows.with_columns(
        *(
            pl.when(_IS_RECORD | heading).then(cell).forward_fill().over("file").name.keep()
            for cell in cells
        ),
        reason=pl.when(heading).then(pl.lit(to_json(NOTE))).otherwise("reason"),
    ), findings


def _named_once(rows: pl.DataFrame, column: str) -> bool:
    """Whether a column seems to give each name only on the first row of its group.

    Each file then starts with a name, has many blanks, and hardly repeats a name.
    """
    cell = pl.col(column)
    again = (cell == cell.forward_fill().shift()) & cell.shift().is_not_null()
    files = rows.group_by("file").agg(
        fits=cell.first().is_not_null() & (again.sum() <= 0.02 * pl.len()),
        blanks=cell.null_count(),
    )
    return files["fits"].all() and files["blanks"].sum() >= max(2, rows.height / 4)


def unwanted(rows: pl.DataFrame, grid: Grid, chosen: Chosen, source: Source) -> pl.Expr:
    """The rows that `where` leaves out. Cells are compared as ids are."""
    out = pl.lit(False)
    for name, rule in source.where.items():
        given = rule.get("not", []) if isinstance(rule, dict) else rule
        wanted = given if isinstance(given, list) else [given]
        cell = plain(pl.col(f"c{place_of(name, grid, chosen)[0]}")).fill_null("")
        texts = rows.select(cell.unique()).to_series()
        among = cell.is_in([text for text in texts if any(_is(text, each) for each in wanted)])
        out |= among if isinstance(rule, dict) else ~among
    return out


def _is(text: str, wanted: Cell) -> bool:
    if isinstance(wanted, bool):
        return {"1": "yes", "0": "no", **YES_NO}.get(folded(text)) == ("yes" if wanted else "no")
    if isinstance(wanted, str | int | float):
        return canonical(text) == canonical(str(wanted))
    try:
        moment = read_date(text, "dmy")
    except ValueError:
        return False
    return moment is not None and moment.date() == wanted
