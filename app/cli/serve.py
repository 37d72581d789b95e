"""canefront serve"""

from pathlib import Path
from typing import Annotated

import typer

from canefront.cli.desk import CrewPasswordFrom, Host, PasswordFrom, PublicUrl, access_from
from canefront.cli.signals import stop_on_signals
from canefront.desk.access import local_url
from canefront.messages import Message, translate


def command(
    project_dir: Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")],
    port: Annotated[int, typer.Option(min=1, max=65535, help="Port on 127.0.0.1.")] = 4200,
    yaml_only: Annotated[
        bool, typer.Option("--yaml-only", help="Only write prefect.yaml, for your own server.")
    ] = False,
    desk: Annotated[bool, typer.Option(help="Also start the planner's desk.")] = True,
    desk_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: 100 above --port.")
    ] = None,
    desk_host: Host = "127.0.0.1",
    public_url: PublicUrl = None,
    password_from: PasswordFrom = None,
    crew_password_from: CrewPasswordFrom = None,
) -> None:
    """Replan every night: start a local Prefect server, a worker and the planner's desk."""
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
    from canefront.flows.serve import DeskCommand, serve

    desk_port = desk_port or (port + 100 if port + 100 <= 65535 else port - 100)
    options = {"port": desk_port, "host": desk_host, "public-url": public_url}
    options |= {"password-from": password_from, "crew-password-from": crew_password_from}
    given = [f"--{name}={value}" for name, value in options.items() if value]
    url = public_url or local_url(desk_host, desk_port)
    command = DeskCommand(["desk", str(project_dir), "--no-browser", *given], url) if desk else None
    # A secret is kept in the server that is about to start, so only the desk can read it.
    if desk and not any("secret:" in (name or "") for name in (password_from, crew_password_from)):
        access_from(desk_host, public_url, password_from, crew_password_from)
    stop_on_signals()
    try:
        serve(project_dir, port, next(reversed(names), "on-demand"), tell, command)
    except KeyboardInterrupt:
        tell(Message("flows.serve_stopped"))
