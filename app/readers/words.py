"""Comparing words as people do: without case, accents or punctuation."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from canefront.messages import Message

_TOTAL = r"(sub[ -]?|grand |gran )?tota(l|ls|is|les)"
TOTALS = rf"(?i)^({_TOTAL})\b|\b({_TOTAL}):?$|^(soma|suma|sum|result|resultado( global| total)?):?$"
ONLY_TOTALS = rf"(?i)^({_TOTAL})( geral| general)? ?:?$"


def mended(text: str) -> str:
    """Undoes UTF-8 that was once read as Windows-1252, as in `TALHÃƒO`."""
    if "Ã" in text or "Â" in text:
        for encoding in ("cp1252", "latin-1"):
            with suppress(UnicodeError):
                return text.encode(encoding).decode("utf-8")
    return text


def unaccented(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", mended(text).replace("°", "º"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()


@lru_cache(maxsize=1 << 14)
def folded(text: str) -> str:
    """The text in lower case, without accents, and with only its letters and digits.

    A letter that a wrong encoding has lost stays as the replacement character.
    """
    marked = re.sub(r"(?<=\w)\?+(?=\w)", "\ufffd", unaccented(text))
    return re.sub(r"[^\w\ufffd]|_", "", marked)


def words_of(header: str) -> list[str]:
    """A header's words without case or accents. PesoLíquido and PESO_LIQUIDO are both two words."""
    return re.findall(r"[a-z0-9]+", unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


def look_up(word: str, known: dict[str, str]) -> str | None:
    """What a folded word means, even with damaged accents, provided that it has one meaning."""
    if word in known or "\ufffd" not in word:
        return known.get(word)
    pattern = re.compile(".".join(map(re.escape, re.split("\ufffd+", word))).replace(".", ".{1,2}"))
    meanings = {meaning for spelling, meaning in known.items() if pattern.fullmatch(spelling)}
    return meanings.pop() if len(meanings) == 1 else None


def either(names: Sequence[str]) -> str:
    """Joins the words with "or", as a message."""
    return (
        Message("readers.either", one=names[0], other=either(names[1:])) if names[1:] else names[0]
    )
