"""Ends the process of a night that Prefect's timeout has failed to stop.

That timeout does nothing on Windows, and elsewhere it cannot interrupt a call into a library's
native code. The project's lock is freed only when the process that holds it ends.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Prefect's timeout gets this long to stop the night in good order.
GRACE_S = 60.0
# Whatever hangs the night, such as a share that does not answer, may hang its report too.
REPORT_S = 120.0


@contextmanager
def watchdog(seconds: float, report: Callable[[], None]) -> Iterator[None]:
    """Calls `report` and exits with 1 if the block is still running `GRACE_S` after its limit."""
    # Whoever takes this first decides. So the process is never ended once the block is over, and a
    # night that is being reported as failed cannot go on to report itself as published.
    verdict = threading.Lock()

    def end_process() -> None:
        if not verdict.acquire(blocking=False):
            return
        try:
            reporting = threading.Thread(target=report, daemon=True)
            reporting.start()
            reporting.join(REPORT_S)
        finally:
            os._exit(1)

    timer = threading.Timer(min(seconds + GRACE_S, threading.TIMEOUT_MAX), end_process)
    timer.daemon = True
    try:
        timer.start()
        yield
    finally:
        timer.cancel()
        verdict.acquire()
