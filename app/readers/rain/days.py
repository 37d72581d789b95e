"""Which readings make up each gauge's day, and why the others do not count."""

import polars as pl

from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.loaded import SHOWN
from canefront.readers.rain.running_totals import increments

# Above any day on record in a cane region, and under the codes 999 and 9999.
MOST_MM = 900
MOST_MM_AN_HOUR = 300
DAY_S = 86_400
# Added to the declared columns. `rain_mm` is what a reading adds to its day, unless it is `unused`.
ADDED = {"day": pl.Date(), "rain_mm": pl.Float64(), "unused": pl.String()}
GAPS, IMPLAUSIBLE = "in a day with gaps", "implausible"
_REPLACED, SEVERAL_DAYS = "replaced by a later row", "a total of several days"
# A gauge's daily figures and its readings within the day are two records of the same rain.
_SERIES = ("gauge", "forecast", "timed")
_DAY = (*_SERIES, "day")
_MM, _RAIN, _DATE = pl.col("mm"), pl.col("rain_mm"), pl.col("date")
_CLOCK_S = (_DATE - _DATE.dt.truncate("1d")).dt.total_seconds()


def into_days(readings: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """Assigns readings to days, marks those that do not count, and so adds the columns of ADDED.

    Blank readings show where the gaps are, and are kept.
    """
    rows = _with_timed(readings).sort("rank", "file", "row", maintain_order=True)
    rows = rows.with_row_index("order").with_columns(unused=pl.lit(None, pl.String))
    moment = (*_SERIES, "date")
    last = pl.col("order").sort_by(_MM.is_not_null(), "order").last().over(moment)
    rows = rows.with_columns(holder=last)
    repeats = rows.filter(pl.col("order") != pl.col("holder"))
    findings = _disagreements(repeats.drop_nulls("mm"), rows, "mm")

    rows = rows.filter(pl.col("order") == pl.col("holder")).sort(moment)
    rows, idle = _without_idle_times(rows)
    rows, said = increments(_with_days(rows), _SERIES)
    rows = _with_gaps(_with_limits(rows))
    rows, overruled = _one_record_a_day(rows)
    repeats = repeats.with_columns(unused=pl.lit(_REPLACED))
    rows = pl.concat([rows, repeats, idle], how="diagonal_relaxed")
    return rows.sort("file", "row", "order"), findings + said + overruled


def _with_timed(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `timed`, which is true for a reading at a time of day and false for a day's total.

    A file holds days if all its times are midnight, unless it is one hour of a logger's day.
    """
    timed, day = pl.col("timed"), ("gauge", "forecast", _DATE.dt.date())
    rows = rows.with_columns(timed=(_CLOCK_S > 0).any().over("file"))
    lacks_midnight = timed.any().over(day) & ~(timed & (_CLOCK_S == 0)).any().over(day)
    return rows.with_columns(timed | (lacks_midnight & (_DATE.n_unique().over("file") == 1)))


def _without_idle_times(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Splits off the rows of the times of day at which a gauge is never read.

    A manned station has rows at three times of day, and reads its gauge at only one of them.
    """
    read_at = _CLOCK_S.filter(_MM.is_not_null())
    once_a_day = ((read_at.n_unique() == 1) & (read_at.len() >= 3)).over(_SERIES)
    idle = once_a_day & (read_at.first().over(_SERIES) != _CLOCK_S)
    rows = rows.with_columns(
        idle=(idle & (_CLOCK_S.n_unique().over(_SERIES) <= 4)).fill_null(False)
    )
    return rows.filter(~pl.col("idle")), rows.filter("idle")


def _with_days(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `day`, and `interval_s`, the usual time between the gauge's readings in that month."""
    since, month = pl.col("since_s"), (*_SERIES, _DATE.dt.truncate("1mo"))
    rows = rows.with_columns(since_s=_DATE.diff().dt.total_seconds().over(_SERIES))
    minutes = (since / 60).round() * 60
    usual = minutes.drop_nulls().mode().min()
    regular = ((minutes - usual).abs() <= usual / 10).mean() >= 0.5
    # A list of showers has neither a rhythm nor zeros, so nothing can show a gap in it.
    uneven = pl.when((_MM == 0).any()).then(since.quantile(0.9)).otherwise(DAY_S)
    interval = pl.when(regular).then(usual).otherwise(uneven)
    few = since.count().over(month) < 8
    interval = pl.when(few).then(interval.over(_SERIES)).otherwise(interval.over(month))
    rows = rows.with_columns(
        interval_s=pl.coalesce("longest_interval_s", interval, DAY_S).cast(pl.Int64)
    )
    # A record that runs from just after one midnight to another stamps the end of each interval.
    to_midnight = ((_CLOCK_S.last() == 0) & (_CLOCK_S.first() > 0)).over(_SERIES)
    ends = pl.col("timed") & (pl.col("stamps_end") | to_midnight)
    return rows.with_columns(day=(_DATE - pl.duration(seconds=ends.cast(pl.Int64))).dt.date())


def _with_limits(rows: pl.DataFrame) -> pl.DataFrame:
    most = pl.when(pl.col("interval_s") <= 3600).then(MOST_MM_AN_HOUR).otherwise(MOST_MM)
    odd = (most < _RAIN) | (_MM < 0)
    odd |= _RAIN.filter(~odd).sum().over(_DAY) > MOST_MM
    monthly = ((_DATE.dt.day() == 1).all() & (pl.len() >= 3) & (_MM.mean() > 20)).over(_SERIES)
    several = monthly | ((pl.col("period_days") > 1) & (_MM > 0))
    unused = pl.when(several).then(pl.lit(SEVERAL_DAYS)).when(odd).then(pl.lit(IMPLAUSIBLE))
    return rows.with_columns(unused=unused)


def _with_gaps(rows: pl.DataFrame) -> pl.DataFrame:
    """Marks a day's readings as unused if one is blank or skipped, even its first or last."""
    seconds, interval = _DATE.dt.epoch("s"), pl.col("interval_s").max()
    ends = DAY_S - (seconds.max() - seconds.min())
    longest = pl.max_horizontal(seconds.diff().max(), ends)
    skips = (interval <= DAY_S / 2) & (longest >= 1.9 * interval)
    lacks = (_RAIN.is_null() | pl.col("unused").is_not_null()).any()
    gaps = (skips | lacks).over(_DAY)
    return rows.with_columns(pl.col("unused").fill_null(pl.when(gaps).then(pl.lit(GAPS))))


def _one_record_a_day(rows: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """Keeps one record for each gauge and day: a reading over a forecast, then the later file."""
    days = (
        rows.filter(pl.col("unused").is_null())
        .group_by(_DAY)
        .agg(pl.col("file", "row", "rank", "date").last(), _RAIN.sum().round(3), pl.max("order"))
        .sort("gauge", "day", ~pl.col("forecast"), "order")
        .with_columns(holder=pl.last("order").over("gauge", "day"), told_by=pl.lit(None, pl.String))
    )
    lost = days.filter(pl.col("order") != pl.col("holder"))
    rows = rows.join(lost.select(*_DAY, lost=True), on=_DAY, how="left")
    rows = rows.with_columns(pl.col("unused").fill_null(pl.when("lost").then(pl.lit(_REPLACED))))
    return rows, _disagreements(lost, days, "rain_mm")


def _disagreements(lost: pl.DataFrame, rows: pl.DataFrame, amount: str) -> list[Finding]:
    """Names the rows that gave way to another amount. `holder` is the `order` of that other."""
    pairs = lost.join(rows, left_on="holder", right_on="order", suffix="_kept").filter(
        ((pl.col(amount) - pl.col(f"{amount}_kept")).abs() > 0.001)
        | pl.col("told_by").is_not_null(),
        # A newer forecast or a checked reading is meant to differ.
        ~pl.col("forecast") | (pl.col("file") == pl.col("file_kept")),
        pl.col("forecast") == pl.col("forecast_kept"),
        pl.col("rank") == pl.col("rank_kept"),
    )
    pairs = pairs.filter((pl.col(amount) != pl.col(f"{amount}_kept")).any().over("file"))
    findings = []
    for _, group in pairs.sort("file", "row").group_by("file", "file_kept", maintain_order=True):
        first = group.row(0, named=True)
        if first["told_by"] and first["file"] == first["file_kept"]:
            message = Message("weather.told_apart", header=first["told_by"], rows=group.height)
        else:
            about = {"day": first["date"].date(), "file": first["file_kept"]}
            message = Message(
                "weather.read_twice", count=group.height, row=first["row_kept"], **about
            )
        findings.append(
            Finding("warning", "rain read twice", message, file=first["file"], row=first["row"])
        )
    return findings[:SHOWN]


def day_totals(readings: pl.DataFrame) -> pl.DataFrame:
    """One row for each gauge and whole day, from readings that have the columns of ADDED."""
    return (
        readings.filter(pl.col("unused").is_null())
        .group_by("gauge", "day")
        .agg(pl.last("forecast", "file"), mm=_RAIN.sum().round(9))
        .sort("gauge", "day")
    )
