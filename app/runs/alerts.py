"""Tells people by mail, chat or webhook, through Apprise."""

from canefront.errors import CanefrontError
from canefront.messages import Message
from canefront.runs.secrets import filled_in, hidden


def send(urls: list[str], title: str, body: str, *, failure: bool) -> list[str]:
    """Returns what went wrong with each address that was not reached, by its place in the list."""
    if not urls:
        return []
    import apprise

    kind = apprise.NotifyType.FAILURE if failure else apprise.NotifyType.INFO
    faults: list[str] = []
    for number, url in enumerate(urls, 1):
        sender = apprise.Apprise()
        try:
            known = sender.add(filled_in(url))
        except CanefrontError as error:
            faults.append(Message("publishing.alert_unsent", number=number, cause=error.args[0]))
            continue
        if not known:
            faults.append(Message("publishing.alert_address", number=number))
        elif not sender.notify(hidden(body), hidden(title), kind, apprise.NotifyFormat.TEXT):
            faults.append(Message("publishing.alert_refused", number=number))
    return faults
