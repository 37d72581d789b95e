"""A project's prefect.yaml, and the server, work pool and worker that run it."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Mapping
from importlib.resources import files
from pathlib import Path

import yaml

from canefront.errors import CanefrontError, Finding, InputError
from canefront.flows.server import (
    PREFECT,
    api_url,
    claim_port,
    local_server,
    past_proxies,
    running,
    wait_for,
)
from canefront.publishing import staged_file

# The two values in the packaged file that belong to a project.
_FOLDER, _TIME_ZONE = '"{{ $PWD }}/demo-mill"', '"America/Sao_Paulo"'
POOL = "canefront"


def write_deployments(project_dir: Path, time_zone: str) -> Path:
    """Writes the project's prefect.yaml. One that is there already is the user's, and is kept."""
    path = project_dir / "prefect.yaml"
    if "{{" in str(project_dir):
        raise _fault(path, "Prefect would read the {{ in this path as code", "Rename the folder.")
    if not path.exists():
        text = files("canefront.flows").joinpath("prefect.yaml").read_text(encoding="utf-8")
        text = text.replace(_TIME_ZONE, _quoted(time_zone))
        with staged_file(path) as draft:
            draft.write_text(text.replace(_FOLDER, _quoted(str(project_dir))), encoding="utf-8")
    return path


def _quoted(text: str) -> str:
    """In ASCII, as Prefect reads the file in whatever encoding the machine has."""
    return yaml.safe_dump(text, default_style='"', width=len(json.dumps(text)) + 80).strip()


def check_deployments(path: Path) -> None:
    """A project that was copied must not go on replanning the original."""
    remedy = "Correct it, or delete the file to have it written afresh."
    try:
        deployments = yaml.safe_load(path.read_bytes())["deployments"]
        targets = {(d["parameters"]["project_dir"], d["work_pool"]["name"]) for d in deployments}
    except yaml.YAMLError as error:
        raise _fault(path, f"Is not YAML ({' '.join(str(error).split())})", remedy) from None
    except (KeyError, TypeError):
        raise _fault(path, "Each deployment needs project_dir and work_pool", remedy) from None
    for folder, pool in targets:
        if Path(str(folder)).resolve() != path.parent:
            raise _fault(path, f"project_dir is {folder}, which is not this project", remedy)
        if pool != POOL:
            raise _fault(path, f"The work pool is {pool}, and not {POOL}", remedy)


def _fault(path: Path, message: str, remedy: str) -> InputError:
    return InputError(Finding("error", "deployments", message, remedy, file=str(path)))


def serve(project_dir: Path, port: int, tell: Callable[[str], None]) -> None:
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
    tell("Starting the Prefect server")
    with local_server(port, environment, home / "server.log") as server:
        # The worker creates its pool. `prefect work-pool create` would also call GitHub.
        start = ["worker", "start", "--pool", POOL, "--type", "process", "--limit", "1"]
        with running(start, environment, home / "worker.log") as worker:
            wait_for(f"{api_url(port)}/work_pools/{POOL}", worker, home / "worker.log")
            tell("Deploying prefect.yaml")
            _prefect(["deploy", "--all"], environment, project_dir)
            tell(
                f"Ready. The runs are at {api_url(port).removesuffix('/api')}, the logs in {home}\n"
                f"To plan now, set PREFECT_API_URL={api_url(port)} and run\n"
                "  prefect deployment run canefront-plan/on-demand --watch\n"
                "Ctrl-C stops the server and the worker."
            )
            while server.poll() is None and worker.poll() is None:
                time.sleep(1)
            name = "worker" if server.poll() is None else "server"
            raise CanefrontError(f"The Prefect {name} stopped. Its log is {home / name}.log.")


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
        raise CanefrontError(f"`prefect {' '.join(arguments)}` failed in {folder}:\n{said}")
