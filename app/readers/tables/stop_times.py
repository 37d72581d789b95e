"""What only stops and outages need: a start and an end that may have a time of day.

`start` and `end` become the first and last of the mill's days that a row touches. A row with a time
of day also gets `start_time` and `end_time`, which are null in the others.
"""

from dataclasses import replace
from datetime import time

import polars as pl

from canefront.messages import Message
from canefront.messages.codes import outcome_words
from canefront.readers.context import Context
from canefront.readers.loaded import Loaded

_DAY = pl.duration(days=1)


def finish_stops(loaded: Loaded, context: Context) -> Loaded:
    start, end = pl.col("start"), pl.col("end")
    since, until = pl.col("start_time"), pl.col("end_time")
    day_starts = pl.duration(hours=context.day_starts_h)
    has_hours = "hours" in loaded.clean.columns
    hours = pl.col("hours") if has_hours else pl.lit(None, pl.Float64)

    def mill_day(moment: pl.Expr) -> pl.Expr:
        return (moment - day_starts).dt.truncate("1d")

    # Databases write a day as its first moment or its last. So midnight is a time of day only where
    # it is written out, in a file that has other times too.
    def off_midnight(moment: pl.Expr) -> pl.Expr:
        return ~moment.dt.time().is_in([time(0), time(23, 59, 59)])

    timed_file = (off_midnight(start) | off_midnight(end)).any().over("file") & end.ne_missing(
        start
    )

    def is_timed(name: str) -> pl.Expr:
        shown = f"_{name}_has_clock"
        written = pl.col(shown) if shown in loaded.clean.columns else pl.lit(False)
        midnight = pl.col(name).dt.time() == pl.time(0)
        return (off_midnight(pl.col(name)) | (written & midnight & timed_file)).fill_null(False)

    loaded = loaded.with_columns(_starts=is_timed("start"), _ends=is_timed("end"))
    timed = pl.col("_starts") | pl.col("_ends")
    first = pl.when("_starts").then(start).otherwise(start.dt.truncate("1d") + day_starts)
    last = (
        pl.when("_ends")
        .then(end)
        .when(hours.is_not_null() & (end.is_null() | (end.dt.date() == start.dt.date())))
        .then(first + pl.duration(seconds=(3600 * hours).round()))
        .otherwise(pl.coalesce(end.dt.truncate("1d"), mill_day(first)) + day_starts + _DAY)
    )
    # Hours that are lost on each of several days keep their meaning, whatever time the start has.
    daily = hours.is_not_null() & ~pl.col("_ends") & (end.dt.date() > start.dt.date())
    timed &= ~daily.fill_null(False)
    loaded = loaded.with_columns(
        start_time=pl.when(timed).then(first), end_time=pl.when(timed).then(last)
    )
    backwards = (until < since).fill_null(False)
    loaded = loaded.report(
        backwards,
        "error",
        "dates in order",
        lambda row: Message(
            "checks.ends_before_start",
            start=row["start_time"],
            end=row["end_time"],
        ),
    ).leave_out(backwards, outcome_words("set aside"))
    last_moment = pl.max_horizontal(since, until - pl.duration(seconds=1))
    rows = loaded.clean.with_columns(
        start=pl.coalesce(mill_day(since), start).dt.date(),
        end=pl.coalesce(mill_day(last_moment), end).dt.date(),
    )
    if has_hours:
        # What counts whole days, such as the fit of the drying rates, takes the mean for each day.
        mean_h = (until - since).dt.total_seconds() / 3600 / ((end - start).dt.total_days() + 1)
        rows = rows.with_columns(hours=pl.coalesce(mean_h, hours))
    return replace(loaded, clean=rows.drop(pl.selectors.starts_with("_")))
