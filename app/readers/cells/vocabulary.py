"""The words that mills write in cells, in Portuguese, Spanish and English."""

import re
from collections.abc import Callable

from canefront.columns.declare import Column
from canefront.readers.words import folded, look_up, mended, unaccented


def _words(text: str) -> frozenset[str]:
    return frozenset(word.strip() for word in text.split(","))


NO_ID = _words(r"-, --, –, —, null, <null>, (null), nan, n/a, #n/a, #n/d, \n, (vazio), (blank)")
BLANKS = NO_ID | _words(
    "na, nd, n/d, n.a., n.d., s/d, s/i, none, nat, ?, ., a definir, indefinido, indefinida,"
    " por definir, não informado, nao informado, sem informação, sem data, sin dato, sin fecha,"
    " no date, unknown, tbd"
)
YES_NO = dict.fromkeys(_words("yes, y, sim, s, si, true, verdadeiro, verdadero, v, t, x"), "yes")
YES_NO |= dict.fromkeys(_words("no, n, nao, false, falso, f"), "no")
REPLANTING = _words("ref, reforma, emreforma, renovacao, renovacion, enrenovacion")
_NO_VARIETY = _words("semvariedade, sinvariedad, novariety, 0")
_PLANT_CANE = _words(
    "canadeano, canadeanoemeio, canaplanta, planta, plantilla, plant, plantcane, pc, p, ano,"
    " anoemeio, inverno, canadeinverno"
)


def meaning_of(column: Column) -> Callable[[str], str | None] | None:
    """How to read a column of words: to a meaning, to "" for a blank, or to None if unknown."""
    if column.name == "cut_number":
        return _cut
    if column.name == "variety":
        return _variety
    if column.kind == "boolean":
        return _yes_or_no
    if not column.values:
        return None
    known = {folded(word): value for value, words in column.values.items() for word in words}
    known |= {folded(value): value for value in column.values}
    return lambda text: look_up(folded(text), known)


def _yes_or_no(text: str) -> str | None:
    if digit := re.fullmatch(r"([01])([.,]0+)?", text):
        return "yes" if digit[1] == "1" else "no"
    return look_up(folded(text), YES_NO)


def _variety(text: str) -> str:
    return "" if folded(text) in _NO_VARIETY else "".join(mended(text).upper().split())


def _cut(text: str) -> str | None:
    """Reads a cut number: 3ºC is 3, 6ºCB is 6, 18M (plant cane) is 1, and REF is a blank."""
    word = folded(text).replace("\ufffd", "o")
    if word in REPLANTING:
        return ""
    if word in _PLANT_CANE or re.fullmatch(r"1[2-8](m|meses)b?", word):
        return "1"
    if ratoon := re.fullmatch(r"(?:r|ratoon|soca)([0-9]{1,2})|([0-9]{1,2})(?:r|a?soca)", word):
        return str(int(ratoon[1] or ratoon[2]) + 1)
    number = re.fullmatch(
        r"(?:c|corte|cut)? ?([0-9]{1,2})(?:[.,]0+)?[ .]*(?:[oa\ufffd?]+|er|do|ro|to|st|nd|rd|th)?"
        r"[ .]*(?:c|cb|b|corte|cortes|cut)?",
        unaccented(text),
    )
    return number and str(int(number[1]))


def read_season(text: str, paired: bool) -> int | None:
    """The year in which a season began: 2024 for each of 2024, 2024/25, 24/25 and 2425."""
    bare = re.sub(r"^(safra|zafra|season)\s*|[.,]0+$", "", text.lower())
    bare = re.sub(r"^([12])[.,](\d{3})$", r"\1\2", bare)
    found = re.fullmatch(r"((?:19|20)\d\d|\d\d)(?: ?[/_-]? ?((?:19|20)?\d\d))?", bare)
    if paired and re.fullmatch(r"\d{4}", bare) and int(bare[2:]) == int(bare[:2]) + 1:
        return 2000 + int(bare[:2])
    if not found or (found[2] and (int(found[2]) - int(found[1])) % 100 > 1):
        return None
    return int(found[1]) + (2000 if len(found[1]) == 2 else 0)
