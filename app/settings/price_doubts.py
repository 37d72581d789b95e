"""Warns of prices that do not seem to be in the currency that the mill names."""

from collections.abc import Iterator
from operator import attrgetter

from canefront.errors import Finding
from canefront.messages import Message
from canefront.settings.currency import UNLIKE, USUAL_REAIS, known_rate
from canefront.settings.load import FILE
from canefront.settings.project import Settings


def price_doubts(settings: Settings) -> Iterator[Finding]:
    currency, rate = settings.report.currency, settings.report.per_real
    in_reais = known_rate(currency) == 1
    if in_reais and rate != 1:
        yield _doubt("report.currency", Message("settings.prices_not_reais", rate=rate))
    elif not in_reais and rate == 1:
        yield _doubt("report.currency", Message("settings.prices_in_reais", currency=currency))
    for key, usual in USUAL_REAIS.items():
        price = attrgetter(key)(settings)
        if rate > UNLIKE and 0 < price < usual * rate / UNLIKE:
            message = Message("settings.price_too_low", price=price, usual=usual * rate)
            yield _doubt(key, message)


def _doubt(key: str, message: Message) -> Finding:
    return Finding("warning", "currency", message, file=FILE, field=key)
