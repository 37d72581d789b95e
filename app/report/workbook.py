"""The coming days' cutting orders: a sheet for each front to print, and one for all to filter."""

import textwrap
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter.worksheet import Worksheet

from canefront.report.breaks import Stop, days_there, idle_words, stops_of, trips_of, waits_of
from canefront.report.news import news
from canefront.report.pace import why_slow
from canefront.report.run import (
    Tables,
    coming_days,
    crew_orders,
    flag_words,
    front_colours,
    readable,
)
from canefront.report.sheets import HEADING, Book, Style, new_book
from canefront.report.words import Words
from canefront.settings.report import ReportSettings

# Each column's least width, and its number format.
COLUMNS = {
    "front": (7, "@"),
    "date": (18, None),
    "start_time": (7, "hh:mm"),
    "end_time": (7, "hh:mm"),
    "block": (8, "@"),
    "farm": (9, "@"),
    "farm_name": (12, "@"),
    "field": (8, "@"),
    "tonnes": (10, "#,##0"),
    "area_ha": (7, "0.0"),
    "trucks": (8, "0"),
    "flags": (7, "@"),
    "wet_block": (10, "@"),
    "variety": (10, "@"),
    "haul_km": (11, "0.0"),
    "lat": (11, "0.00000"),
    "lon": (12, "0.00000"),
}
# The columns from this one on are not printed, so that the rest can be large enough to read.
FIRST_UNPRINTED = "variety"
# Longer text wraps, or a page would have to shrink too far to hold its columns.
WIDEST = 22
# The characters that a cell loses to its indent, and the points that a line of text takes.
PADDING, LINE_PT = 3, 15
# With more rows above the headings, freezing them would leave a small screen no room to scroll.
MOST_FROZEN = 8
# The margins at the sides, top and bottom, and what they leave of A4 on its side, in points.
SIDE_IN, TOP_IN, BOTTOM_IN = 0.3, 0.4, 0.6
PAGE_WIDTH_PT, PAGE_HEIGHT_PT = 842 - 144 * SIDE_IN, 595 - 72 * (TOP_IN + BOTTOM_IN)
# Programs and printers measure a page a little differently, so only this share of it is filled.
PAGE_FILL = 0.93
# Left out where a sheet has nothing to put in them.
SOMETIMES = ("farm_name", "flags", "wet_block")
WRAP = {"text_wrap": True, "valign": "top"}
FLAGGED = {"bold": True, "font_color": "#8a3b00"}
NEWS = {"bold": True, "bg_color": "#fff3c4"}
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
    note = " · ".join(filter(None, (summary["mill"], span)))
    events = news(tables, days, words)
    with new_book(path) as book:
        sheet = _Sheet(book, book.sheet(words("report.all_orders")), _widths(orders, words), words)
        sheet.add_headings()
        for order in orders.iter_rows(named=True):
            sheet.add(order)
        sheet.cells.autofilter(0, 0, orders.height, len(sheet.columns) - 1)
        sheet.lay_out_pages(note)
        for front in front_colours(tables):
            if not (own_days := days_there(tables, front, days)):
                continue
            widths = _widths(orders.filter(front=front), words)
            del widths["front"]
            if "farm_name" in widths:
                # The name is enough on paper, so the code goes to the columns that are not printed.
                widths["farm"] = widths.pop("farm")
            sheet = _Sheet(book, book.sheet(front), widths, words)
            title = {"date": words("report.orders_title", front=front)}
            sheet.add_line(title, "date", {"bold": True, "font_size": 14})
            sheet.add_line({"date": f"{note} · {summary['run_id']}"}, "date", {})
            sheet.add_line({"date": words("report.orders_paced")}, "date", {"italic": True})
            for event in events:
                if event.concerns(front):
                    sheet.add_line({"date": event.text}, "date", NEWS)
            sheet.add_headings()
            for day in own_days:
                own_orders, own_trips = (t.filter(front=front, date=day) for t in (orders, trips))
                lost = stops_of(tables, front, day, words)
                stops = lost + waits_of(tables, front, day, lost, words)
                under_way = tables["closures"].filter(date=day, kind="past").height > 0
                sheet.add_day(day, own_orders, own_trips, stops, under_way)
                if not lost and (why := why_slow(tables, front, day, words)):
                    sheet.keep_with_last()
                    sheet.add_line({"block": why}, "block", {"italic": True})
            sheet.lay_out_pages(f"{note} · {front}")


def _widths(orders: pl.DataFrame, words: Words) -> dict[str, int]:
    return {
        name: _width(orders[name], words.heading(name))
        for name in COLUMNS
        if name not in SOMETIMES or orders[name].count()
    }


def _width(column: pl.Series, heading: str) -> int:
    texts = column.drop_nulls() if column.dtype == pl.String else ()
    unbroken = [len(text) + PADDING for text in (*texts, *heading.split())]
    return min(WIDEST, max(COLUMNS[column.name][0], *unbroken))


def _orders(tables: Tables, words: Words) -> pl.DataFrame:
    orders = crew_orders(tables)
    flags = [flag_words(row, words) or None for row in orders.to_dicts()]
    name = pl.when(pl.col("farm_name").ne_missing(pl.col("farm"))).then("farm_name")
    stays = pl.col("wet_block") == pl.col("block")
    place = pl.concat_str("wet_block", "wet_farm", separator=" · ", ignore_nulls=True)
    wet = pl.when(stays).then(pl.lit(words("report.stay"))).when(~stays).then(place)
    return orders.with_columns(name, wet_block=wet, flags=pl.Series(flags, dtype=pl.String))


class _Sheet:
    def __init__(self, book: Book, cells: Worksheet, widths: dict[str, int], words: Words) -> None:
        self.book, self.cells, self.columns, self.words = book, cells, list(widths), words
        self.row, self.widths = 0, list(widths.values())
        self.last_printed = self.columns.index(FIRST_UNPRINTED) - 1
        self.heights_pt: list[float] = []
        self.headings_row = 0
        # The rows that must not be the first of a page.
        self.kept: set[int] = set()
        for index, width in enumerate(self.widths):
            cells.set_column(index, index, width)

    def add(self, values: dict[str, Any], style: Style | None = None) -> None:
        """A row with a value for each column. Long text wraps."""
        cells = [values.get(name) for name in self.columns]
        styles = [self._style(name) | WRAP | (style or {}) for name in self.columns]
        self.book.write(self.cells, self.row, cells, styles)
        self._end_row(max(map(_lines, cells, self.widths)))

    def add_line(self, values: dict[str, Any], column: str, style: Style) -> None:
        """A row whose text starts in `column`, and runs across the rest of the page."""
        first = self.columns.index(column)
        names = self.columns[: first + 1]
        styles = [self._style(name) | WRAP | style for name in names]
        self.cells.merge_range(
            self.row, first, self.row, self.last_printed, "", self.book.style(styles[-1])
        )
        self.book.write(self.cells, self.row, [values.get(name) for name in names], styles)
        lines = _lines(values[column], sum(self.widths[first : self.last_printed + 1]))
        self._end_row(lines * style.get("font_size", 11) / 11)

    def _end_row(self, lines: float) -> None:
        # LibreOffice does not make a row taller to fit its text, and would print over the next.
        self.heights_pt.append(LINE_PT * lines + 1)
        self.cells.set_row(self.row, self.heights_pt[-1])
        self.row += 1

    def _style(self, name: str) -> Style:
        pattern = COLUMNS[name][1] or self.words("report.excel_date")
        align = "right" if pattern.endswith("0") else "left"
        return {"num_format": pattern, "align": align, "indent": 1}

    def add_headings(self) -> None:
        self.headings_row = self.row
        self.cells.repeat_rows(self.row)
        self.add({name: self.words.heading(name) for name in self.columns}, HEADING)
        if self.row <= MOST_FROZEN:
            self.cells.freeze_panes(self.row, 0)

    def keep_with_last(self) -> None:
        """The next row is printed on the same page as the one before it."""
        self.kept.add(self.row)

    def _page_starts(self) -> list[int]:
        # A character of a column's width is 7 pixels, or 5.25 points.
        width_pt = 5.25 * sum(self.widths[: self.last_printed + 1])
        # A sheet that is shrunk to the page's width has room for more rows.
        room_pt = PAGE_FILL * PAGE_HEIGHT_PT * max(1, width_pt / PAGE_WIDTH_PT)
        starts: list[int] = []
        first, repeated_pt = 0, 0.0
        for row in range(self.row):
            if repeated_pt + sum(self.heights_pt[first : row + 1]) > room_pt:
                first = next((r for r in range(row, first, -1) if r not in self.kept), row)
                starts.append(first)
                repeated_pt = self.heights_pt[self.headings_row] * (first > self.headings_row)
        return starts

    def lay_out_pages(self, footer: str) -> None:
        self.cells.set_margins(SIDE_IN, SIDE_IN, TOP_IN, BOTTOM_IN)
        self.cells.set_h_pagebreaks(self._page_starts())
        self.cells.print_area(0, 0, self.row - 1, self.last_printed)
        # In a footer, & starts a code, and Excel allows 255 characters in all.
        self.cells.set_footer(f"&L{footer[-120:].replace('&', '&&')}&R&P / &N", {"margin": 0.3})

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
            (row, FLAGGED if row["flags"] else {}) for row in orders.to_dicts()
        ]
        lines += [(trip, MOVE) for trip in trips.to_dicts()]
        lines += [(stop._asdict() | {"date": day}, STOP) for stop in stops]
        for row, style in sorted(
            lines, key=lambda line: (line[0]["start_time"], line[0]["end_time"])
        ):
            if "text" in row:
                self.add_line(row | {"block": row["text"]}, "block", style)
            else:
                self.add(row, style)
        totals = orders.select(pl.sum("tonnes", "area_ha"), pl.max("trucks")).row(0, named=True)
        label = words("days.rest_of_day" if under_way else "report.day_total")
        if orders.is_empty():
            label = idle_words(stops, words)
        if lines:
            self.keep_with_last()
        cells = {"date": day, "block": label, **totals}
        # The label runs on over the empty cells beside it.
        styles = [self._style(name) | TOTAL for name in self.columns]
        self.book.write(self.cells, self.row, [cells.get(name) for name in self.columns], styles)
        self._end_row(1)


def _lines(cell: object, width: int) -> int:
    return max(1, len(textwrap.wrap(cell, width - PADDING))) if isinstance(cell, str) else 1
