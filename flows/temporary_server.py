"""A Prefect server for the length of one command.

Prefect's own outlives a command that is killed, dies of the Ctrl-C that asks for the best plan so
far, and is started again by each process of a study. This one ends with the command.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock

from canefront.flows.server import api_url, claim_port, past_proxies, wait_for
from canefront.runs.faults import explained

_SHUTDOWN_S = 5
_PROGRAM = str(Path(__file__).with_name("server_process.py"))


@contextmanager
def temporary_server(home: Path, meanwhile: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Runs a server for the flows inside the block. Their history stays in `home`."""
    from prefect.context import refresh_global_settings_context

    log = home / "canefront-server.log"
    os.environ.update(past_proxies())
    with ExitStack() as stack:
        with explained(home):
            home.mkdir(parents=True, exist_ok=True)
            # Two servers that start together would both create the database.
            with FileLock(home / "canefront-server.lock"), log.open("wb") as output:
                port = claim_port()
                server = subprocess.Popen(
                    [sys.executable, "-P", _PROGRAM, str(port), str(os.getpid())],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
                stack.callback(_stop, server)
                meanwhile()
                wait_for(f"{api_url(port)}/health", server, log)
        # For every thread and child process: one that saw no address would start another server.
        os.environ["PREFECT_API_URL"] = api_url(port)
        refresh_global_settings_context()
        stack.callback(refresh_global_settings_context)
        stack.callback(os.environ.pop, "PREFECT_API_URL")
        stack.callback(finish_sending)
        yield


def _stop(server: subprocess.Popen[bytes]) -> None:
    server.terminate()
    try:
        server.wait(_SHUTDOWN_S)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def finish_sending() -> None:
    """Sends Prefect's last logs and events now, since at exit the server will have gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=_SHUTDOWN_S)
