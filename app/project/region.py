"""The time zone and currency at a position."""

from importlib.resources import files

from babel import Locale, UnknownLocaleError
from babel.numbers import get_currency_symbol, get_territory_currencies

from canefront.settings.currency import known_rate


def time_zone_at(lat: float, lon: float) -> str | None:
    """The name of the time zone at a position, or None at sea."""
    from tzfpy import get_tz

    zone = get_tz(lon, lat)
    return zone if zone in _countries() else None


def currency_in(time_zone: str) -> str | None:
    """The currency of a time zone's country: its local symbol, or its code if that is ambiguous."""
    country = _countries()[time_zone]
    for code in get_territory_currencies(country)[:1]:
        try:
            symbol = get_currency_symbol(code, Locale.parse(f"und_{country}"))
        except UnknownLocaleError:
            return code
        return symbol if known_rate(symbol) and known_rate(symbol) == known_rate(code) else code
    return None


def _countries() -> dict[str, str]:
    lines = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}
