"""The coming days' cutting orders: a sheet for each front to print, and one for all to filter."""

from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter.worksheet import Worksheet

from canefront.report.breaks import Stop, days_there, idle_words, stops_of, trips_of, waits_of
from canefront.report.run import (
    Tables,
    coming_days,
    crew_orders,
    farms_of,
    flag_words,
    front_colours,
    readable,
)
from canefront.report.sheets import HEADING, Book, Style, new_book
from canefront.report.words import Words
from canefront.settings.report import ReportSettings

# Each column's least width, and its number format.
COLUMNS = {
    "front": (8, "@"),
    "date": (17, None),
    "start_time": (8, "hh:mm"),
    "end_time": (8, "hh:mm"),
    "block": (9, "@"),
    "farm": (10, "@"),
    "farm_name": (12, "@"),
    "field": (9, "@"),
    "tonnes": (12, "#,##0"),
    "area_ha": (8, "0.0"),
    "trucks": (12, "0"),
    "flags": (8, "@"),
    "wet_block": (10, "@"),
    "variety": (12, "@"),
    "haul_km": (11, "0.0"),
    "lat": (11, "0.00000"),
    "lon": (12, "0.00000"),
}
# Longer text wraps, or a page would have to shrink too far to hold its columns.
WIDEST = 24
# Left out where the mill has nothing to put in them.
SOMETIMES = ("farm_name", "flags", "wet_block")
WRAP = {"text_wrap": True, "valign": "top"}
FLAGGED = {"bold": True, "font_color": "#b2182b"}
MOVE = {"italic": True, "bg_color": "#fdf0d5"}
STOP = {"italic": True, "bg_color": "#dde7f3"}
TOTAL = {"bold": True, "top": 1, "bg_color": "#eef2ec"}


def write_orders(path: Path, tables: Tables, settings: ReportSettings) -> None:
    words = Words(settings)
    tables = readable(tables, words)
    days, orders = coming_days(tables, settings.days), _orders(tables, words)
    summary = tables["summary"].row(0, named=True)
    trips = trips_of(tables, days, words)
    span = f"{words.full_date(days[0])} – {words.full_date(days[-1])}"
    note = " · ".join(filter(None, (summary["mill"], span, summary["run_id"])))
    widths = {
        name: _width(orders[name])
        for name in COLUMNS
        if name not in SOMETIMES or orders[name].count()
    }
    with new_book(path) as book:
        sheet = _Sheet(book, book.sheet(words("report.all_orders")), widths, words)
        sheet.add_headings()
        for order in orders.iter_rows(named=True):
            sheet.add(order)
        sheet.cells.autofilter(0, 0, orders.height, len(widths) - 1)
        for front in front_colours(tables):
            if not (own_days := days_there(tables, front, days)):
                continue
            sheet = _Sheet(book, book.sheet(front), dict(list(widths.items())[1:]), words)
            title = {"date": words("report.orders_title", front=front)}
            sheet.add(title, {"bold": True, "font_size": 14})
            sheet.add({"date": note})
            sheet.add_headings()
            for day in own_days:
                own_orders, own_trips = (t.filter(front=front, date=day) for t in (orders, trips))
                stops = stops_of(tables, front, day, words)
                stops += waits_of(tables, front, day, stops, words)
                under_way = tables["closures"].filter(date=day, kind="past").height > 0
                sheet.add_day(day, own_orders, own_trips, stops, under_way)


def _width(column: pl.Series) -> int:
    texts = column.drop_nulls() if column.dtype == pl.String else ()
    return min(WIDEST, max([COLUMNS[column.name][0], *(len(text) + 3 for text in texts)]))


def _place(tables: Tables, blocks: str) -> pl.Expr:
    return pl.concat_str(blocks, farms_of(tables, blocks), separator=" · ", ignore_nulls=True)


def _orders(tables: Tables, words: Words) -> pl.DataFrame:
    orders = crew_orders(tables)
    flags = [flag_words(row, words) or None for row in orders.to_dicts()]
    name = pl.when(pl.col("farm_name").ne_missing(pl.col("farm"))).then("farm_name")
    stays = pl.col("wet_block") == pl.col("block")
    wet = (
        pl.when(stays)
        .then(pl.lit(words("report.stay")))
        .when(~stays)
        .then(_place(tables, "wet_block"))
    )
    return orders.with_columns(name, wet_block=wet, flags=pl.Series(flags, dtype=pl.String))


class _Sheet:
    def __init__(self, book: Book, cells: Worksheet, widths: dict[str, int], words: Words) -> None:
        self.book, self.cells, self.columns, self.words = book, cells, list(widths), words
        self.row = 0
        cells.set_margins(0.3, 0.3, 0.4, 0.4)
        for index, width in enumerate(widths.values()):
            cells.set_column(index, index, width)

    def add(self, values: dict[str, Any], style: Style | None = None) -> None:
        styles = [self._style(name) | (style or {}) for name in self.columns]
        self.book.write(self.cells, self.row, [values.get(name) for name in self.columns], styles)
        self.row += 1

    def _style(self, name: str) -> Style:
        pattern = COLUMNS[name][1] or self.words("report.excel_date")
        return {"num_format": pattern, "align": "right" if "0" in pattern else "left", "indent": 1}

    def add_headings(self) -> None:
        self.cells.repeat_rows(0, self.row)
        self.add({name: self.words.heading(name) for name in self.columns}, HEADING | WRAP)
        self.cells.freeze_panes(self.row, 0)

    def add_day(
        self,
        day: date,
        orders: pl.DataFrame,
        trips: pl.DataFrame,
        stops: list[Stop],
        under_way: bool,
    ) -> None:
        words = self.words
        lines: list[tuple[dict[str, Any], Style]] = [
            (row, WRAP | (FLAGGED if row["flags"] else {})) for row in orders.to_dicts()
        ]
        lines += [(trip | {"block": trip["text"]}, MOVE) for trip in trips.to_dicts()]
        lines += [(stop._asdict() | {"date": day, "block": stop.text}, STOP) for stop in stops]
        for line in sorted(lines, key=lambda line: (line[0]["start_time"], line[0]["end_time"])):
            self.add(*line)
        totals = orders.select(pl.sum("tonnes", "area_ha"), pl.max("trucks")).row(0, named=True)
        label = words("days.rest_of_day" if under_way else "report.day_total")
        if orders.is_empty():
            label = idle_words(stops, words)
        self.add({"date": day, "block": label, **totals}, TOTAL)
