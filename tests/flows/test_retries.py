import errno

import duckdb
import pytest
from prefect import flow

from canefront.errors import Finding, InputError, NoPlanError
from canefront.flows.retries import stage


def as_on_windows(code, winerror):
    error = OSError(code, "Only Windows sets winerror by itself")
    error.winerror = winerror
    return error


@pytest.mark.parametrize(
    ("error", "tries"),
    [
        (PermissionError(errno.EACCES, "Permission denied"), 2),
        (duckdb.IOException('Could not set lock on file "warehouse.duckdb"'), 2),
        (InputError(Finding("error", "file", "A field is named 'database is locked'")), 1),
        (as_on_windows(errno.ENOENT, 53), 2),
        (as_on_windows(errno.EINVAL, 64), 2),
        (as_on_windows(errno.ENOENT, 2), 1),
        (NoPlanError("demand"), 1),
        (OSError(errno.ENOSPC, "No space left on device"), 1),
        (KeyError("a bug"), 1),
    ],
)
def test_only_a_passing_fault_is_tried_again(prefect_server, error, tries):
    calls = []

    @stage("fails once")
    def fails_once():
        calls.append(1)
        if len(calls) == 1:
            raise error

    @flow
    def run():
        fails_once.with_options(retry_delay_seconds=0.01)()

    assert run(return_state=True).is_completed() == (tries == 2)
    assert len(calls) == tries
