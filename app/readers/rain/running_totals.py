"""Loggers that write the rain so far, and not the rain since their last reading."""

from collections.abc import Sequence

import polars as pl

from canefront.errors import Finding
from canefront.messages import Message

# Showers end, so true amounts fall at about a third of the readings that follow rain.
_MOST_FALLS = 0.03
_LEAST_STEPS = 8
_MM, _BEFORE = pl.col("mm"), pl.col("before")


def increments(rows: pl.DataFrame, series: Sequence[str]) -> tuple[pl.DataFrame, list[Finding]]:
    """Adds `rain_mm`, the rain since the reading before. `rows` are in order of time."""
    parts, findings = [rows.head(0).with_columns(rain_mm=_MM)], []
    for own in rows.partition_by(series):
        own = _with_resets(own)
        stated = own["running"].any()
        if not stated and not _never_falls(own):
            parts.append(own.with_columns(rain_mm=_MM))
            continue
        rise = _MM - _BEFORE
        # A weighing gauge loses a little to evaporation, which is no reset.
        restarted = pl.when(pl.col("resets") | (_MM <= _BEFORE / 2)).then(_MM)
        first_dry = _BEFORE.is_null() & (_MM == 0)
        amount = restarted.when(first_dry).then(0).otherwise(rise.clip(0))
        # What fell during a gap may belong to an earlier day.
        undated = pl.col("after_gap") & (amount > 0) & ~pl.col("resets")
        amount = pl.when(~undated).then(amount.round(9))
        declared = pl.col("running") | (not stated)
        parts.append(own.with_columns(rain_mm=pl.when(declared).then(amount).otherwise(_MM)))
        if not stated:
            message = Message("weather.running_total")
            findings.append(Finding("warning", "running_total", message, file=own["file"][0]))
    return pl.concat(parts, how="diagonal_relaxed"), findings


def _with_resets(rows: pl.DataFrame) -> pl.DataFrame:
    """Marks the readings at which the total starts again, each day or each month."""
    read = pl.when(_MM >= 0).then(_MM)
    last_read = pl.when(_MM >= 0).then("date").forward_fill().shift()
    late = (pl.col("date") - last_read).dt.total_seconds() >= 1.9 * pl.col("interval_s")
    within_day = pl.col("interval_s") < 43_200
    minute = (pl.col("date") - pl.col("date").dt.truncate("1d")).dt.total_minutes()
    rows = rows.with_columns(
        before=read.forward_fill().shift(),
        after_gap=late.fill_null(True),
        slot=pl.when(within_day).then(minute).otherwise(pl.col("day").dt.day()),
        natural=pl.when(within_day)
        .then(minute * 60 <= pl.col("interval_s"))
        .otherwise(pl.col("day").dt.day() == 1),
    )
    falls = (_MM < _BEFORE).sum().over("slot")
    mostly = falls >= 0.6 * (_BEFORE > 0).sum().over("slot")
    # One fall shows a reset only at midnight or on the first of a month.
    enough = falls >= pl.when("natural").then(1).otherwise(3)
    rows = rows.with_columns(falls=pl.when(mostly & enough).then(falls))
    slot = pl.col("slot").sort_by(pl.col("falls").fill_null(0)).last()
    return rows.with_columns(resets=(pl.col("slot") == slot) & pl.col("falls").is_not_null())


def _never_falls(rows: pl.DataFrame) -> bool:
    """Whether the figure stands or rises after rain, where true amounts would go back to zero."""
    steps = rows.filter(_BEFORE > 0, _MM >= 0, ~pl.col("resets"))
    if steps.height < _LEAST_STEPS or rows["forecast"].any():
        return False
    # A daily figure may be typed the same for days on end, so it must also be seen to climb.
    climbs = ((_MM > _BEFORE).sum() >= 2) | (
        (pl.col("interval_s").max() < 43_200) & ((_MM.max() >= 1) & (rows["mm"] == 0).any())
    )
    stands = (_MM == _BEFORE).mean() >= 0.3
    return bool(steps.select(((_MM < _BEFORE).mean() <= _MOST_FALLS) & stands & climbs).item())
