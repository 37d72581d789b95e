"""canefront approve"""

from pathlib import Path
from typing import Annotated

import typer

from canefront.cli.plan import ProjectDir
from canefront.messages import Message, translate


def command(
    project_dir: ProjectDir = Path(),
    anyway: Annotated[
        bool, typer.Option("--anyway", help="Approve the plan even if it is out of date.")
    ] = False,
) -> None:
    """Make the plan that waits for approval the live plan."""
    from canefront.publishing.approval import approve
    from canefront.settings.load import language_of

    language = language_of(project_dir)
    run_id = approve(
        project_dir, lambda text: typer.echo(translate(text, language), err=True), anyway=anyway
    )
    print(translate(Message("flows.released", run_id=run_id), language))
