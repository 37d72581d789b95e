"""Passwords come from the environment or from Prefect, and are kept out of all that is written."""

import os
import re
from urllib.parse import quote, unquote

from canefront.errors import CanefrontError
from canefront.messages import Message
from canefront.settings.publishing import REFERENCE

_IN_ADDRESS = re.compile(r"(://[^/@\s:]*:)[^@\s]+(?=@)|(\b(?:password|pwd|pass)=)[^&;\s]+", re.I)
# Shorter ones would blot out ordinary words and figures.
_SHORTEST_HIDDEN = 4
_SHORTEST_TOKEN = 6
_handed_out: set[str] = set()


def secret(name: str) -> str:
    """Gives the value of the environment variable `name`, or of a Prefect secret: `secret:NAME`."""
    if name.startswith("secret:"):
        return prefect_secret(name.removeprefix("secret:"))
    if not (value := os.environ.get(name)):
        raise CanefrontError(Message("publishing.no_variable", name=name))
    return _remembered(value)


def prefect_secret(name: str) -> str:
    from prefect.blocks.system import Secret
    from prefect.settings import get_current_settings

    # With no server, Prefect would start one of its own.
    if not get_current_settings().api.url:
        raise CanefrontError(Message("publishing.no_secret", name=name))
    try:
        return _remembered(str(Secret.load(name, _sync=True).get()))  # type: ignore[call-arg, union-attr]
    except Exception:
        raise CanefrontError(Message("publishing.no_secret", name=name)) from None


def filled_in(url: str) -> str:
    """Replaces each ${NAME} in the address with its secret, escaped in a login or a query."""

    def value(reference: re.Match[str]) -> str:
        found = secret(f"{reference[1] or ''}{reference[2]}")
        in_login = re.match(r"[^/?]*@", url[reference.end() :])
        in_query = re.search(r"\?.*=[^&]*$", url[: reference.start()])
        return _remembered(quote(found, safe="")) if in_login or in_query else found

    return REFERENCE.sub(value, url)


def hidden(text: str) -> str:
    for value in sorted(_handed_out, key=len, reverse=True):
        text = text.replace(value, "***")
    return _IN_ADDRESS.sub(lambda found: f"{found[1] or found[2]}***", text)


def without_address(text: str, url: str) -> str:
    """Blanks each long part of the address in the text, since any part may be a token."""
    parts = {part for each in (url, unquote(url)) for part in re.split(r"[/?&=:@]", each)}
    for part in sorted(parts, key=len, reverse=True):
        if len(part) >= _SHORTEST_TOKEN:
            text = text.replace(part, "***")
    return text


def _remembered(value: str) -> str:
    if len(value) >= _SHORTEST_HIDDEN:
        _handed_out.add(value)
    return value
