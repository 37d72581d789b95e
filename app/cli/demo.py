"""canefront demo"""

from pathlib import Path
from typing import Annotated

import typer

from canefront.cli.plan import TimeLimit, run_plan
from canefront.errors import Finding, InputError
from canefront.messages import Message, translate

# Shows that a folder holds our demo, which may be planned again.
MARK = ".canefront-demo"


def command(
    project_dir: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    time_limit: TimeLimit = None,
) -> None:
    """Write a realistic mill project into DIR and plan it."""
    from canefront.demo.mill import write_demo_mill
    from canefront.runs.faults import explained
    from canefront.settings.load import language_of

    mark = project_dir / MARK
    if mark.exists() and mark.stat().st_size:
        typer.echo(Message("demo.already_there", folder=str(project_dir)), err=True)
    else:
        _refuse_other_files(project_dir)
        typer.echo(Message("demo.writing", folder=str(project_dir)), err=True)
        with explained(project_dir):
            project_dir.mkdir(parents=True, exist_ok=True)
            # Empty until the mill is whole, so that one that was cut short is written again.
            mark.touch()
            write_demo_mill(project_dir)
            mark.write_text("Written by `canefront demo`.\n", encoding="utf-8")
    run_plan(project_dir, time_limit_s=time_limit)
    folder = f'"{project_dir}"' if " " in str(project_dir) else str(project_dir)
    opening = Message("desk.start.after_demo", folder=folder)
    print(f"\n{translate(opening, language_of(project_dir))}")


def _refuse_other_files(folder: Path) -> None:
    if any(path.is_file() for path in (folder, *folder.parents)):
        message = Message("demo.is_a_file")
    elif folder.exists() and any(folder.iterdir()) and not (folder / MARK).exists():
        message = Message("demo.holds_files")
    else:
        return
    raise InputError(Finding("error", "demo", message, file=str(folder)))
