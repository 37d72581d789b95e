"""canefront publish"""

from typing import Annotated

import typer

from canefront.cli.plan import ProjectDir
from canefront.messages import Message, translate


def command(
    project_dir: ProjectDir,
    run_id: Annotated[
        str, typer.Argument(metavar="RUN_ID", help="A run in published/held or published/runs.")
    ],
) -> None:
    """Release a plan that was held back, or go back to an earlier one."""
    from canefront.publishing.approval import make_live
    from canefront.settings.load import language_of, load_settings

    # A slip in mill.toml should not stand in the way of going back.
    if not (project_dir / "published").is_dir():
        load_settings(project_dir)
    language = language_of(project_dir)
    make_live(project_dir, run_id, lambda text: typer.echo(translate(text, language), err=True))
    print(translate(Message("flows.released", run_id=run_id), language))
