"""The program of the temporary server. It takes a port, and the process with which to end.

It watches that process and not its input: on Windows, a thread that waits on a piped input blocks
the import of any library that looks at that input.
"""

import gc
import os
import sys
import threading
import time
from contextlib import suppress

import psutil
import uvicorn

_SHUTDOWN_S = 5
_USED = ("/admin", "/artifacts", "/csrf-token", "/events", "/flow_runs", "/flows", "/logs")
_SETTINGS = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    # Only the UI needs the list of block types, and making it imports every Prefect plugin.
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}


def _create_app() -> object:
    from prefect.server.api import server

    # FastAPI prepares a router when a request is first matched against it. With ours in front,
    # the others are never prepared.
    if routers := getattr(server, "API_ROUTERS", None):
        server.API_ROUTERS = tuple(sorted(routers, key=lambda router: router.prefix not in _USED))
    app = server.create_app(ephemeral=True)
    gc.freeze()
    gc.enable()
    return app


def _end_with(pid: int, server: uvicorn.Server) -> None:
    with suppress(psutil.NoSuchProcess):
        command = psutil.Process(pid)
        while command.is_running() and command.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    server.should_exit = True
    time.sleep(_SHUTDOWN_S)
    os._exit(0)


def main(port: int, pid: int) -> None:
    gc.disable()  # Imports make many objects and little garbage.
    gc.set_threshold(100_000, 20, 100)
    os.environ.update(_SETTINGS)
    config = uvicorn.Config(_create_app, "127.0.0.1", port, factory=True, log_level="error")
    server = uvicorn.Server(config)
    threading.Thread(target=_end_with, args=(pid, server), daemon=True).start()
    server.run()
    os._exit(0)  # Unloading Prefect takes a second, which the command would wait for.


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
