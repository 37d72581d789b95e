"""A Prefect server for the length of one command.

Prefect's own outlives a command that is killed, dies of the Ctrl-C that asks for the best plan so
far, and is started again by each process of a study. This one ends when its input closes.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from canefront.flows.server import HOST, api_url, claim_port, past_proxies, wait_for
from canefront.publishing.faults import explained

_SHUTDOWN_S = 5


@contextmanager
def temporary_server(home: Path) -> Iterator[None]:
    """Flows that run inside use it. Their history stays in Prefect's database in `home`."""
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
                    [sys.executable, "-P", "-m", __name__, str(port)],
                    stdin=subprocess.PIPE,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
                stack.enter_context(server)
                wait_for(f"{api_url(port)}/health", server, log)
        # For every thread and child process: one that saw no address would start another server.
        os.environ["PREFECT_API_URL"] = api_url(port)
        refresh_global_settings_context()
        stack.callback(refresh_global_settings_context)
        stack.callback(os.environ.pop, "PREFECT_API_URL")
        stack.callback(finish_sending)
        yield


def finish_sending() -> None:
    """Prefect would otherwise send its last logs and events at exit, after the server has gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=_SHUTDOWN_S)


def _serve(port: int) -> None:
    import uvicorn

    def create() -> object:
        from prefect.server.api.server import create_app

        return create_app(ephemeral=True)

    def end_with_input() -> None:
        with suppress(OSError):
            os.read(0, 1)
        server.should_exit = True
        threading.Event().wait(_SHUTDOWN_S)
        os._exit(0)

    os.environ["PREFECT_SERVER_UI_ENABLED"] = "false"
    server = uvicorn.Server(uvicorn.Config(create, HOST, port, factory=True, log_level="error"))
    threading.Thread(target=end_with_input, daemon=True).start()
    server.run()
    os._exit(0)  # Unloading Prefect takes a second, which the command would wait for.


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
