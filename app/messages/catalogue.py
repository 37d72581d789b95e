"""Finds a message's words in catalogues/LANGUAGE/DOMAIN.po. An id starts with its domain."""

from functools import cache
from importlib.resources import files
from io import BytesIO

from babel import Locale
from babel.messages.pofile import read_po

ENGLISH = "en"
LANGUAGES = (ENGLISH, "pt-BR", "es")


@cache
def locale(language: str) -> Locale:
    return Locale.parse(language, sep="-")


@cache
def catalogue(language: str, domain: str) -> dict[str, tuple[str, ...]]:
    """Loads one catalogue. Each id has its one wording, or its singular and its plural."""
    path = files(__package__).joinpath("catalogues", language, f"{domain}.po")
    if not path.is_file():
        return {}
    entries = read_po(BytesIO(path.read_bytes()), locale=locale(language), abort_invalid=True)
    return {
        entry.id[0] if entry.pluralizable else str(entry.id): (
            tuple(entry.string or ()) if entry.pluralizable else (str(entry.string),)
        )
        for entry in entries
        if entry.id
    }


def wording(message_id: str, language: str, count: object = None) -> str | None:
    """A message's template in the language or else in English, or None if neither has the id."""
    domain = message_id.partition(".")[0]
    for tried in (language, ENGLISH):
        if forms := catalogue(tried, domain).get(message_id):
            return forms[0] if count == 1 else forms[-1]
    return None
