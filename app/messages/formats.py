"""Numbers and dates in a language. Numbers take Python's format specs, such as `,.1f` or `.0%`."""

from datetime import date, datetime
from functools import cache

from babel.dates import format_date
from babel.numbers import get_decimal_symbol, get_group_symbol

from canefront.messages.catalogue import ENGLISH, locale


@cache
def _marks(language: str) -> dict[int, str]:
    where = locale(language)
    return {ord("."): get_decimal_symbol(where), ord(","): get_group_symbol(where)}


def number(value: float, spec: str, language: str) -> str:
    return format(value, spec).translate(_marks(language))


def day(when: date, pattern: str, language: str) -> str:
    """Formats a date by a CLDR pattern. With none, English keeps the ISO form of mill.toml."""
    if pattern:
        return format_date(when, pattern, locale(language))
    iso = language == ENGLISH
    text = f"{when:%Y-%m-%d}" if iso else format_date(when, "dd/MM/y", locale(language))
    return f"{text} {when:%H:%M}" if isinstance(when, datetime) else text
