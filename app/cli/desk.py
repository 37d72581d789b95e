"""canefront desk"""

import os
import webbrowser
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from canefront.cli.plan import ProjectDir
from canefront.cli.signals import stop_on_signals
from canefront.desk.access import CREW_PASSWORD_VARIABLE, PASSWORD_VARIABLE, Access, local_url
from canefront.messages import Message

PORT = 4300
Host = Annotated[
    str, typer.Option(help="Where the desk listens. Beyond loopback it needs a password.")
]
PublicUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", help="The desk's address behind a proxy, such as for TLS."),
]
PasswordFrom = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The variable, or `secret:NAME` in Prefect, with the planner's password."
        f" Default: {PASSWORD_VARIABLE}.",
    ),
]
CrewPasswordFrom = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help=f"The same for the crews' read-only password. Default: {CREW_PASSWORD_VARIABLE}.",
    ),
]


def command(
    project_dir: ProjectDir = Path(),
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = PORT,
    host: Host = "127.0.0.1",
    public_url: PublicUrl = None,
    password_from: PasswordFrom = None,
    crew_password_from: CrewPasswordFrom = None,
    browser: Annotated[bool, typer.Option(help="Open the desk in a browser.")] = True,
) -> None:
    """Serve the planner's desk: report news, give orders, preview and publish from a browser."""
    from canefront.desk.desk import Desk
    from canefront.desk.server import listen, server_of
    from canefront.flows.runtime import configure

    configure()
    access = access_from(host, public_url, password_from, crew_password_from)
    desk = Desk(project_dir.resolve(), access)
    stop_on_signals()
    with listen(host, port) as listening, closing(desk.work), suppress(KeyboardInterrupt):
        url = public_url or local_url(host, listening.getsockname()[1])
        print(desk.say(Message("desk.start.ready", url=url)), flush=True)
        if access.is_on_network and not url.startswith("https:"):
            print(desk.say(Message("desk.start.no_tls")), flush=True)
        desk.work.warm_up()
        if browser:
            webbrowser.open(url)
        server_of(desk).run([listening])


def access_from(
    host: str, public_url: str | None, password_from: str | None, crew_password_from: str | None
) -> Access:
    """A variable that is asked for by name must be set. The usual ones need not be."""
    from canefront.runs.secrets import secret

    def password(name: str | None, usual: str) -> str | None:
        return secret(name or usual) if name or os.environ.get(usual) else None

    planner = password(password_from, PASSWORD_VARIABLE)
    return Access(host, public_url, planner, password(crew_password_from, CREW_PASSWORD_VARIABLE))
