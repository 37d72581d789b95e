"""Rewrites the dates and times of gauges and loggers as the common reader of cells takes them."""

import re
from datetime import date, timedelta

import polars as pl

from canefront.readers.cells.dates import MONTHS, read_time
from canefront.readers.grid import STORED, each_distinct, plain
from canefront.readers.rain.layout import Layout
from canefront.readers.words import folded

# Stands for 24:00, so that the reading keeps its day.
END_OF_DAY = "23:59:59"
_FIRST_OF_1970 = r"^(1970[/.-]?0?1[/.-]?0?1|0?1[/.-]0?1[/.-]1970)\b|^1970-01-01T"


def with_moments(cells: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Rewrites each row's date and time into forms that the date reader knows.

    Adds `too_old`, and `days_early`, by which the date that is written must be put back.
    """
    place = {name: f"c{i}" for name, i in layout.named.items()}
    cells = cells.with_columns(too_old=False, days_early=0)
    if "date" not in place:
        return cells
    name, day = place["date"], pl.col(place["date"])
    if "year" in place:
        parts = (plain(pl.col(place[n])) if n in place else pl.lit("") for n in ("year", "month"))
        first = pl.lit("1") if place.get("month") == name else plain(day)
        keys = cells.select(pl.concat_str(*parts, first, separator="|")).to_series()
        cells = cells.with_columns(each_distinct(keys, _joined, pl.String()).alias("joined"))
        cells = cells.with_columns(pl.coalesce("joined", day).alias(name)).drop("joined")
    if "time" in place:
        time = pl.col(place["time"])
        # 100 is one o'clock where a spreadsheet has taken the zero off 0100.
        in_hundreds = cells.select(plain(time).str.contains(r"^\d{3,4}$").any()).item()
        clocks = each_distinct(cells[place["time"]], lambda t: _clock(t, in_hundreds), pl.String())
        # A time that cannot be read spoils its date, so that the row is named and set aside.
        unread = time.is_not_null() & pl.lit(clocks).is_null() & day.str.contains(r"\d")
        cells = cells.with_columns(
            pl.when(unread)
            .then(pl.format("{} [{} h]", day, plain(time)))
            .otherwise(day)
            .alias(name),
            pl.lit(clocks).fill_null(time).alias(place["time"]),
        )
    # Databases write the first day of 1970 for no date, but in a record of rain it is a real day.
    epoch = day.str.contains(_FIRST_OF_1970).fill_null(False)
    recent = day.str.contains(r"\b(19[5-9]|20\d)\d")
    return cells.with_columns(
        day.str.replace(_FIRST_OF_1970, "1970-01-02 ").str.replace(
            r"([ T])24:00(:00)?", f"${{1}}{END_OF_DAY}"
        ),
        days_early=epoch.cast(pl.Int32),
        too_old=(day.str.contains(r"(^|[/. -])(18\d|19[0-4])\d(\b|\d{4}$)") & ~recent).fill_null(
            False
        ),
    )


def _joined(key: str) -> str | None:
    """A date from a year, a month and a day, or from a year and a day of the year."""
    year, month, day = (re.sub(r"[.,]0+$", "", part) for part in key.split("|")[:3])
    if not (re.fullmatch(r"[12]\d{3}", year) and re.fullmatch(r"[0-9]{1,3}", day)):
        return None
    if not month:
        dated = date(int(year), 1, 1) + timedelta(int(day) - 1)
        return dated.isoformat() if dated.year == int(year) else None
    return f"{year}-{MONTHS.get(folded(month)[:3], month):0>2}-{day:0>2}"


def _clock(written: str, in_hundreds: bool) -> str | None:
    text = re.sub(r"(?i)\s*(utc|gmt|hs?|hrs)$", "", written.lstrip(STORED))
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", text)
    if re.fullmatch(r"[0-9]{1,2}", text):
        text = text.zfill(4) if in_hundreds else f"{text}:00"
    if re.fullmatch(r"24[:h]?00(:00)?|1 day, 0:00:00", text):
        return END_OF_DAY
    time = read_time(text)
    return None if time is None or time.days else str(time).zfill(8)
