"""Columns of dates: which comes first, day or month, and in which time zone."""

from contextlib import suppress
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from canefront.columns.declare import Column
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.cells.dates import read_date, read_time
from canefront.readers.grid import STORED, each_distinct, plain
from canefront.readers.loaded import by_row
from canefront.settings.sources import Source

# The zone of times that name none, and the mill's. With neither, times stay as written.
Zones = tuple[str | None, str | None]
_CELL = pl.col("cell")
_HIGH, _LOW, _YEAR = r"(1[3-9]|2\d|3[01])", r"(0?[1-9]|1[0-2])", r"[/.-](\d\d|\d{4})\b"
DAY_FIRST, MONTH_FIRST = f"^{_HIGH}[/.-]{_LOW}{_YEAR}", f"^{_LOW}[/.-]{_HIGH}{_YEAR}"
_EITHER_FIRST = f"^{_LOW}[/.-]{_LOW}{_YEAR}"
MIDNIGHT = r"[ T]0?0:00(:00([.,]0+)?)?($|[^:\d])|^[^:]*$"


def date_order(
    rows: pl.DataFrame, columns: list[Column], source: Source, others: list[str]
) -> tuple[pl.Series, list[Finding]]:
    """Works out whether dates are written day first or month first.

    Each row gets "dmy" or "mdy", or "?" where its file shows both.
    """
    names = [column.name for column in columns if column.kind in ("date", "timestamp")]
    if source.date_order or not names:
        return pl.repeat(source.date_order or "dmy", rows.height, eager=True), []

    def has(pattern: str, among: list[str]) -> pl.Expr:
        return pl.any_horizontal(pl.col(among).str.contains(pattern)).fill_null(False)

    def shown(among: list[str], by: pl.Expr) -> pl.Expr:
        day = has(DAY_FIRST, among).any().over(by)
        month = has(MONTH_FIRST, among).any().over(by)
        order = pl.when(day & month).then(pl.lit("?")).when(day).then(pl.lit("dmy"))
        return order.when(month).then(pl.lit("mdy"))

    file, everywhere = pl.col("file"), pl.col("file").is_null()
    rows = rows.with_columns(
        order=pl.coalesce(shown(names, file), shown(names + others, file), shown(names, everywhere))
    )
    guessed = rows.filter(pl.col("order").is_null() & has(_EITHER_FIRST, names))
    doubt = guessed.select("file", "row").head(1)
    return rows["order"].fill_null("dmy"), by_row(
        doubt, "warning", "ambiguous_date", lambda _: Message("readers.day_first_assumed")
    )


def read_dates(cells: pl.DataFrame, zones: Zones) -> pl.DataFrame:
    """Each `cell`, in its `order` and at its `time`, as the mill's clocks showed it."""
    written_in, local = (ZoneInfo(name) if name else None for name in zones)
    faults: dict[str, str] = {}

    def read(key: str) -> datetime | None:
        way, timed, time, text = key.split("\n", 3)
        readings = set()
        for each in ("dmy", "mdy") if way == "?" else (way,):
            with suppress(ValueError):
                readings.add(read_date(text, each))
        if len(readings) != 1:
            faults[key] = "ambiguous_date" if readings else "not_a_date"
            return None
        if (moment := readings.pop()) is None:
            return None
        if not (moment.hour or moment.minute) and time:
            moment += read_time(time) or timedelta()
        zone = moment.tzinfo or written_in
        if zone and local and timed == "true":
            moment = moment.replace(tzinfo=zone).astimezone(local)
        return moment.replace(tzinfo=None)

    # A file whose times are all midnight holds days, whatever zone it names.
    time = plain(pl.col("time")).fill_null("").str.replace_all("\n", " ")
    midnight = _CELL.str.contains(MIDNIGHT)
    timed = (~midnight | _CELL.str.contains(rf"^{STORED}\d+\.") | (time != "")).any().over("file")
    parts = (pl.col("order"), timed.cast(pl.String), time, plain(_CELL))
    keys = cells.select(pl.concat_str(parts, separator="\n")).to_series()
    values = each_distinct(keys, read, pl.Datetime("us"))
    return pl.DataFrame({"value": values, "fault": each_distinct(keys, faults.get, pl.String())})
