"""Puts warnings and reasons, which are written and published in English, into another language."""

import re
import tomllib
from functools import cache

from canefront.report.words import Words, asset

# In a pattern: the mill's own text, a number, and a message or term that is translated in turn.
GAP = re.compile(r"\{(text|number|message)\}")
_MATCHES = {"text": "(.+?)", "number": r"(-?[\d.,]+%?)", "message": "(.+)"}


@cache
def catalogue(language: str) -> dict[str, str]:
    return {} if language == "en" else tomllib.loads(asset(f"messages.{language}.toml"))


@cache
def _expression(pattern: str) -> re.Pattern[str]:
    parts = GAP.split(pattern)
    return re.compile("".join(_MATCHES[p] if i % 2 else re.escape(p) for i, p in enumerate(parts)))


def translate(message: str, words: Words) -> str:
    """A message that the catalogue lacks stays in English."""
    writers = {
        "text": str,
        "number": words.marked,
        "message": lambda inner: translate(words.term(inner), words),
    }
    for pattern, translation in catalogue(words.language).items():
        if match := _expression(pattern).fullmatch(message):
            gaps = zip(GAP.findall(pattern), match.groups(), strict=True)
            return translation.format(*(writers[kind](text) for kind, text in gaps))  # type: ignore[operator]
    return message
