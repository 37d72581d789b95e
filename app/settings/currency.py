"""Puts the default prices, which are declared in reais, into the mill's own currency.

To add a price, declare the setting as `Money`, with its default in reais. Name a sum of money in
the code `..._REAIS`, and multiply it by `settings.report.per_real`. A test fails on a setting or
constant that reads like a price and does neither.
"""

import math
import re
from collections.abc import Mapping
from statistics import median
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from canefront.settings.section import IN_MONEY

REAIS = "R$"
# Roughly what a real bought in 2024, in the countries that grow cane. The defaults are themselves
# rough, so a rate that is out by a third does no harm. Each currency is followed by its symbols.
_RATES = {
    "BRL R$ REAL REAIS": 1,
    "USD US$ U$S U$": 0.185,
    "EUR €": 0.17,
    "GBP £": 0.145,
    "ARS AR$": 170,
    "AUD A$ AU$": 0.28,
    "BOB BS": 1.3,
    "BZD BZ$": 0.37,
    "CNY RMB": 1.3,
    "COP COL$": 750,
    "CRC ₡": 95,
    "DOP RD$": 11,
    "EGP": 8.4,
    "FJD FJ$": 0.42,
    "GTQ Q": 1.4,
    "GYD": 39,
    "HNL L": 4.6,
    "IDR RP": 2900,
    "INR ₹": 15.5,
    "JMD": 29,
    "KES KSH": 25,
    "MUR": 8.6,
    "MWK MK": 320,
    "MXN MX$": 3.4,
    "MZN MTN": 12,
    "NIO C$": 6.8,
    "PAB B/": 0.185,
    "PEN S/": 0.7,
    "PHP ₱": 10.6,
    "PKR": 52,
    "PYG GS ₲": 1400,
    "SZL E": 3.4,
    "THB ฿": 6.5,
    "TZS TSH": 480,
    "UGX USH": 700,
    "UYU $U": 7.5,
    "VND ₫": 4600,
    "ZAR R": 3.4,
    "ZMW": 4.8,
}
_BY_NAME = {name: rate for names, rate in _RATES.items() for name in names.split()}
# What mills usually state for these prices, in reais. A mill's own figures show its currency.
USUAL_REAIS = {
    "costs.lost_crush_per_t": 144,
    "costs.standover_per_t": 30,
    "costs.move_per_machine_km": 2,
    "costs.per_move": 2000,
    "costs.preference_point_per_t": 0.5,
    "sugar.price_per_kg": 1.1,
    "sugar.haul_per_t_km": 0.35,
}
# Mills in one currency differ by up to the first factor, and never by the second.
_ALIKE, UNLIKE = 4, 20
_IN_REAIS = re.compile(r"R\$\s*(\d+(\.\d{1,2})?)")


def known_rate(currency: str) -> float | None:
    """Units of a currency for one real, or None if its name is unlisted or shared, as $ is."""
    return _BY_NAME.get(currency.strip().rstrip(".").upper())


def per_real(data: Mapping[str, Any]) -> float:
    """Units of the mill's currency for one real, from mill.toml as it is written."""
    if stated := _positive(data, "report.per_real"):
        return stated
    ratios = [
        price / usual for key, usual in USUAL_REAIS.items() if (price := _positive(data, key))
    ]
    shown = median(ratios) if ratios else None
    currency = _at(data, "report.currency")
    if currency is None:
        return _rounded(shown) if shown and len(ratios) >= 3 and shown > UNLIKE else 1
    rate = known_rate(str(currency))
    if shown is None or rate == 1:
        return rate or 1
    if rate is None:
        return _rounded(shown)
    # The currency was once only a label, so a file may name one and keep its prices in reais.
    # One that writes a price as "R$ 30" was made since then.
    recent = any(isinstance(_at(data, key), str) and REAIS in _at(data, key) for key in USUAL_REAIS)
    still_reais = _factor(shown, rate) > max(_ALIKE, _factor(shown, 1))
    return 1 if still_reais and not recent else rate


def in_own_currency(model: type[BaseModel], data: dict[str, Any]) -> dict[str, Any]:
    """The settings with `report.per_real` and every default price filled in."""
    rate, report = per_real(data), data.get("report", {})
    if isinstance(report, dict):
        data = data | {"report": {"per_real": rate} | report}
    return _section(model, data, rate)


def is_money(info: FieldInfo) -> bool:
    def marked(kind: Any) -> bool:
        return kind is IN_MONEY or any(map(marked, get_args(kind)))

    return any(map(marked, (info.annotation, *info.metadata)))


def _section(model: type[BaseModel], data: Any, rate: float) -> Any:
    """Fills in a section's default prices at this rate, and converts those stated in reais.

    Whatever is malformed is passed on as it is, for Pydantic to refuse.
    """
    if not isinstance(data, dict):
        return data
    filled = dict(data)
    for name, info in model.model_fields.items():
        kinds = (info.annotation, *get_args(info.annotation))
        inner = next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)
        given = data.get(name)
        if is_money(info):
            if name in data:
                filled[name] = _stated(given, rate)
            elif rate != 1 and not info.is_required():
                filled[name] = _times(info.get_default(call_default_factory=True), rate)
        elif inner is None:
            continue
        elif isinstance(given, list):
            filled[name] = [_section(inner, each, rate) for each in given]
        elif isinstance(given, dict) and get_origin(info.annotation) is dict:
            filled[name] = {key: _section(inner, each, rate) for key, each in given.items()}
        elif name in data:
            filled[name] = _section(inner, given, rate)
        elif info.default_factory and get_origin(info.annotation) is None:
            filled[name] = _section(inner, {}, rate)
    return filled


def _stated(price: Any, rate: float) -> Any:
    """A price in the mill's currency. Only one that is written as "R$ 30" is converted."""
    if isinstance(price, dict):
        return {key: _stated(each, rate) for key, each in price.items()}
    reais = _IN_REAIS.fullmatch(price) if isinstance(price, str) else None
    return _times(float(reais[1]), rate) if reais else price


def _times(reais: Any, rate: float) -> Any:
    if isinstance(reais, dict):
        return {key: _times(each, rate) for key, each in reais.items()}
    return None if reais is None else round(reais * rate, 9)


def _at(data: Mapping[str, Any], key: str) -> Any:
    section, name = key.split(".")
    return data[section].get(name) if isinstance(data.get(section), dict) else None


def _positive(data: Mapping[str, Any], key: str) -> float | None:
    value = _at(data, key)
    return value if type(value) in (int, float) and 0 < value < math.inf else None


def _factor(one: float, other: float) -> float:
    return max(one / other, other / one)


def _rounded(rate: float) -> float:
    return float(f"{rate:.2g}")
