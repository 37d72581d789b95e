"""canefront init"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project's folder.")],
    exports: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILES]...", help="Files or folders that the mill already has."),
    ] = None,
    from_files: Annotated[
        bool, typer.Option("--from", help="Inspect FILES, and write guesses into mill.toml.")
    ] = False,
) -> None:
    """Start a project in DIR: a commented mill.toml, and templates for its inputs."""
    from canefront.project.init import start_project

    if from_files != bool(exports):
        raise typer.BadParameter("write it as: canefront init DIR --from FILES...")
    print("\n".join(start_project(folder, exports or ())))
