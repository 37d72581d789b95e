"""Which header of a file holds which declared column."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import polars as pl

from canefront.columns.declare import Column, Table
from canefront.columns.field_inputs import Lenient
from canefront.errors import Finding, Severity
from canefront.messages import Message
from canefront.readers.cells.units import without_unit
from canefront.readers.grid import Grid
from canefront.readers.words import folded, look_up
from canefront.settings.sources import Source

# The places of the headers that feed each column.
Chosen = dict[str, list[int]]
_CUT_AT = 10
# A header that two columns know goes to the other, unless the other has a better one.
SECOND_CHOICE = {"farm_name": "farm", "budget_t": "tonnes"}
_FARM_WORDS = ["fazenda", "hacienda", "finca", "propriedade", "estate"]


def spellings(column: Column) -> list[str]:
    """The folded headers that mean this column, best first, with and without its own unit."""
    units = ("", column.unit, *(("ton", "tons") if column.unit == "t" else ()))
    names = (column.name, *column.aliases)
    return list(dict.fromkeys(folded(name + unit) for name in names for unit in units))


def named(source: Source, column: str) -> list[str] | None:
    """The headers that mill.toml gives for a column, or None where it is silent."""
    given = source.columns.get(column)
    return (
        None if given is None else [h for h in ([given] if isinstance(given, str) else given) if h]
    )


class Headers:
    def __init__(self, source: Source, table: Table) -> None:
        self.source, self.table = source, table
        sought = [c for c in table.columns if c.name not in (*source.columns, "attributes")]
        self.rank = {column.name: spellings(column) for column in sought}
        self.units = {column.name: column.unit for column in sought}
        self.known = {folded(name): name for name in self.rank if name not in SECOND_CHOICE}
        for name, words in self.rank.items():
            for word in words:
                self.known.setdefault(word, name)

    def score(self, headers: Sequence[str]) -> float:
        found = {name for name, places in self.candidates(headers).items() if places}
        whole = all(c.name in found for c in self.table.columns if c.required)
        return len(found) if whole else len(found) / 1000

    def candidates(self, headers: Sequence[str], cut: bool = False) -> dict[str, list[int]]:
        """For each column, the places that mill.toml names, or else those that fit, best first."""
        given = {
            name: [
                i
                for header in named(self.source, name) or ()
                for i in find_header(header, headers, cut)
            ]
            for name in self.source.columns
        }
        taken = {i for places in given.values() for i in places}
        taken |= {i for header in self.source.ignore for i in find_header(header, headers, cut)}
        ranked: dict[str, list[tuple[int, int]]] = {}
        for i, header in enumerate(headers):
            word = folded(header)
            if cut and len(header) == _CUT_AT and word not in self.known:
                longer = [spelling for spelling in self.known if spelling.startswith(word)]
                word = longer[0] if len({self.known[each] for each in longer}) == 1 else word
            if i not in taken and (meaning := self._meaning(word)):
                ranked.setdefault(meaning[0], []).append((meaning[1], i))
        found = {name: [i for _, i in sorted(places)] for name, places in ranked.items()}
        for name, first in SECOND_CHOICE.items():
            if name in self.rank:
                words = self.rank[name] + (_FARM_WORDS if first == "farm" else [])
                spare = [i for i in found.get(first, [])[1:] if folded(headers[i]) in words]
                if spare and name not in found:
                    found[name] = spare
                    found[first] = [i for i in found[first] if i not in spare]
                elif name not in found and first in given:
                    spare = [i for i, h in enumerate(headers) if folded(h) in words]
                    found |= {name: spare} if spare and not taken & {*spare} else {}
        for one, other in (("lat", "lon"), ("lon", "lat")):
            # X and Y are a position only as a pair.
            if other not in found | given and one in found:
                found[one] = [i for i in found[one] if len(folded(headers[i])) > 1]
        return {name: places for name, places in found.items() if places} | given

    def _meaning(self, word: str) -> tuple[str, int] | None:
        """The column that a folded header means, and its rank. One in another unit ranks later."""
        word = word if word in self.known else re.sub(r"(?<=...)(utc|gmt)$", "", word)
        if name := look_up(word, self.known):
            return name, self.rank[name].index(word) if word in self.rank[name] else 999
        for stem, unit in without_unit(word):
            name = look_up(stem or (folded(unit) if word[2:] or word == "kg" else ""), self.known)
            if name and self.units[name] == unit:
                return name, 1000 + (
                    self.rank[name].index(stem) if stem in self.rank[name] else 999
                )
            # A yield is often headed as production, and told from it by its unit alone.
            if name == "tonnes" and unit == "t/ha" and "tch" in self.rank:
                return "tch", 2000
        return None

    def choose(self, grid: Grid, file: str | None) -> tuple[Chosen, list[Finding]]:
        """The places to read each column from, and what is missing or in doubt."""
        chosen: Chosen = {}
        findings = []
        candidates = self.candidates(grid.headers, grid.cut_headers)

        def doubt(severity: Severity, message: Message) -> None:
            findings.append(Finding(severity, "ambiguous_column", message, file=file))

        for column in self.table.columns:
            name, given = column.name, named(self.source, column.name)
            for header in given or ():
                if not (places := find_header(header, grid.headers, grid.cut_headers)):
                    findings.append(no_such_header(f"columns.{name}", header, grid, file))
                elif len(places := _distinct(grid, places)) > 1:
                    doubt("error", Message("readers.same_header", name=name, header=header))
                else:
                    chosen[name] = [*chosen.get(name, []), places[0]]
            if given is None and (places := _distinct(grid, candidates.get(name, []))):
                chosen[name] = places[:1]
                best, *others = (grid.headers[i] for i in places)
                if folded(best) in map(folded, others) and not isinstance(column, Lenient):
                    doubt("error", Message("readers.same_header", name=name, header=best))
                elif others and folded(best) != folded(name) and not _is_code_of(best, others):
                    about = {"name": name, "header": best, "other": others[0]}
                    doubt("warning", Message("readers.two_headers", **about))
            elif column.required and not given:
                message = Message("readers.no_header", name=name, headers=_listed(grid))
                findings.append(Finding("error", "missing_column", message, file=file))
        return chosen, findings


def _is_code_of(header: str, others: Sequence[str]) -> bool:
    """Whether the others only name the farm of which this is the code."""
    is_code = folded(header).startswith(("cod", "cd"))
    return is_code and all(folded(other) in _FARM_WORDS for other in others)


def no_such_header(setting: str, header: str, grid: Grid, file: str | None) -> Finding:
    about = {"nearest": _nearest(header, grid.headers), "headers": _listed(grid)}
    message = Message("readers.no_such_header", setting=setting, header=header, **about)
    return Finding("error", "missing_column", message, file=file)


def _listed(grid: Grid) -> list[str]:
    return [header for header in grid.headers[:60] if header]


def mapping_faults(source: Source, table: Table) -> list[Finding]:
    """Mistakes in `columns` and `values` that show without opening a file."""
    columns = {column.name: column for column in table.columns}
    faults = [
        Message(
            "readers.no_such_column",
            setting=f"{key}.{name}",
            table=table.name,
            hint=_nearest(name, [*columns]) or Message("readers.its_columns", names=[*columns]),
        )
        for key, names in (("columns", source.columns), ("values", source.values))
        for name in names
        if name not in columns
    ]
    faults += [
        Message("readers.several_headers", name=name)
        for name, column in columns.items()
        if column.kind != "id" and len(named(source, name) or ()) > 1
    ]
    return [Finding("error", "unknown_setting", fault, file="mill.toml") for fault in faults]


def find_header(header: str, headers: Sequence[str], cut: bool) -> list[int]:
    """Where a header from mill.toml is. `Area#2` is the second column that is headed Area."""
    alike = [i for i, each in enumerate(headers) if _same(each, header)]
    if not alike and (numbered := re.fullmatch(r"(.*)#([1-9]\d*)", header)):
        nth = int(numbered[2])
        return [i for i, each in enumerate(headers) if _same(each, numbered[1])][nth - 1 : nth]
    # A shapefile keeps ten letters of the header that the GIS project shows.
    if not alike and len(header) > _CUT_AT:
        return [i for i, each in enumerate(headers) if cut and each == header[:_CUT_AT]]
    exact = [i for i in alike if headers[i] == header.strip()]
    return exact or alike


def _same(written: str, asked: str) -> bool:
    return look_up(folded(written), {folded(asked): asked}) is not None


def _distinct(grid: Grid, places: list[int]) -> list[int]:
    """Drops columns that are empty or repeat another, as choosing among those changes nothing."""
    if len(places) < 2:
        return places
    kept: dict[int, pl.Series] = {}
    for i in places:
        cells = grid.cells[f"c{i}"]
        if cells.count() and not any(cells.equals(other) for other in kept.values()):
            kept[i] = cells
    return list(kept) or places[:1]


def _nearest(name: str, options: Sequence[str]) -> str:
    by_word = {folded(option): option for option in options}
    close = get_close_matches(folded(name), by_word, n=1)
    return Message("readers.did_you_mean", name=by_word[close[0]]) if close else ""
