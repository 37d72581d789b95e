"""The lock that lets only one run at a time work on a project."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from canefront.errors import CanefrontError
from canefront.messages import Message, translate
from canefront.runs.faults import explained
from canefront.settings.publishing import PublishingSettings


class BusyError(CanefrontError):
    """Another run holds the project."""


@contextmanager
def project_lock(
    project_dir: Path | str, settings: PublishingSettings | None = None, language: str = "en"
) -> Iterator[None]:
    """Holds the project, and turns disk faults inside into messages. A thread may nest it.

    The lock is the operating system's, so it ends with its process, however that ends.
    """
    folder = Path(project_dir).resolve()
    wait_s = (settings or PublishingSettings()).wait_for_lock_s
    with explained(folder):
        lock = FileLock(folder / ".canefront.lock", is_singleton=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            _wait(lock, folder, wait_s, language)
        try:
            yield
        finally:
            lock.release()


def _wait(lock: FileLock, folder: Path, wait_s: float, language: str) -> None:
    if wait_s:
        waiting = Message("publishing.waiting", folder=str(folder), seconds=wait_s)
        print(translate(waiting, language), file=sys.stderr, flush=True)
    try:
        lock.acquire(timeout=wait_s, poll_interval=0.25)
    except Timeout:
        raise BusyError(Message("publishing.busy", folder=str(folder))) from None
