"""Columns that were not read, and look by their names or values as if they matter."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import polars as pl

from canefront.columns.actuals import ACTUALS
from canefront.columns.declare import Table
from canefront.columns.field_inputs import Lenient
from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.cells.dates import read_date
from canefront.readers.cells.vocabulary import BLANKS, meaning_of
from canefront.readers.context import Context
from canefront.readers.grid import Grid, plain
from canefront.readers.guessing.headers import Chosen, find_header, spellings
from canefront.readers.words import folded, unaccented, words_of
from canefront.settings.sources import Source

_LAND = ("fields", "polygons")
# A weather station's file holds many other readings, and a table of positions anything about farms.
_JUDGED_APART = ("rain", "positions")
# Values that no other column would have. MEDIA may be a soil, and CANA a crop's name.
_TELLING_VALUES = {
    "land_use": {"seed", "replanting"},
    "cycle": {"early", "late"},
    "contract": {"supplier", "leased", "partnership"},
    "status": {"cancelled", "reversal"},
}
_BY_NAME = {
    "tonnes": r"estim|previs|forecast|expect|produc|tonel|tonn",
    "tch": r"tch|produtiv|yield|tha$",
    "area_ha": r"^area|hectar|superf",
    "land_use": r"muda$|semente|semill|seed|objetiv|finalid|destin|purpose",
    "last_cut_date": r"(ult|last|ant|prev).*(cort|colh|cosech|cut|harv)|(cort|colh|cosech).*ant",
}
_ALREADY_CUT = r"(prod|ton|tc).*(realiz|colhid|cosechad|entreg|cut$|harvested)|encerrad|^tcreal"
_AREA_CUT = r"^(a|area|ha)(colhid|cosechad|cortad|realiz|harvested)|^harvested(area|ha)"
_CUT_DATE = (
    r"^(dt|data|fecha|date)(d[aeo]|of)?(corte|colh|cosecha|cut|harvest|encerr|cierre)[a-z]*$"
)
_FINISHED = spellings(next(column for column in ACTUALS.columns if column.name == "finished"))
_RIPENER = r"(?i)ripen|matura|madura"
# Headers of columns that say what kind of row this is, or whether it stands.
_STATE = (
    r"(cod|cd|desc|ds)?(status|situacao|situacion|operacao|operacion|operation|atividade|actividad"
    r"|activity|cancelad[oa]|cancell?ed|anulad[oa])[a-z]*"
)
_DATE = r"\d[/.-]\w+[/.-]\d"
_ESTATE = r"(cod|cd|nome)?(empresa|company|compania|sociedad|unidade|usina|ingenio|filial|mill)"
_YES_NO = ({"s", "n"}, {"y", "n"}, {"sim", "nao"}, {"si", "no"}, {"yes", "no"}, {"true", "false"})
_SAMPLE = 200


def unread_findings(
    grid: Grid, used: Chosen, source: Source, table: Table, context: Context
) -> list[Finding]:
    if table.name in _JUDGED_APART:
        return []
    findings = []
    # A column that is blank throughout leaves the question open.
    used = {n: at for n, at in used.items() if at and grid.cells[f"c{at[0]}"].count()}
    for header, cells in unread_columns(grid, used, source):
        name = by_values(cells, table, context.season_start)
        examples = cells.unique(maintain_order=True).head(4).str.head(24).to_list()
        about = {"header": header, "examples": examples}
        if table.name in _LAND and not _is_open(name, used, source):
            name = _by_name(header, cells)
        elif table.name not in _LAND and not name:
            name = _by_declaration(header, cells, used, source, table, context)
        if name and _is_open(name, used, source):
            message = Message("readers.unread.column", name=name, **about)
        elif kind := _other_doubt(header, cells, grid, used, table, context):
            message = Message(f"readers.unread.{kind}", **about)
        else:
            continue
        findings.append(Finding("warning", "unread_column", message, file=grid.file))
    return findings


def unread_columns(grid: Grid, used: Chosen, source: Source) -> Iterator[tuple[str, pl.Series]]:
    """Each header that is not read or ignored, with its cells, if any is neither blank nor 0."""
    taken = {i for places in used.values() for i in places}
    taken |= {
        i for name in source.ignore for i in find_header(name, grid.headers, grid.cut_headers)
    }
    for i, header in enumerate(grid.headers):
        if header and i not in taken:
            cells = grid.cells.select(plain(pl.col(f"c{i}"))).to_series().drop_nulls()
            cells = cells.filter(~cells.str.to_lowercase().is_in(list(BLANKS)))
            if not cells.str.contains(r"^0*([.,]0*)?$").all():
                yield header, cells


def by_values(cells: pl.Series, table: Table, season_start: date | None) -> str | None:
    """The column of the table that these cells seem to be, judging by their values alone."""
    words = cells.unique(maintain_order=True)
    for column in table.columns:
        if column.name in _TELLING_VALUES and len(words) <= 20 and (meaning := meaning_of(column)):
            # One letter could stand for anything.
            meanings = [meaning(word) for word in words if len(word) > 1]
            if _TELLING_VALUES[column.name] & {*meanings}:
                return column.name
    if table.name in _LAND and _are_last_cuts(words.head(_SAMPLE), season_start):
        return "last_cut_date"
    return None


def _are_last_cuts(words: pl.Series, season_start: date | None) -> bool:
    """Whether the cells look like dates of last cuts.

    Such dates differ, and most lie within a crop's age of the season. Plantings go back further.
    """
    days = []
    for word in words.filter(words.str.contains(_DATE)):
        with suppress(ValueError):
            if (
                moment := read_date(word, "dmy")
                if not _month_first(word)
                else read_date(word, "mdy")
            ):
                days.append(moment.date())
    if len({*days}) < 2 or len(days) < 0.8 * len(words):
        return False
    ages = [((season_start or max(days)) - day).days for day in days]
    return sum(0 <= age <= 600 for age in ages) >= 0.7 * len(ages)


def _month_first(word: str) -> bool:
    return bool(re.match(r"\d\d?[/.-](1[3-9]|[23]\d)[/.-]", word))


def _by_name(header: str, cells: pl.Series) -> str | None:
    word = folded(header)
    if re.search(f"{_ALREADY_CUT}|{_AREA_CUT}", word):
        return None
    numbers = cells.str.contains(r"^[\d.,\s]+$").sum() > len(cells) / 2
    # A use is a word or a flag; hectares of seed cane are neither.
    fitting = ["area_ha", "tch", "tonnes"] if numbers else []
    fitting += ["land_use"] * (not numbers or cells.is_in(["0", "1"]).all())
    return next((n for n in ("last_cut_date", *fitting) if re.search(_BY_NAME[n], word)), None)


def _by_declaration(
    header: str, cells: pl.Series, used: Chosen, source: Source, table: Table, context: Context
) -> str | None:
    """A column that nothing feeds, if the header holds one of its names and the cells fit it."""
    word, dates = folded(header), cells.str.contains(_DATE).sum() > len(cells) / 2
    numbers = cells.str.contains(r"^[\d.,\s]+$").sum() > len(cells) / 2
    if table.name == "actuals" and context.actuals_in_register:
        if dates and re.search(_CUT_DATE, word) and not re.search(_BY_NAME["last_cut_date"], word):
            return "date"
        return "harvested_ha" if re.search(_AREA_CUT, word) and "finished" not in used else None
    if table.name == "sprayings" and cells.str.contains(_RIPENER).any():
        return "operation"
    spaced = f" {' '.join(words_of(header))} "
    for column in table.columns:
        # Without these a row means the same, though it may say less.
        harmless = isinstance(column, Lenient) or column.name in ("zone", "time", "sent_on")
        if harmless or not _is_open(column.name, used, source):
            continue
        is_date, is_number = column.kind in ("date", "timestamp"), column.kind == "number"
        names = [" ".join(words_of(name)) for name in (column.name, *column.aliases)]
        named = any(f" {name} " in spaced for name in names if len(name) > 2)
        if named and is_date == dates and (numbers or not is_number):
            return column.name
    return None


def _is_open(name: str | None, used: Chosen, source: Source) -> bool:
    """Whether nothing feeds this column, and mill.toml does not say that nothing should."""
    names = ("tonnes", "tch") if name in ("tonnes", "tch") else (name,)
    return name is not None and not any(each in used or each in source.columns for each in names)


def _other_doubt(
    header: str, cells: pl.Series, grid: Grid, used: Chosen, table: Table, context: Context
) -> str | None:
    word, values = folded(header), cells.unique()
    if table.name == "actuals":
        weight = "".join(folded(grid.headers[i]) for i in used.get("tonnes", ()))
        if re.search("^(peso)?tar[ae]", word) and not re.search("liq|net|ton", weight):
            return "tare"
        if context.actuals_in_register:
            return None
    elif table.name == "yields":
        return None
    elif table.name in _LAND and _says_what_is_cut(word, cells, context.season_start):
        return None if context.register_in_actuals else "already_cut"
    elif table.name in _LAND and context.register_in_actuals and word in _FINISHED:
        return None
    elif "land_use" in used and by_values(cells, table, None) == "land_use":
        return "second_use"
    if table.name in _LAND and re.fullmatch(_ESTATE, word) and 1 < len(values) <= 8:
        return "estates"
    if len(values) <= 4 and {unaccented(value) for value in values} in _YES_NO:
        return "yes_or_no"
    return "state" if re.fullmatch(_STATE, word) and 1 < len(values) <= 30 else None


def _says_what_is_cut(word: str, cells: pl.Series, season_start: date | None) -> bool:
    if re.search(f"{_ALREADY_CUT}|{_AREA_CUT}", word):
        return True
    dated = re.search(_CUT_DATE, word) and cells.str.contains(_DATE).any()
    return bool(dated) and not _are_last_cuts(cells.unique().sort().head(_SAMPLE), season_start)
