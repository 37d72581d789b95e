"""Which columns of a table hold rain: one, one for each gauge, or one for each day of a month."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from canefront.columns.rain import RAIN
from canefront.readers.grid import Grid, plain
from canefront.readers.guessing.headers import Headers, find_header
from canefront.readers.words import folded, unaccented
from canefront.settings.sources import TableSource

RAIN_WORD = r"chuva|lluvia|(?<![a-z])rain(?:fall)?|precip[a-z]*|prcp|pluviometria"
# Columns that speak of rain, but are not the amount of one reading.
_NO_AMOUNT = re.compile(
    r"\b(rate|intens\w*|taxa|tasa|prob\w*|chance|hours|horas|days|dias|duration|duracao|status"
    r"|flag|qc|quality|type|tipo|period\w*|max\w*|min|minim\w*|media|mean|average|promedio|normal"
    r"|mensal|mensual|monthly|anual|annual|yearly|weekly|cover|attributes)\b"
)
_NO_GAUGE = re.compile(
    r"\b(tota\w*|soma|suma|sum|acum\w*|temp|temperatur[ae]|t ?(max|min|med)\w*|umid\w*|humid\w*"
    r"|humedad|ur|rh|vento|viento|wind|pressao|presion|pressure|rad|radia\w*|evap\w*|eto?|semana"
    r"|week|safra|obs\w*|altitude?|id|cod|codigo)\b"
)
_DAY = re.compile(r"(?:chuva|dia|day|d|rain|lluvia|precip|p|valor)?(\d\d?)(?:st|nd|rd|th)?")
_UNIT = r"(?i)\s*[(\[].*?[)\]]|[\s_]mm$"


@dataclass(frozen=True)
class Layout:
    """Which columns of a table of rain hold what, each given by its place among the headers."""

    named: dict[str, int]
    # The gauge of each column, where each has its own.
    gauges: dict[int, str] = field(default_factory=dict)
    # The day of the month of each column, where a row is a month.
    days: dict[int, int] = field(default_factory=dict)

    @property
    def amounts(self) -> list[int]:
        single = [self.named[name] for name in ("mm", "running_total_mm") if name in self.named]
        return [*self.gauges, *self.days] or single[:1]


class Layouts:
    def __init__(self, source: TableSource) -> None:
        self.source, self.headers = source, Headers(source, RAIN)

    def score(self, headers: Sequence[str]) -> float:
        """How well a row would serve as the headers. It is under 1 for a row with no date."""
        found = self._candidates(headers)
        known = len(found) + ("mm" not in found and any(map(_names_rain, headers)))
        # A title may hold the word Date too, but the headers fill more cells.
        return known + min(sum(map(bool, headers)), 90) / 100 if "date" in found else known / 1000

    def of(self, grid: Grid) -> Layout:
        found, headers = self._candidates(grid.headers), grid.headers
        named = {name: places[0] for name, places in found.items()}
        if "mm" in self.source.columns:
            several = found.get("mm", [])[1:] and found["mm"]
            return _by_gauge(named, several, headers) if several else Layout(named)
        taken = {i for places in found.values() for i in places}
        taken |= {i for name in self.source.ignore for i in find_header(name, headers, False)}
        spare = [i for i, header in enumerate(headers) if header and i not in taken]
        days = {i: int(day[1]) for i in spare if (day := _DAY.fullmatch(folded(headers[i])))}
        if sorted(days.values()) in ([*range(1, last + 1)] for last in range(28, 32)):
            return Layout({n: i for n, i in named.items() if n != "mm"}, days=days)
        if named.keys() & {"mm", "running_total_mm"}:
            return Layout(named)
        rainy = [i for i in spare if _names_rain(headers[i])]
        rainy = [i for i in rainy if not _NO_GAUGE.search(_words(headers[i]))] or rainy[:1]
        if len(rainy) == 1:
            return Layout(named | {"mm": rainy[0]})
        gauges = rainy or _like_gauges(grid, spare)
        return _by_gauge(named, gauges, headers) if "gauge" not in named else Layout(named)

    def _candidates(self, headers: Sequence[str]) -> dict[str, list[int]]:
        found = {name: at for name, at in self.headers.candidates(headers).items() if at}
        if "date" not in found and {"year", "month"} <= found.keys():
            found["date"] = found["month"]
        elif "date" not in found and "time" in found:
            found["date"] = found.pop("time")
        return found


def _words(header: str) -> str:
    return re.sub(r"[\W_]+", " ", unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


def _names_rain(header: str) -> bool:
    words = _words(header)
    return bool(re.search(RAIN_WORD, words)) and not _NO_AMOUNT.search(words)


def _by_gauge(named: dict[str, int], places: list[int], headers: Sequence[str]) -> Layout:
    def name(header: str) -> str:
        short = re.sub(rf"(?i)\b({RAIN_WORD})\w*\s", "", re.sub(_UNIT, "", header) + " ")
        return short.strip(" -_:") or header

    gauges = {i: name(headers[i]) for i in places}
    if len({*map(folded, gauges.values())}) < len(gauges):
        gauges = {i: headers[i] for i in places}
    return Layout({n: i for n, i in named.items() if n != "mm"}, gauges=gauges)


def _like_gauges(grid: Grid, places: list[int]) -> list[int]:
    """The places of columns that each look like a gauge, if there are two or more.

    They hold numbers with zeros among them for dry days, which other weather never has.
    """
    numeric, zeros, filled = [], 0, 0
    for i in places:
        words = _words(grid.headers[i])
        cells = grid.cells.select(plain(pl.col(f"c{i}"))).to_series().drop_nulls()
        numbers = cells.filter(cells.str.contains(r"(?i)^-?[\d.,]+(e[+-]?\d+)?( ?mm)?$"))
        if len(numbers) >= len(cells) / 2 and not (
            _NO_AMOUNT.search(words) or _NO_GAUGE.search(words)
        ):
            numeric.append(i)
            zeros += int((~numbers.str.contains("^[^eE]*[1-9]")).sum())
            filled += len(numbers)
    said = re.search(RAIN_WORD, unaccented(f"{grid.heading} {grid.file}"))
    return numeric if len(numeric) > 1 and zeros >= max(1, 0 if said else filled / 5) else []
