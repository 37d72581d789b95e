"""The environment that Prefect and Great Expectations read when they are imported."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from canefront.errors import CanefrontError
from canefront.messages import Message

NO_USAGE_DATA = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_COMMAND_LINE = {
    # The commands print their own progress and errors. Prefect's log still goes to its server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL",
}


def send_no_usage_data() -> None:
    os.environ.update(NO_USAGE_DATA)


def configure() -> None:
    """Sets Prefect's variables before a command imports it, keeping any that the user has set."""
    send_no_usage_data()
    for name, value in _COMMAND_LINE.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_session(*modules: str) -> Iterator[None]:
    """Connects the block to the user's Prefect server, or else to a temporary one.

    A command imports and calls its flow inside the block. `modules` are imported while a temporary
    server starts.
    """
    configure()
    from prefect.settings import get_current_settings

    from canefront.flows.temporary_server import temporary_server
    from canefront.runs.secrets import hidden

    settings = get_current_settings()
    if not settings.api.url:
        with temporary_server(settings.home, lambda: list(map(import_module, modules))):
            yield
        return
    try:
        yield
    except RuntimeError as error:
        if "Failed to reach API" not in str(error):
            raise
        raise CanefrontError(Message("flows.no_server", url=hidden(settings.api.url))) from None
