"""The coming days' fields by front and in order, for a phone's offline map."""

import html
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import polars as pl
import shapely

from canefront.report.breaks import trip_words
from canefront.report.news import Event, news
from canefront.report.run import (
    Tables,
    coming_days,
    crew_orders,
    flag_words,
    front_colours,
    readable,
)
from canefront.report.words import Words
from canefront.settings.report import ReportSettings

NAMESPACE = "http://www.opengis.net/kml/2.2"
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NEWS_COLOUR = "#ff5a00"


def write_kmz(path: Path, tables: Tables, settings: ReportSettings) -> None:
    words = Words(settings)
    tables = readable(tables, words)
    days, orders = coming_days(tables, settings.days), crew_orders(tables)
    root = Element("kml", xmlns=NAMESPACE)
    document = SubElement(root, "Document")
    span = f"{words.full_date(days[0])} – {words.full_date(days[-1])}"
    _add(document, "name", words("report.orders_title", front=span))
    events = news(tables, days, words)
    _describe_news(document, events)
    colours = front_colours(tables)
    for number, colour in enumerate(colours.values()):
        _style(document, f"front{number}", colour)
    _style(document, "news", _NEWS_COLOUR)
    for number, front in enumerate(colours):
        folder = _Folder(document, front, f"#front{number}", tables, words)
        _describe_news(folder.folder, [event for event in events if event.concerns(front)])
        folder.add_fields(orders.filter(front=front))
        elsewhere = orders.filter(pl.col("wet_block") != pl.col("block"), front=front)
        for order in elsewhere.unique("wet_field", keep="first", maintain_order=True).to_dicts():
            folder.add_wet_block(order)
    if events:
        folder = _Folder(document, words("report.news.title"), "#news", tables, words)
        for event in events:
            folder.add_event(event, orders)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", tostring(root, encoding="utf-8", xml_declaration=True))


def _add(parent: Element, path: str, text: str = "") -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = NOT_XML.sub(" ", text)
    return parent


def _add_description(parent: Element, lines: list[str]) -> None:
    # Viewers read a description as HTML, and fill in $[names].
    _add(parent, "description", "<br>".join(map(html.escape, lines)).replace("$", "&#36;"))


def _describe_news(parent: Element, events: list[Event]) -> None:
    if events:
        _add_description(parent, [event.text for event in events])


def _style(document: Element, name: str, colour: str) -> None:
    """Adds a style of this colour. It names no icon, since an icon would need the network."""
    style = SubElement(document, "Style", id=name)
    blue_first = colour[5:7] + colour[3:5] + colour[1:3]
    _add(style, "IconStyle/color", f"ff{blue_first}")
    line = _add(style, "LineStyle")
    _add(line, "color", f"ff{blue_first}")
    _add(line, "width", "2")
    _add(style, "PolyStyle/color", f"66{blue_first}")
    # The usual balloon would read the name as HTML.
    _add(style, "BalloonStyle/text", "$[description]")


def _coordinates(points: Any) -> str:
    return " ".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)


class _Folder:
    def __init__(self, document: Element, front: str, style: str, tables: Tables, words: Words):
        self.style, self.tables, self.words = style, tables, words
        self.folder = _add(document, "Folder")
        _add(self.folder, "name", front)

    def add_fields(self, orders: pl.DataFrame) -> None:
        """Adds separate pins and outlines for the fields, as some maps show only one kind."""
        stays = orders.with_columns(stay=pl.col("field").rle_id()).partition_by("stay")
        outlines = Element("Folder")
        _add(outlines, "name", self.words("report.outlines"))
        for number, stay in enumerate(stays, start=1):
            field = stay.row(0, named=True)
            names = (field["field"], field["farm_name"], flag_words(field, self.words))
            name, lines = f"{number}. {' · '.join(filter(None, names))}", self._describe(stay)
            self._pin(name, lines, field)
            if field["geometry"] is not None:
                _outline(self._placemark(outlines, name, lines), field["geometry"])
        if len(outlines) > 1:
            self.folder.append(outlines)

    def add_wet_block(self, order: dict[str, Any]) -> None:
        place = " · ".join(filter(None, (order["wet_block"], order["wet_farm"])))
        for field in self._fields([order["wet_field"]]):
            self._pin(f"{self.words('report.if_wet')}: {place}", [], field)

    def add_event(self, event: Event, orders: pl.DataFrame) -> None:
        """Pins an event to its land, or else to the field of each front that it concerns."""
        ahead = orders.filter(pl.col("end_time") > event.start_time).unique("front", keep="first")
        fields = list(event.fields if event.kind == "fire" else event.fields[:1]) or [
            field for front, field in ahead["front", "field"].iter_rows() if event.concerns(front)
        ]
        for field in self._fields(fields):
            self._pin(self.words.term(event.kind).capitalize(), [event.text], field)

    def _fields(self, names: list[str]) -> list[dict[str, Any]]:
        return self.tables["fields"].filter(pl.col("field").is_in(names)).to_dicts()

    def _describe(self, stay: pl.DataFrame) -> list[str]:
        words, field = self.words, stay.row(0, named=True)
        facts = ("front", "farm", "block", "variety")
        lines = [f"{words.heading(name)}: {field[name]}" for name in facts if field[name]]
        if wet := field["wet_block"]:
            where = words("report.stay") if wet == field["block"] else wet
            lines.append(f"{words('report.if_wet')}: {where}")
        arrival = pl.col("end_time") <= field["start_time"]
        trips = self.tables["moves"].filter(arrival, front=field["front"]).tail(1)
        for trip in trips.filter(to_field=field["field"]).to_dicts():
            hours = f"{words.time(trip['start_time'])}–{trip['end_time']:%H:%M}"
            lines.append(f"{hours} · {trip_words(trip, field['field'], words)}")
        for day in stay.to_dicts():
            line = f"{words.time(day['start_time'])}–{day['end_time']:%H:%M}"
            line += f" · {words.number(day['tonnes'])} t"
            if trucks := day["trucks"]:
                line += f" · {words('report.trucks', count=trucks)}"
            lines.append(line)
        return lines

    def _pin(self, name: str, lines: list[str], place: dict[str, Any]) -> None:
        if place["lon"] is not None:
            mark = self._placemark(self.folder, name, lines)
            _add(mark, "Point/coordinates", _coordinates([(place["lon"], place["lat"])]))

    def _placemark(self, folder: Element, name: str, lines: list[str]) -> Element:
        mark = _add(folder, "Placemark")
        _add(mark, "name", name)
        _add_description(mark, [name, *lines])
        _add(mark, "styleUrl", self.style)
        return mark


def _outline(mark: Element, geometry: bytes) -> None:
    parts = shapely.get_parts(shapely.from_wkb(geometry))
    parent = _add(mark, "MultiGeometry") if len(parts) > 1 else mark
    for part in parts:
        polygon = _add(parent, "Polygon")
        for number, ring in enumerate(shapely.get_rings(part)):
            side = "innerBoundaryIs" if number else "outerBoundaryIs"
            points = _coordinates(shapely.get_coordinates(ring))
            _add(polygon, f"{side}/LinearRing/coordinates", points)
