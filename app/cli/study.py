"""What the study commands share: their options, and how a study is printed."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from canefront.flows.runtime import prefect_session

if TYPE_CHECKING:
    from canefront.studies.jobs import Study

Project = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
AsOf = Annotated[
    datetime | None,
    typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="First day to plan. Today by default."),
]
TimeLimit = Annotated[
    float | None, typer.Option(min=0.01, max=86_400, metavar="S", help="Seconds for each solve.")
]
Seed = Annotated[int | None, typer.Option(min=0, max=2**30, metavar="N", help="The first seed.")]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster at this address.")
]
_MARKS = {"recommended": "recommended", "current": "present", "within_noise": "within noise"}


def day(moment: datetime | None) -> date | None:
    return moment and moment.date()


def session(project_dir: Path) -> AbstractContextManager[None]:
    """Faults in mill.toml are told at once, before Prefect takes its time to start."""
    from canefront.settings.load import load_settings

    load_settings(project_dir)
    return prefect_session()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{round(value):,}"
    return "" if value is None else str(value)


def show(
    study: "Study", headings: Mapping[str, str], folder: Path | None, marks: bool = True
) -> None:
    table = Table(*headings.values(), *[""] * marks, box=box.SIMPLE_HEAD, padding=0)
    for column, name in zip(table.columns, headings, strict=False):
        column.justify = "right" if isinstance(study.rows[0][name], int | float) else "left"
        column.overflow = "fold"
    for row in study.rows:
        notes = ", ".join(mark for flag, mark in _MARKS.items() if row.get(flag))
        table.add_row(*(_cell(row[name]) for name in headings), *[notes] * marks)
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    console.print(table)
    console.print("\n".join(study.advice), soft_wrap=True)
    if folder:
        written = f"Wrote {folder / study.table.name}.parquet and {folder / 'report.html'}"
        console.print(written, soft_wrap=True)
