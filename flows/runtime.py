"""The environment that Prefect and Great Expectations read when they are imported."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from canefront.errors import CanefrontError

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
    """A command calls this before it imports Prefect. The user's own variables win."""
    send_no_usage_data()
    for name, value in _COMMAND_LINE.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_session() -> Iterator[None]:
    """A command imports and calls its flow inside this, on the user's server or a temporary one."""
    configure()
    from prefect.settings import get_current_settings

    from canefront.flows.temporary_server import temporary_server

    settings = get_current_settings()
    if not settings.api.url:
        with temporary_server(settings.home):
            yield
        return
    try:
        yield
    except RuntimeError as error:
        if "Failed to reach API" not in str(error):
            raise
        remedy = "Start it, or unset PREFECT_API_URL to run without one."
        raise CanefrontError(f"No Prefect server answers at {settings.api.url}. {remedy}") from None
