"""Finds the rows of a text file of actuals that may change how the rows above them are read.

Most rows mean the same whatever follows them. But the readers judge some things from a whole file,
such as its order of dates, and a reversal may change the load that it reverses. A reader that
learns to judge something else from a whole file needs a rule here. A rule may name too many rows,
which only costs time.
"""

import json
from contextlib import suppress

import polars as pl

from canefront.columns.actuals import ACTUALS
from canefront.columns.field_inputs import Lenient
from canefront.columns.ranges import range_of
from canefront.errors import InputError
from canefront.messages import Message, to_json
from canefront.readers.cells import numbers
from canefront.readers.cells.date_columns import DAY_FIRST, MIDNIGHT, MONTH_FIRST
from canefront.readers.cells.read import DECIMAL_ID
from canefront.readers.cells.units import is_unit
from canefront.readers.files import NOT_ASCII, decode_each
from canefront.readers.ids import PARTS
from canefront.readers.loaded import PLACE, Loaded

_UNDONE = [to_json(Message(f"readers.reason.{why}")) for why in ("reversed", "cancelled")]
_T = pl.col("tonnes")


def turning_rows(loaded: Loaded, file: str, data: bytes) -> pl.Series:
    """The numbers of the lines of `file` that may change how earlier ones are read.

    `data` is the content from which `loaded` was read.
    """
    raw = loaded.raw.filter(file=file).sort("row")
    clean = loaded.clean.filter(file=file)
    lines = data.rstrip(b"\r\n\x00\x1a").count(b"\n") + 1
    if (
        # A cell with a line end in it puts the rows out of step with the lines.
        raw["row"].max() != lines
        or clean.is_empty()
        or clean["to_date"].any()
        or loaded.left_out["reason"].is_in(_UNDONE).any()
    ):
        return pl.int_range(1, lines + 1, eager=True)
    headers = list(json.loads(raw["cells"][0]))
    cells = raw["cells"].str.json_decode(pl.Struct(dict.fromkeys(headers, pl.String)))
    written = {header: cells.struct.field(header) for header in headers}
    rows = raw.select("row").join(clean, on="row", how="left", maintain_order="left")
    used = rows["file"].is_not_null()
    signs = [sign for header in headers for sign in _signs(written[header], header, loaded)]
    turns = [sign & ((sign & used).cum_sum().shift(fill_value=0) == 0) for sign in signs]
    turns += _close_votes(written, rows, loaded)
    found = [rows["row"].filter(turn) for turn in turns]
    found += [_before_a_field_repeats(clean, lines), _changed_loads(loaded, file)]
    return pl.concat([*found, _code_page_changes(data)])


def _signs(cells: pl.Series, header: str, loaded: Loaded) -> list[pl.Series]:
    """For each thing that one cell can settle for a whole file, the cells that show it."""
    cell = pl.first()
    words = cells.filter(cells.str.contains(r"^\D+2?$")).unique()
    signs = [cell.str.contains(DAY_FIRST), cell.str.contains(MONTH_FIRST)]
    signs += [cell == word for word in words if is_unit(word)]
    for column in ACTUALS.columns:
        if header not in loaded.headers_of(column.name):
            continue
        signs.append(cell.is_not_null())
        if column.kind == "id":
            signs.append(cell.str.extract(r"([\d.,]+)").str.contains(DECIMAL_ID))
        elif column.kind == "date":
            signs.append(~cell.str.contains(MIDNIGHT))
        elif column.kind == "number":
            number = numbers.tidy(cell.str.replace(r"\s*\p{L}[\p{L}/ ²]*2?\.?$", ""), column)
            signs += [numbers.shows(number, mark) for mark in ".,"]
    return [cells.to_frame().select(sign.fill_null(False)).to_series() for sign in signs]


def _close_votes(
    written: dict[str, pl.Series], rows: pl.DataFrame, loaded: Loaded
) -> list[pl.Series]:
    """Rows at which a column may be filled down, or its median may put its unit in doubt."""

    def cells_of(name: str) -> list[pl.Series]:
        return [written[header] for header in loaded.headers_of(name) if header in written]

    used = rows["file"].is_not_null()
    votes = [5 * cells.is_null().cum_sum() > used.cum_sum() + 1 for cells in cells_of("farm")]
    for column in ACTUALS.columns:
        if isinstance(column, Lenient) and (usual := range_of(ACTUALS, column)):
            plausible = rows[column.name].is_between(*usual.median).fill_null(False)
            for cells in cells_of(column.name):
                odd = cells.str.contains("[1-9]").fill_null(False) & ~plausible
                votes.append(odd.cum_sum() >= plausible.cum_sum().clip(1))
    # The row that ends a doubt changes the reading as much as the row that starts it.
    return [vote | vote.shift(fill_value=False) for vote in votes]


def _before_a_field_repeats(clean: pl.DataFrame, lines: int) -> pl.Series:
    """The first lines of a file, up to the one that shows that it is no field register.

    A file that names each field once, and no front, may be taken for one.
    """
    settled = clean.filter(pl.col("front").is_not_null() | ~pl.struct(PARTS).is_first_distinct())
    return pl.int_range(1, min(settled["row"], default=lines) + 1, eager=True)


def _changed_loads(loaded: Loaded, file: str) -> pl.Series:
    """Rows that may change an earlier load's weight or its `load_id`."""
    own, load_id, ticket = pl.col("file") == file, pl.col("load_id"), pl.col("ticket")
    stated = loaded.raw.select(*PLACE, stated_t=_T.abs())
    # The other files are the same in each version, so their rows come first.
    rows = loaded.clean.join(stated, on=list(PLACE), how="left").sort(own, "row")
    # A load's id starts with its ticket, spelt in one way, or else with its time.
    numbered = ~load_id.str.contains(r"^\d{4}-\d\d-\d\dT")
    rows = rows.with_columns(ticket=pl.when(numbered).then(load_id.str.extract(r"^([^|]*)")))
    again = ticket.is_not_null() & ~ticket.is_first_distinct()
    moved = again & pl.struct("ticket", "date", "weighed_at").is_first_distinct()
    may_restart = (moved.cum_sum() > 1) & (4 * moved.cum_sum() > (numbered & ~again).cum_sum())
    marked = pl.col("cancelled") | (pl.col("status") == "cancelled")
    redated = load_id.is_null() & pl.col("sent_on").is_not_null()
    may_restart = may_restart.forward_fill()
    alone = may_restart | may_restart.shift() | redated | (marked & ticket.is_null())

    repeated = rows.filter(ticket.is_not_null() & ticket.is_duplicated())
    # A load that is reversed or cancelled once, in full, stays as it was read.
    undone_once = (pl.len() == 2) & (_T.first() > 0)
    undone_once &= pl.struct("front", *PARTS, "stated_t").n_unique() == 1
    changes = (((_T <= 0).any() & ~undone_once) | ~own.all()).over("ticket")
    return pl.concat(
        [rows.filter(own & alone)["row"], repeated.filter(own & again & changes)["row"]]
    )


def _code_page_changes(data: bytes) -> pl.Series:
    """Lines whose accents change the code page in which earlier accents are read."""
    lines, text = [], ""
    runs: dict[bytes, None] = {}
    for found in () if data.isascii() else NOT_ASCII.finditer(data):
        if found[0] in runs:
            continue
        runs[found[0]] = None
        before, text = text, ""
        with suppress(InputError):
            text = " ".join(decode_each(list(runs), ""))
        if not text or not text.startswith(before):
            lines.append(data.count(b"\n", 0, found.start()) + 1)
    return pl.Series(lines, dtype=pl.Int64)
