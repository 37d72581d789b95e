"""canefront serve"""

import signal
from pathlib import Path
from typing import Annotated

import typer

from canefront.messages import Message, translate


def command(
    project_dir: Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")],
    port: Annotated[int, typer.Option(min=1, max=65535, help="Port on 127.0.0.1.")] = 4200,
    yaml_only: Annotated[
        bool, typer.Option("--yaml-only", help="Only write prefect.yaml, for your own server.")
    ] = False,
) -> None:
    """Replan every night: start a local Prefect server, work pool and worker."""
    from canefront.flows.deployments import check_deployments, write_deployments
    from canefront.settings.load import load_settings

    project_dir = project_dir.resolve()
    settings = load_settings(project_dir)

    def tell(text: str) -> None:
        print(translate(text, settings.report.language), flush=True)

    path = write_deployments(project_dir, settings.mill.time_zone, shared=yaml_only)
    names = check_deployments(path, shared=yaml_only)
    tell(Message("flows.deployments_in", path=str(path)))
    if yaml_only:
        tell(Message("flows.deployment_names", names=[f"canefront-plan/{name}" for name in names]))
        return
    from canefront.flows.serve import serve

    _stop_on_signals()
    try:
        serve(project_dir, port, next(reversed(names), "on-demand"), tell)
    except KeyboardInterrupt:
        tell(Message("flows.serve_stopped"))


def _stop_on_signals() -> None:
    """A service manager's stop, or a closed terminal, must leave no server or worker behind."""
    numbers = [
        getattr(signal, name)
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
        if hasattr(signal, name)
    ]

    def stop(*_: object) -> None:
        # A second signal must not cut the tidying short.
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in numbers:
        # A shell starts `serve &` with SIGINT ignored, and the worker would inherit that and never
        # stop. What nohup ignores stays ignored.
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)
