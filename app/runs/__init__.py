"""Writes and reads the folder `published/`. One process writes at a time, and only whole plans."""

from canefront.runs.faults import StorageError
from canefront.runs.lock import BusyError, project_lock
from canefront.runs.published_run import DamagedRunError, PublishedRun
from canefront.runs.runs import current_run, new_run_id, staged_run
from canefront.runs.single_file import staged_file

__all__ = [
    "BusyError",
    "DamagedRunError",
    "PublishedRun",
    "StorageError",
    "current_run",
    "new_run_id",
    "project_lock",
    "staged_file",
    "staged_run",
]
