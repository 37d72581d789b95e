"""A Prefect server and worker on loopback, as child processes."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from canefront.errors import CanefrontError
from canefront.messages import Message

HOST = "127.0.0.1"
PREFECT = (sys.executable, "-m", "prefect")
_STARTUP_S = 300
_SHUTDOWN_S = 20


def api_url(port: int) -> str:
    return f"http://{HOST}:{port}/api"


def past_proxies() -> dict[str, str]:
    """Variables that keep a company's web proxy out of calls to this machine."""
    others = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    return dict.fromkeys(("no_proxy", "NO_PROXY"), f"{others},{HOST}" if others else HOST)


def claim_port(port: int = 0) -> int:
    """Checks that the port is free, or with 0 finds one that is."""
    with socket.socket() as probe:
        if sys.platform != "win32":  # Lets a restart take the port at once, as the server does.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise CanefrontError(
                Message("flows.port_taken", port=str(port), cause=error.strerror)
            ) from None
        return probe.getsockname()[1]


@contextmanager
def running(
    arguments: list[str],
    environment: Mapping[str, str],
    log: Path,
    program: Sequence[str] = PREFECT,
) -> Iterator[subprocess.Popen[bytes]]:
    """Runs the program for the length of the block, and appends its output to `log`."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("ab") as output:
        process = subprocess.Popen(
            [*program, *arguments],
            # Python on Windows would write a log in the machine's code page, while a worker reads
            # its runs' output as UTF-8. The runs inherit this from their worker.
            env={**environment, "PYTHONIOENCODING": "utf-8:backslashreplace"},
            cwd=log.parent,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            # Out of reach of Ctrl-C, so that the server outlasts the worker and its run.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        with _ending_with_us(process):
            try:
                yield process
            finally:
                _stop(process)


@contextmanager
def _ending_with_us(process: subprocess.Popen[bytes]) -> Iterator[None]:
    """Has Windows end the process and its children if this process dies inside the block.

    Task Scheduler stops a program by killing it. A server that was left behind would keep its
    port, and `serve` could not start again.
    """
    if sys.platform == "win32":
        import win32api
        import win32con
        import win32job

        with closing(win32job.CreateJobObject(None, "")) as job:
            kind = win32job.JobObjectExtendedLimitInformation
            limits = win32job.QueryInformationJobObject(job, kind)
            flags = win32job.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
            limits["BasicLimitInformation"]["LimitFlags"] = flags
            win32job.SetInformationJobObject(job, kind, limits)
            rights = win32con.PROCESS_SET_QUOTA | win32con.PROCESS_TERMINATE
            # Windows refuses a process that has already ended, which the caller then reports.
            with suppress(win32api.error):
                child = win32api.OpenProcess(rights, False, process.pid)
                win32job.AssignProcessToJobObject(job, child)
            yield
    else:
        yield


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Stops the process, and all the processes that it has started.

    A worker gives each run a session of its own, and waits for it. So the runs are killed outright,
    which they are built to survive at any point.
    """
    started: set[psutil.Process] = set()
    deadline = time.monotonic() + _SHUTDOWN_S
    asked = False
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(psutil.NoSuchProcess):
            started |= set(psutil.Process(process.pid).children(recursive=True))
        if not asked:
            process.terminate()
            asked = True
        for child in started:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        time.sleep(0.1)
    process.kill()
    process.wait()


@contextmanager
def local_server(
    port: int, environment: Mapping[str, str], log: Path
) -> Iterator[subprocess.Popen[bytes]]:
    """Runs a Prefect server for the length of the block, which starts once the server answers."""
    arguments = ["server", "start", "--host", HOST, "--port", str(port), "--analytics-off"]
    with running(arguments, {**environment, "PREFECT_API_URL": api_url(port)}, log) as server:
        wait_for(f"{api_url(port)}/health", server, log)
        yield server


def wait_for(url: str, process: subprocess.Popen[bytes], log: Path) -> None:
    """Waits until `url` answers. Raises CanefrontError if `process` ends or takes too long."""
    deadline = time.monotonic() + _STARTUP_S
    with httpx.Client(trust_env=False) as client:
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if client.get(url).is_success:
                    return
            time.sleep(0.1)
    raise CanefrontError(Message("flows.not_started", log=str(log)))
