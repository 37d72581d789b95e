"""What a file of rain says outside its rows: its weather service, its station and its unit."""

import re
from dataclasses import dataclass
from itertools import pairwise

from canefront.errors import InputError
from canefront.messages import Message
from canefront.readers.cells.coordinates import read_coordinate
from canefront.readers.files import refusal
from canefront.readers.grid import Grid
from canefront.readers.words import folded


@dataclass(frozen=True)
class Service:
    """The habits of a weather service, which its files do not spell out."""

    in_utc: bool = False
    # The reading at midnight belongs to the day that has just ended.
    stamps_end: bool = False
    # Set where readings come at uneven times. Otherwise the interval is found from the rows.
    longest_interval_s: int | None = None
    date_order: str | None = None
    is_model: bool = False


OWN = Service()
INMET = Service(in_utc=True, stamps_end=True, date_order="dmy")
# Its gauges report every ten minutes in rain, and every hour otherwise.
CEMADEN = Service(in_utc=True, longest_interval_s=3600)
ANA = Service(date_order="dmy")
# A model's grid cell rains more often and more lightly than a gauge, so gauges overrule it.
POWER = Service(is_model=True)
FIXED_HEADING = r"-BEGIN HEADER-|CODIGO \(WMO\):"
# Between a heading's name and its value, also once a spreadsheet has saved the file.
_GAP = r'[:=;,"\t \xa0]'
_NAME = r"nome|esta[cç][aã]o|estaci[oó]n|station(?: name)?|posto|pluvi[oô]metro|gauge"
_CODE = r"c[oó]digo(?: da)? esta[cç][aã]o|station (?:number|id|code)"


@dataclass(frozen=True)
class Station:
    service: Service
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    unit: str | None = None


def station_of(grid: Grid, file: str) -> Station:
    """The weather service, station and position that a file's heading states.

    Raises InputError if a service's heading lacks what the file cannot be read without.
    """
    text = "\n".join("\t".join(row) for row in grid.heading)
    lat, lon = _degrees(grid, text, "latitude?"), _degrees(grid, text, "longitude?")
    if lat is None or lon is None:
        if re.search(FIXED_HEADING, text):
            raise _refusal(file, Message("weather.no_position"))
        lat = lon = None
    if "-BEGIN HEADER-" in text:
        if "PRECTOT" not in " ".join(grid.headers):
            raise _refusal(file, Message("weather.no_rain_column"))
        unit = re.search(r"PRECTOT\w*\s.*\((\w+)/day\)", text)
        if not unit or "HR" in grid.headers:
            raise _refusal(file, Message("weather.not_daily"))
        return Station(POWER, f"POWER {lat:g} {lon:g}", lat, lon, unit[1])
    if code := re.search(rf"CODIGO \(WMO\){_GAP}*(\w*)", text):
        return Station(INMET, f"INMET {code[1]}", lat, lon)
    name, number = _stated(text, _NAME), _stated(text, _CODE)
    name = f"{name} ({number})" if name and number else name or number
    unit = re.search(r"(?i)\b(inches|polegadas|pulgadas)\b", text)
    return Station(_service(grid), name, lat, lon, unit and "in")


def _service(grid: Grid) -> Service:
    headers = {*map(folded, grid.headers)}
    if "horamedicao" in headers or {"horautc", "chuvamm"} <= headers:
        return INMET
    if {"codestacao", "nomeestacao", "datahora", "municipio"} <= headers:
        return CEMADEN
    return ANA if "estacaocodigo" in headers else OWN


def _refusal(file: str, message: Message) -> InputError:
    return refusal(file, "rain_file", message)


def _stated(text: str, label: str) -> str | None:
    found = re.search(rf"(?im)^\W*(?:{label}) ?[:\t][\t ]*([^\t\n]+)", text)
    return found[1].strip(' ";,') or None if found else None


def _degrees(grid: Grid, text: str, label: str) -> float | None:
    """The figure after the label, or else in the cell under it."""
    after = rf"(?i)\b{label}(?: \(\w+\))?{_GAP}+([-−]?\d[\d.,°º'′\"″ ]*(?:[NSEWO]\b)?)"
    if found := re.search(after, text):
        return read_coordinate(found[1].strip(" ,"))
    for upper, lower in pairwise(grid.heading):
        for above, cell in zip(upper, lower, strict=False):
            if re.fullmatch(label, folded(above)):
                return read_coordinate(cell)
    return None
