"""The server, work pool and worker that run a project's deployments."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

import httpx

from canefront.errors import CanefrontError
from canefront.flows.deployments import POOL
from canefront.flows.server import (
    PREFECT,
    api_url,
    claim_port,
    local_server,
    past_proxies,
    running,
    wait_for,
)
from canefront.messages import Message
from canefront.publishing.attempt import report_crash

_UNDER_WAY = ["PENDING", "RUNNING", "CANCELLING"]


class DeskCommand(NamedTuple):
    """How to start the planner's desk beside the worker, and where it then answers."""

    arguments: list[str]
    url: str


def serve(
    project_dir: Path,
    port: int,
    on_demand: str,
    tell: Callable[[str], None],
    desk: DeskCommand | None = None,
) -> None:
    """Runs until it is interrupted, or until the server or the worker stops."""
    home = project_dir / ".prefect"
    port = claim_port(port)
    environment = {
        **os.environ,
        **past_proxies(),
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": api_url(port),
        # Held in memory, a run's place in the queue would never be given back after a power cut.
        "PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE": (
            "prefect.server.concurrency.lease_storage.filesystem"
        ),
    }
    tell(Message("flows.starting_server"))
    with (
        local_server(port, environment, home / "server.log") as server,
        _tidied(port, project_dir, tell),
    ):
        # The worker creates its pool. `prefect work-pool create` would also call GitHub.
        start = ["worker", "start", "--pool", POOL, "--type", "process", "--limit", "1"]
        canefront, desk_log = (sys.executable, "-m", "canefront"), home / "desk.log"
        with (
            running(start, environment, home / "worker.log") as worker,
            running(desk.arguments, environment, desk_log, canefront)
            if desk
            else nullcontext() as desk_process,
        ):
            wait_for(f"{api_url(port)}/work_pools/{POOL}", worker, home / "worker.log")
            tell(Message("flows.deploying"))
            _prefect(["deploy", "--all"], environment, project_dir)
            places = {"page": api_url(port).removesuffix("/api"), "api": api_url(port)}
            if desk:
                tell(Message("desk.start.ready", url=desk.url))
            tell(Message("flows.ready", logs=str(home), deployment=on_demand, **places))
            while server.poll() is None and worker.poll() is None:
                # The nights matter more than the desk, so they go on without it.
                if desk_process and desk_process.poll() is not None:
                    tell(Message("desk.start.stopped", log=str(desk_log)))
                    desk_process = None
                time.sleep(1)
            name = "worker" if server.poll() is None else "server"
            raise CanefrontError(
                Message("flows.process_stopped", name=name, log=f"{home / name}.log")
            )


@contextmanager
def _tidied(port: int, project_dir: Path, tell: Callable[[str], None]) -> Iterator[None]:
    """Marks unfinished runs as crashed, before and after the block.

    No worker is up at those times, so a run that is marked as under way has died.
    """
    with httpx.Client(base_url=api_url(port), trust_env=False, timeout=30) as api:
        forget_other_projects(api, project_dir)
        _mark_crashed(api)
        try:
            yield
        finally:
            with suppress(httpx.HTTPError):
                _mark_crashed(api)
            report_crash(project_dir, tell)


def forget_other_projects(api: httpx.Client, project_dir: Path) -> None:
    """Deletes other projects' deployments and scheduled runs from this project's server.

    A copy of a project has the original's database, with the nights that are due for it.
    """

    def is_anothers(record: dict[str, Any]) -> bool:
        return Path(record["parameters"].get("project_dir", project_dir)).resolve() != project_dir

    for deployment in filter(
        is_anothers, api.post("/deployments/filter").raise_for_status().json()
    ):
        api.delete(f"/deployments/{deployment['id']}")
    for run in filter(is_anothers, _runs(api, ["SCHEDULED"])):
        api.delete(f"/flow_runs/{run['id']}")


def _mark_crashed(api: httpx.Client) -> None:
    state = {"type": "CRASHED", "message": "`canefront serve` stopped during this run."}
    for run in _runs(api, _UNDER_WAY):
        api.post(f"/flow_runs/{run['id']}/set_state", json={"state": state, "force": True})
    for task in _runs(api, _UNDER_WAY, "task_runs"):
        api.post(f"/task_runs/{task['id']}/set_state", json={"state": state, "force": True})


def _runs(api: httpx.Client, states: list[str], kind: str = "flow_runs") -> list[dict[str, Any]]:
    wanted = {kind: {"state": {"type": {"any_": states}}}}
    return list(api.post(f"/{kind}/filter", json=wanted).raise_for_status().json())


def _prefect(arguments: list[str], environment: Mapping[str, str], folder: Path) -> None:
    done = subprocess.run(
        [*PREFECT, "--no-prompt", *arguments],
        env={**environment, "PYTHONIOENCODING": "utf-8"},
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        said = (done.stdout + done.stderr).strip()
        # Of a traceback, only the error that it ends with.
        said = "\n".join(line for line in said.splitlines() if not line.startswith(("  ", "Trace")))
        raise CanefrontError(
            Message(
                "flows.command_failed", command=" ".join(arguments), folder=str(folder), said=said
            )
        )
