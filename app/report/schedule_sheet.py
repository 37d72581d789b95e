"""The whole plan as a sheet that a planner edits and gives to `check` or `publish`."""

from datetime import timedelta
from pathlib import Path

import polars as pl

from canefront.models.instance import Instance
from canefront.report.run import Tables
from canefront.report.sheets import HEADING, Book, new_book
from canefront.report.words import Words
from canefront.settings.report import ReportSettings


def write_schedule_sheet(
    path: Path, tables: Tables, instance: Instance, settings: ReportSettings
) -> None:
    words = Words(settings)
    periods = _days(instance).join(
        tables["balance"].select("period", "usable_h", "demand_min_t", "demand_max_t"),
        on="period",
        maintain_order="left",
    )
    lots = sheet_rows(tables["schedule"], instance)
    with new_book(path) as book:
        _add(book, "report.sheet_schedule", lots.select("front", "date", "block", "tonnes"), words)
        _add(book, "report.sheet_periods", periods, words)
        _add(book, "report.sheet_blocks", _blocks(instance, periods), words)


def sheet_rows(schedule: pl.DataFrame, instance: Instance) -> pl.DataFrame:
    """The published lots, each with the `date` that the sheet gives it and its period's days."""
    # A plan may start in mid-shift, but it always ends with one of the mill's days.
    day_starts = timedelta(hours=instance.periods[-1].end.hour if instance.periods[-1].end else 0)
    # An arrival at a period's last moment must not read as the next period's.
    day = (pl.col("start_time") - day_starts).dt.date().clip("from_date", "to_date")
    lots = schedule.select("front", "period", "block", "tonnes", "start_time")
    lots = lots.join(_days(instance), on="period", maintain_order="left")
    return lots.with_columns(date=day).drop("start_time")


def _days(instance: Instance) -> pl.DataFrame:
    rows = [(period.id, *period.days) for period in instance.periods]
    return pl.DataFrame(rows, ["period", "from_date", "to_date"], orient="row")


def _blocks(instance: Instance, periods: pl.DataFrame) -> pl.DataFrame:
    days = periods.rows_by_key("period", named=True, unique=True)
    rows = [
        (
            block.id,
            block.tonnes,
            min((days[period]["from_date"] for period in block.preference), default=None),
            max((days[period]["to_date"] for period in block.preference), default=None),
        )
        for block in instance.blocks
    ]
    types = {"block": pl.String, "tonnes": pl.Float64, "opens": pl.Date, "closes": pl.Date}
    return pl.DataFrame(rows, types, orient="row")


def _add(book: Book, name: str, frame: pl.DataFrame, words: Words) -> None:
    sheet = book.sheet(words(name))
    # Saving as CSV keeps what is shown: these lose no tonnes, and leave no doubt about a date.
    patterns = {pl.Float64(): "0.00", pl.Date(): "yyyy-mm-dd", pl.String(): "@"}
    styles = [{"num_format": patterns[kind], "align": "center"} for kind in frame.dtypes]
    for column, style in enumerate(styles):
        sheet.set_column(column, column, 18, book.style(style))
    headings = [words.heading(column) for column in frame.columns]
    book.write(sheet, 0, headings, [HEADING | {"align": "center"}] * frame.width)
    for number, row in enumerate(frame.iter_rows(), start=1):
        book.write(sheet, number, row, styles)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
