"""The published folder: one writer at a time, and never half a plan."""

from canefront.publishing.faults import StorageError
from canefront.publishing.lock import BusyError, project_lock
from canefront.publishing.runs import current_folder, new_run_id, staged_run
from canefront.publishing.single_file import staged_file

__all__ = [
    "BusyError",
    "StorageError",
    "current_folder",
    "new_run_id",
    "project_lock",
    "staged_file",
    "staged_run",
]
