"""canefront backtest"""

from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from canefront.cli.study import Project, TimeLimit, session
from canefront.messages import Message, translate

_COLUMNS = ("real", "plan", "difference", "low", "high")


def command(
    project_dir: Project,
    season: Annotated[int, typer.Option(metavar="YEAR", help="The year in which it began.")],
    time_limit: TimeLimit = None,
) -> None:
    """Replan a past season, and set it beside what the mill really did."""
    with session(project_dir) as language:
        from canefront.flows.backtest import backtest_flow
        from canefront.studies.backtest_project import table_path

        result = backtest_flow(project_dir, season, time_limit)
    table = Table("", box=box.SIMPLE_HEAD)
    for name in _COLUMNS:
        table.add_column(translate(Message(f"backtest.heading.{name}"), language), justify="right")
    for row in result.rows:
        cells = (_cell(row[name], row["unit"]) for name in _COLUMNS)
        measure = Message(f"backtest.measure.{row['measure']}")
        table.add_row(*(translate(cell, language) for cell in (measure, *cells)))
    Console(markup=False, highlight=False, width=120).print(table)
    for line in (*result.conclusion, Message("backtest.wrote", path=str(table_path(project_dir)))):
        typer.echo(translate(line, language))


def _cell(amount: float | None, unit: str) -> str:
    if amount is None:
        return ""
    if unit in ("kg/t", "months"):
        return Message("backtest.fine", amount=round(amount, 2) + 0)
    return Message("backtest.whole", amount=round(amount))
