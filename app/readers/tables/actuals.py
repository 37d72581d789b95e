"""What only actuals need: telling loads, reversals and a register's totals from a day's total.

Adds `load_id`, which is the same for a load that is sent again and null for a day's total, and
`to_date`, which marks a field's total so far. An open field's total has no date. `weighed_at` is
the time of a load.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from canefront.columns.declare import Table
from canefront.columns.field_inputs import FIELDS
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.context import Context
from canefront.readers.files import names_in
from canefront.readers.grid import Grid
from canefront.readers.guessing.headers import find_header, spellings
from canefront.readers.ids import PARTS, canonical
from canefront.readers.loaded import Loaded, by_row
from canefront.readers.ordering import in_order
from canefront.readers.rows import read_rows, require
from canefront.readers.tables.amounts import MOST_FIELD_T, refuse_kilograms
from canefront.readers.words import folded
from canefront.settings.sources import Source

# Far more than a truck carries, and than a front cuts in a day.
_MOST_LOAD_T, _MOST_DAY_T = 5_000, 15_000
_HEAVIEST_TRUCK_T = 150
_SHIFT = r"(?i)(?:turno|shift|jornada)[ _-]*(\d|[a-d]\b|manh|mañ|tarde|noit|noch|dia|day|night)"
_CLOSED = "encerr|fechamento|cierre|clos|fim|finaliz"
_T, _MOMENT, _TICKET = pl.col("tonnes"), pl.col("date"), pl.col("_ticket")
_KEY = ("file", "_day", "_place")


def as_written(table: Table, source: Source, context: Context) -> Table:
    """The table of actuals as a file may write it, with times of day in its dates.

    A register needs no date, nor tonnes if mill.toml says that it has none.
    """
    optional = ["date", *["tonnes"] * (source.columns.get("tonnes") == "")]
    columns = (replace(c, kind="timestamp") if c.kind == "date" else c for c in table.columns)
    if context.actuals_in_register:
        columns = (replace(c, required=False) if c.name in optional else c for c in columns)
    return replace(table, columns=tuple(columns))


def read_layout(
    grid: Grid, grids: Sequence[Grid], source: Source, table: Table, context: Context
) -> Loaded:
    """Reads the files that have one set of headers. `grids` holds those of every set."""
    context = replace(context, actuals_in_register=context.is_register(grid.file or ""))
    if len(names_in(source)) > 1:
        source = _settings_for(grid, grids, source)
    table = as_written(table, source, context)
    loaded = read_rows(grid, source, table, str(source.file), context, ("date", "tonnes"))
    estimate = spellings(next(column for column in FIELDS.columns if column.name == "tonnes"))
    doubtful = [header for header in loaded.headers_of("tonnes") if folded(header) in estimate]
    if doubtful and context.actuals_in_register and "tonnes" not in source.columns:
        message = Message("readers.estimate_as_actuals", header=doubtful[0])
        loaded = loaded.note(Finding("error", "ambiguous_column", message, file=grid.file))
        loaded = loaded.leave_out(pl.col("row") > 0, Message("readers.reason.columns"))
    closes = any(re.search(_CLOSED, folded(header)) for header in loaded.headers_of("date"))
    return loaded.with_columns(_date_closes=pl.lit(closes))


def _settings_for(grid: Grid, grids: Sequence[Grid], source: Source) -> Source:
    """The source's settings for one grid, without those that name only another grid's headers."""

    def is_elsewhere(given: str | list[str]) -> bool:
        names = [given] if isinstance(given, str) else given

        def has(each: Grid) -> bool:
            return all(find_header(name, each.headers, False) for name in names)

        return all(names) and not has(grid) and any(map(has, grids))

    kept: dict[str, object] = {
        "columns": {n: given for n, given in source.columns.items() if not is_elsewhere(given)},
        "where": {name: rule for name, rule in source.where.items() if not is_elsewhere(name)},
        "units": {name: unit for name, unit in source.units.items() if not is_elsewhere(name)},
    }
    if source.fill_down:
        kept["fill_down"] = [name for name in source.fill_down if not is_elsewhere(name)]
    return source.model_copy(update=kept)


def finish_actuals(loaded: Loaded, source: Source, context: Context) -> Loaded:
    loaded = _registers(loaded, context)
    for name in ("date", "tonnes"):
        loaded = require(loaded, name, "error", unless=pl.col("to_date"))
    timed = ~_has_no_time(_MOMENT) & ~pl.col("to_date")
    day_starts = pl.duration(hours=context.day_starts_h)
    shift = pl.coalesce("shift", pl.col("file").str.extract(_SHIFT).str.to_lowercase())
    loaded = loaded.with_columns(
        _day=pl.when(timed).then(_MOMENT - day_starts).otherwise(_MOMENT).dt.date(),
        _place=pl.concat_str(
            [_spelt_alike(loaded.clean[name]).fill_null("") for name in ("front", *PARTS)],
            separator="|",
        ),
        _ticket=_spelt_alike(loaded.clean["ticket"]).replace("0", None),
        _shift=pl.when(~pl.col("to_date")).then(shift),
        _timed=timed,
        tonnes=pl.when(pl.col("status") == "reversal").then(-_T.abs()).otherwise(_T),
    )
    loaded = loaded.with_columns(
        _load=(pl.col("_timed") | _TICKET.is_not_null() | pl.col("_shift").is_not_null())
        & ~pl.col("to_date")
    )
    most = pl.when("to_date").then(MOST_FIELD_T).when("_timed").then(_MOST_LOAD_T)
    loaded = refuse_kilograms(loaded, source, most.otherwise(_MOST_DAY_T))
    loaded = _identified(_reversed_in_place(loaded))
    loaded = _cancelled(_repeats(loaded))
    loaded = _added_rows(loaded) if context.adds_repeated_actuals else _heavy_loads(loaded)
    clean = loaded.clean.with_columns(
        pl.col("sent_on").dt.date(), date="_day", weighed_at=pl.when("_timed").then(_MOMENT)
    )
    return replace(loaded, clean=clean.drop(pl.selectors.starts_with("_")))


def _has_no_time(moment: pl.Expr) -> pl.Expr:
    """Whether a moment is 00:00:00 or 23:59:59, with which databases stamp a day's total."""
    clock = moment.dt.time()
    return ((clock == pl.time(0)) | (clock == pl.time(23, 59, 59))).fill_null(True)


def _spelt_alike(names: pl.Series) -> pl.Expr:
    alike = {name: canonical(name) for name in names.drop_nulls().unique()}
    return pl.col(names.name).replace(alike)


def _registers(loaded: Loaded, context: Context) -> Loaded:
    """Marks the rows of a field register as `to_date`, and leaves out its uncut fields.

    A register lists each field once, and those that are not cut have no date and no tonnes.
    """
    finished = pl.col("finished").fill_null(pl.when(pl.col("status") == "closed").then(True))
    uncut = _MOMENT.is_null() & (_T.fill_null(0) == 0) & ~finished.fill_null(False)
    once_each = pl.struct(PARTS).n_unique() == pl.len()
    looks_so = (once_each & uncut.any() & (pl.col("front").count() == 0)).over("file")
    registers = [file for file in loaded.clean["file"].unique() if context.is_register(file)]
    loaded = loaded.with_columns(to_date=looks_so | pl.col("file").is_in(registers))
    to_date = pl.col("to_date")
    if not loaded.clean["to_date"].any():
        return loaded
    by_date = pl.when("_date_closes").then(_MOMENT.is_not_null())
    if context.season_start:
        uncut |= (_MOMENT.dt.date() < context.season_start) & (_T.fill_null(0) == 0)
    loaded = loaded.leave_out(to_date & uncut, Message("readers.reason.uncut"))
    return loaded.with_columns(
        _T.fill_null(pl.when(to_date).then(0)),
        finished=pl.when(to_date).then(finished.fill_null(by_date)).otherwise("finished"),
    )


def _reversed_in_place(loaded: Loaded) -> Loaded:
    """Cancels each negative row against a positive one of the same file, day, place and weight.

    This is only for rows with no ticket, time or shift, which would otherwise replace a third row.
    """
    if not (loaded.clean["tonnes"] < 0).any():
        return loaded
    alike = (*_KEY, "_load", _T.abs())
    pairs = pl.min_horizontal((_T > 0).sum().over(alike), (_T < 0).sum().over(alike))
    paired = ~pl.col("_load") & (_T != 0) & (pl.int_range(pl.len()).over(*alike, _T) < pairs)
    loaded = loaded.with_columns(_paired=paired)
    # One stays as 0 t where no other row does, to withdraw what an earlier file said.
    stays = (pl.col("_paired").all() & (pl.col("row") == pl.col("row").max())).over(_KEY)
    loaded = loaded.with_columns(_stays=stays, tonnes=pl.when(stays).then(0).otherwise(_T))
    return loaded.leave_out(
        pl.col("_paired") & ~pl.col("_stays"), Message("readers.reason.reversed")
    )


def _identified(loaded: Loaded) -> Loaded:
    turns = {file: turn for turn, file in enumerate(in_order(loaded.clean["file"].unique()))}
    turn = pl.col("file").replace_strict(turns, default=0, return_dtype=pl.Int64)
    rows = loaded.clean.with_columns(_turn=turn, _stamp=_MOMENT.dt.to_string("%FT%T"))
    rows = rows.sort("_turn", "row")

    # A number that comes again at another time is a correction, unless the numbers start afresh.
    moments = rows.filter(_TICKET.is_not_null() & (_T >= 0)).group_by("_ticket").agg("_stamp")
    again = moments.filter(pl.col("_stamp").list.n_unique() > 1).height
    restarts = again > max(1, moments.height / 3)
    reversed_ = (_T < 0).any().over("_ticket", *(["_day"] if restarts else []))
    stamp = pl.col("_stamp")
    first_stamp = stamp if restarts else stamp.first().over("_ticket")
    # Each field of a load from several has its own row.
    part = pl.col("_place").is_first_distinct().cum_sum()
    rows = rows.with_columns(
        _part=part.over("file", "_ticket", "sent_on", *(["_stamp"] * restarts))
    )
    part = pl.col("_part").first().over("file", "_ticket", "sent_on", "_place", "_stamp")
    # A reversed ticket may be issued again, and then both count, as does the reversal.
    weighed = (pl.col("_place"), _T.abs())
    was_reversed = (_T < 0).any().over("_ticket", *weighed)
    copy = pl.int_range(pl.len()).over("file", "_ticket", "_place", _T)
    reissue = reversed_ & (~was_reversed | (copy > 0))
    ticket = (
        pl.when((_T < 0) | reissue)
        .then(pl.format("{}|{}|{}|{}|{}", _TICKET, "_stamp", "_place", _T, copy))
        .otherwise(pl.format("{}|{}|{}", _TICKET, first_stamp, part))
    )
    shift = pl.when(~pl.col("_timed")).then("_shift").fill_null("")
    alike = pl.format("{}|{}|{}|{}", "_stamp", shift, "_place", (_T < 0).cast(pl.Int8))
    rows = rows.with_columns(_alike=alike)
    unnumbered = pl.format("{}|{}", "_alike", pl.int_range(pl.len()).over("file", "_alike"))
    load_id = pl.when(pl.col("_load") | (_T < 0)).then(pl.coalesce(ticket, unnumbered))
    rows = rows.with_columns(load_id=pl.when(~pl.col("to_date")).then(load_id))
    return replace(loaded, clean=rows.sort("file", "row"))


def _repeats(loaded: Loaded) -> Loaded:
    """Says where one load may have been counted twice, or two loads once."""
    twin = ~pl.struct("file", "_alike", "tonnes").is_first_distinct()
    loaded = loaded.report(
        twin & pl.col("_timed") & _TICKET.is_null(),
        "warning",
        "repeated_load",
        lambda _: Message("readers.twin_load"),
    )
    before = _T.shift().over("load_id", order_by=("_turn", "row"))
    same_sending = pl.struct("file", "sent_on")
    unsure = _TICKET.is_not_null() & ~pl.struct(same_sending, "load_id").is_first_distinct()
    unsure |= pl.col("_stamp").n_unique().over("load_id") > 1
    return loaded.report(
        pl.col("load_id").is_not_null() & unsure & (before != _T),
        "warning",
        "repeated_load",
        lambda row: Message("readers.ticket_again", ticket=row["ticket"], tonnes=row["before"]),
        before=before,
    )


def _cancelled(loaded: Loaded) -> Loaded:
    marked = (pl.col("cancelled") | (pl.col("status") == "cancelled")).fill_null(False)
    # Where only the reversal bears the mark, it is what cancels the load.
    void = marked & (marked & (_T >= 0)).any().over("_place", "_ticket", _T.abs())
    loaded = loaded.with_columns(_void=void, tonnes=pl.when(void).then(0).otherwise(_T))
    unnamed = pl.col("_void") & pl.col("load_id").is_null()
    return loaded.leave_out(unnamed, Message("readers.reason.cancelled"))


def _added_rows(loaded: Loaded) -> Loaded:
    """Warns if a day's rows often replace earlier ones with another total, as new loads would.

    Rows that add up, and have neither a number nor a time, are replaced a day at a time.
    """
    plain, sent = pl.col("load_id").is_null(), pl.col("sent_on")
    # A time of day marks each row's last edit, not a day that was sent again.
    edited = (~_has_no_time(sent)).any().over("file")
    loaded = loaded.with_columns(
        sent_on=pl.when(plain & edited).then(sent.max().over(_KEY)).otherwise(sent)
    )
    sendings = (
        loaded.clean.filter(plain)
        .group_by(*_KEY, "_turn", "sent_on")
        .agg(_T.sum().round(3))
        .sort("sent_on", "_turn")
        .with_columns(before=_T.shift().over("_day", "_place"))
        .drop_nulls("before")
    )
    changed = sendings.filter(pl.col("before") != _T)
    if changed.height < max(2, sendings.height / 2):
        return loaded
    message = Message("readers.loads_replaced", tonnes=changed["before"].sum())
    return loaded.note(Finding("warning", "repeated_load", message, file=changed["file"][0]))


def _heavy_loads(loaded: Loaded) -> Loaded:
    """Warns if timed rows too heavy for a truck are added up for one day and place.

    They may be a shift's totals, or one day's total that was stamped each time it was sent.
    """
    heavy = pl.col("_timed") & _TICKET.is_null() & pl.col("_shift").is_null()
    heavy &= _T > _HEAVIEST_TRUCK_T
    later = pl.col("_stamp") > pl.col("_stamp").filter(heavy).min().over("_day", "_place")
    added = loaded.clean.filter(heavy & later).head(1)
    return loaded.note(
        *by_row(added, "warning", "repeated_load", lambda _: Message("readers.heavy_load"))
    )
