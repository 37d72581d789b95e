"""Sends alerts by mail, chat or webhook, through Apprise."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from canefront.errors import CanefrontError
from canefront.messages import Message
from canefront.runs.secrets import filled_in, hidden, without_address

# Apprise logs a server's own words only among its debugging lines, which start with these.
_DETAILS = ("Response Details", "Socket Exception")
_LONGEST_CAUSE = 400


def send(urls: list[str], title: str, body: str, *, failure: bool) -> list[str]:
    """Sends the alert to each address, and returns a message for each one that was not reached.

    A message names its address by its place in the list, since the address may hold a token.
    """
    if not urls:
        return []
    import apprise

    kind = apprise.NotifyType.FAILURE if failure else apprise.NotifyType.INFO
    faults: list[str] = []
    for number, url in enumerate(urls, 1):
        try:
            address = filled_in(url)
        except CanefrontError as error:
            faults.append(Message("publishing.alert_unsent", number=number, cause=error.args[0]))
            continue
        sender = apprise.Apprise()
        with _complaints() as complaints:
            known = sender.add(address)
            # Apprise would otherwise send a long alert whole, for the service to refuse.
            if "overflow=" not in address:
                for service in sender:
                    service.overflow_mode = apprise.OverflowMode.SPLIT
            text = apprise.NotifyFormat.TEXT
            if known and sender.notify(hidden(body), hidden(title), kind, text):
                continue
        cause = without_address(hidden(" ".join(dict.fromkeys(complaints))), address)
        cause = " ".join(cause.split())[:_LONGEST_CAUSE].rstrip(".") or "?"
        fault = "refused" if known else "address"
        faults.append(Message(f"publishing.alert_{fault}", number=number, cause=cause))
    return faults


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """Collects Apprise's log lines about a failure. They may hold tokens, so no log gets them."""
    lines: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            line = record.getMessage()
            if record.levelno >= logging.WARNING or line.startswith(_DETAILS):
                lines.append(line)

    logger, collector = logging.getLogger("apprise"), Collector()
    level, propagate = logger.level, logger.propagate
    logger.addHandler(collector)
    logger.setLevel(logging.DEBUG)
    logger.propagate = False
    try:
        yield lines
    finally:
        logger.removeHandler(collector)
        logger.setLevel(level)
        logger.propagate = propagate
