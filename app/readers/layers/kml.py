"""Placemarks of a KML file, from every folder.

GDAL makes a layer of each folder and parses the whole file again for each, which is too slow for
a folder a farm. It also leaves unread the attributes that ArcGIS writes as an HTML table.
"""

import html
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from canefront.messages import Message
from canefront.readers.files import damaged
from canefront.readers.layers.outlines import outlines

FOLDER = "folder name"
Feature = tuple[dict[str, object], list]


def placemarks(text: str, file: str) -> Iterator[Feature]:
    """The attributes of each placemark, and the rings of each of its polygons."""
    if "<!ENTITY" in text:
        raise damaged(file, Message("readers.cause.entities"))
    # Google Earth writes the prefix xsi without declaring it.
    text = re.sub(r'\sxsi:schemaLocation="[^"]*"', "", text.lstrip())
    try:
        yield from _within(ElementTree.fromstring(text), None)
    except (ElementTree.ParseError, RecursionError) as error:
        raise damaged(file, error) from None


def _within(parent: Element, folder: str | None) -> Iterator[Feature]:
    for child in parent:
        tag = child.tag.rpartition("}")[2]
        if tag == "Placemark":
            polygons = [_rings(polygon) for polygon in child.iterfind(".//{*}Polygon")]
            paths = (".//{*}LineString/{*}coordinates", "{*}LinearRing/{*}coordinates")
            lines = [_points(line.text or "") for path in paths for line in child.iterfind(path)]
            polygons = polygons or outlines(lines)
            yield _attributes(child) | {FOLDER: folder}, polygons
        elif tag in ("Folder", "Document"):
            yield from _within(child, child.findtext("{*}name") or folder)


def _attributes(placemark: Element) -> dict[str, object]:
    cell = r"<t[dh][^>]*>((?:(?!</?t[dhr]\b).)*)</t[dh]>\s*"
    description = placemark.findtext("{*}description") or ""
    found: dict[str, object] = {"Name": placemark.findtext("{*}name")}
    for pair in re.findall(rf"<tr[^>]*>\s*{cell}{cell}</tr>", description, re.I | re.S):
        name, value = (html.unescape(re.sub(r"<[^>]*>", "", part)).strip() for part in pair)
        found[name] = value
    for data in placemark.iterfind(".//{*}Data"):
        found[data.get("name", "")] = data.findtext("{*}value")
    for data in placemark.iterfind(".//{*}SimpleData"):
        found[data.get("name", "")] = data.text
    return found


def _rings(polygon: Element) -> list[list[list[str]]]:
    paths = ("{*}outerBoundaryIs//{*}coordinates", "{*}innerBoundaryIs//{*}coordinates")
    texts = [ring.text or "" for path in paths for ring in polygon.iterfind(path)]
    return list(map(_points, texts))


def _points(text: str) -> list[list[str]]:
    return [point.split(",") for point in re.sub(r"\s*,\s*", ",", text).split()]
