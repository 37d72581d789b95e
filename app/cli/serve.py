"""canefront serve"""

import signal
from pathlib import Path
from typing import Annotated

import typer


def command(
    project_dir: Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")],
    port: Annotated[int, typer.Option(min=1, max=65535, help="Port on 127.0.0.1.")] = 4200,
    yaml_only: Annotated[
        bool, typer.Option("--yaml-only", help="Only write prefect.yaml, for your own server.")
    ] = False,
) -> None:
    """Replan every night: start a local Prefect server, work pool and worker."""
    from canefront.flows.deployments import check_deployments, serve, write_deployments
    from canefront.settings.load import load_settings

    project_dir = project_dir.resolve()
    path = write_deployments(project_dir, load_settings(project_dir).mill.time_zone)
    print(f"The deployments and the night's time are in {path}", flush=True)
    if yaml_only:
        return
    check_deployments(path)
    # A service manager's stop, or a closed terminal, must not leave the server and worker behind.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        serve(project_dir, port, lambda line: print(line, flush=True))
    except KeyboardInterrupt:
        print("Stopped.")
