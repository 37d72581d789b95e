"""What the study commands share: their options, and how a study is printed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table

from canefront.flows.runtime import prefect_session
from canefront.messages import Message, translate

if TYPE_CHECKING:
    from canefront.studies.jobs import Study

Project = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
AsOf = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"],
        metavar="DATE",
        help="First day to plan. By default, that of the live plan.",
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(min=0.01, max=86_400, metavar="S", help="Effort of each solve, in idle seconds."),
]
Seed = Annotated[int | None, typer.Option(min=0, max=2**30, metavar="N", help="The first seed.")]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster at this address.")
]
Simulate = Annotated[
    bool,
    typer.Option("--simulate", help="Judge each plan by playing it through past years' rain."),
]
_MARKS = ("recommended", "current", "within_noise")


def day(moment: datetime | None) -> date | None:
    return moment and moment.date()


@contextmanager
def session(project_dir: Path) -> Iterator[str]:
    """Gives the project's language. Faults in mill.toml are told before Prefect starts."""
    from canefront.settings.load import load_settings

    language = load_settings(project_dir).report.language
    with prefect_session():
        yield language


def _cell(name: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, date):
        return Message("studies.day", day=value)
    if name.endswith("_share"):
        return Message("studies.share", share=value)
    if name.endswith("_cycle"):
        return Message(f"studies.cycle.{value}")
    return (
        Message("studies.amount", amount=round(value)) if isinstance(value, float) else str(value)
    )


def show(
    study: "Study", columns: Sequence[str], folder: Path | None, language: str, marks: bool = True
) -> None:
    """A column that no row fills is left out."""
    table = Table(box=box.SIMPLE_HEAD, padding=0)
    filled = {name: row[name] for name in columns for row in study.rows if row[name] is not None}
    for name, value in filled.items():
        heading = translate(Message(f"studies.heading.{name}"), language).replace(" / ", "\n")
        side: JustifyMethod = "right" if isinstance(value, int | float) else "left"
        table.add_column(heading, justify=side, overflow="fold")
    for row in study.rows:
        notes = [Message(f"studies.mark.{flag}") for flag in _MARKS if row.get(flag)]
        cells = [translate(_cell(name, row[name]), language) for name in filled]
        table.add_row(*cells, *[", ".join(translate(note, language) for note in notes)] * marks)
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    console.print(table)
    lines = list(study.advice)
    if folder:
        paths = {"table": folder / f"{study.table.name}.parquet", "page": folder / "report.html"}
        lines.append(Message("studies.wrote", **{key: str(path) for key, path in paths.items()}))
    console.print("\n".join(translate(line, language) for line in lines), soft_wrap=True)
