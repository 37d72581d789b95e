"""canefront budget"""

from typing import Annotated

import typer

from canefront.cli.study import Project
from canefront.messages import translate


def command(
    project_dir: Project,
    run_id: Annotated[
        str | None, typer.Argument(help="A run of published/runs. The current one by default.")
    ] = None,
) -> None:
    """Pin a published plan as its season's budget."""
    from canefront.runs.pinning import pin_budget
    from canefront.settings.load import load_settings

    settings = load_settings(project_dir)
    for line in pin_budget(project_dir, settings, run_id):
        typer.echo(translate(line, settings.report.language))
