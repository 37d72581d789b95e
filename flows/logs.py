"""Keeps passwords, and the tracebacks of errors that are no bugs, out of Prefect's log."""

import logging

from canefront.errors import CanefrontError
from canefront.runs.faults import is_passing
from canefront.runs.secrets import hidden

_LOGGERS = ("prefect.flow_runs", "prefect.task_runs", "prefect.engine", "prefect.flow_engine")


def _tidied(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    text = record.getMessage()
    if isinstance(error, CanefrontError) or (error is not None and is_passing(error)):
        text, record.exc_info = str(error), None
    record.msg, record.args = hidden(text), None
    return True


def tidy_logs() -> None:
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(_tidied)
