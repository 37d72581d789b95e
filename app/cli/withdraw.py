"""canefront withdraw"""

from typing import Annotated

import typer

from canefront.cli.plan import Moment, ProjectDir, TimeLimit
from canefront.cli.publish import DryRun, put_live
from canefront.messages import Message


def command(
    project_dir: ProjectDir,
    entries: Annotated[
        list[int] | None,
        typer.Argument(metavar="[ENTRY]...", help="The rows' entry numbers. Default: all of them."),
    ] = None,
    front: Annotated[str | None, typer.Option(help="Only the rows of this front.")] = None,
    dry_run: DryRun = False,
    as_of: Moment = None,
    time_limit: TimeLimit = None,
) -> None:
    """Withdraw rows that you put live with `publish`, and publish the plan without them."""
    from canefront.own_schedule.rows import draft_withdrawal
    from canefront.settings.load import load_settings

    load_settings(project_dir)
    draft = draft_withdrawal(project_dir, entries or (), front)
    put_live(project_dir, draft, Message("own_rows.note.withdrew"), as_of, time_limit, dry_run)
