"""What to say of readings that do not count, and of gauges whose totals cannot be right."""

from collections.abc import Iterator

import polars as pl

from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.loaded import SHOWN, by_row
from canefront.readers.rain.days import GAPS, IMPLAUSIBLE, SEVERAL_DAYS, day_totals

# Cane is irrigated in deserts too, so a year outside these is a warning and is still used.
LEAST_MM_A_YEAR, MOST_MM_A_YEAR = 150, 6000
_DAYS_OF_A_YEAR = 300
# Over a month or more, few places have ever had this much rain a day.
_MOST_MEAN_MM = 50


def doubts(readings: pl.DataFrame) -> Iterator[Finding]:
    yield from by_row(
        readings.filter(unused=IMPLAUSIBLE),
        "warning",
        "implausible_rain",
        lambda row: Message("weather.implausible", mm=row["mm"]),
    )
    for file, rows, mm in _by_file(readings.filter(unused=SEVERAL_DAYS)):
        message = Message("weather.several_days", rows=rows, mm=mm)
        yield Finding("warning", "rain_of_several_days", message, file=file)
    days = day_totals(readings)
    yield from _gaps(readings, days)
    yield from _odd_years(days)


def _by_file(rows: pl.DataFrame) -> list[tuple[str, int, float]]:
    return rows.group_by("file", maintain_order=True).agg(pl.len(), pl.sum("mm")).rows()[:SHOWN]


def _gaps(readings: pl.DataFrame, days: pl.DataFrame) -> Iterator[Finding]:
    """Reports each gauge's incomplete days. Every download has a few, so only many warn."""
    short = readings.filter(unused=GAPS).join(days, on=["gauge", "day"], how="anti")
    for (gauge,), rows in short.group_by("gauge", maintain_order=True):
        lost, whole, mm = (
            rows["day"].n_unique(),
            days.filter(gauge=gauge).height,
            rows["rain_mm"].sum(),
        )
        many = lost > max(5, whole / 4)
        if many or mm:
            message = Message("weather.gaps", count=lost, last=rows["day"].max(), mm=mm)
            yield Finding(
                "warning" if many else "info",
                "rain_gaps",
                message,
                "",
                rows["file"][-1],
                None,
                gauge or None,
            )


def _odd_years(days: pl.DataFrame) -> Iterator[Finding]:
    mm, count = pl.col("mm"), pl.col("days")
    years = days.group_by("gauge", year=pl.col("day").dt.year(), maintain_order=True).agg(
        pl.last("file"), mm.sum(), days=pl.len()
    )
    odd = years.filter(
        ((count >= _DAYS_OF_A_YEAR) & ~mm.is_between(LEAST_MM_A_YEAR, MOST_MM_A_YEAR))
        | ((count >= 30) & (mm / count > _MOST_MEAN_MM))
    )
    for year in odd.unique("gauge", keep="last", maintain_order=True).head(SHOWN).to_dicts():
        about = {"mm": year["mm"], "days": year["days"], "year": str(year["year"])}
        message = Message("weather.odd_year", count=odd.filter(gauge=year["gauge"]).height, **about)
        yield Finding(
            "warning", "implausible_year", message, "", year["file"], None, year["gauge"] or None
        )
