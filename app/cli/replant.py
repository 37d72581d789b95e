"""canefront replant"""

import textwrap

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from canefront.cli.study import AsOf, Project, TimeLimit, day, session
from canefront.messages import Message, translate

_COLUMNS = (
    "replanted_ha",
    "seed_t",
    "supply_t",
    "most_cuts_t",
    "no_replanting_t",
    "min_t",
    "max_t",
)


def command(project_dir: Project, as_of: AsOf = None, time_limit: TimeLimit = None) -> None:
    """Choose the land to plough out and replant for each of the next five seasons."""
    with session(project_dir) as language:
        from canefront.flows.replant import replant_flow
        from canefront.ploughing.study import NEXT_FIELDS

        study = replant_flow(project_dir, day(as_of), time_limit)
    shown = [name for name in _COLUMNS if not study.supply[name].has_nulls()]
    table = Table(box=box.SIMPLE_HEAD, padding=0)
    for name in ("season", *shown):
        heading = translate(Message(f"replanting.heading.{name}"), language)
        table.add_column(textwrap.fill(heading, 11), justify="right", no_wrap=True)
    for season, *amounts in study.supply.select("season", *shown).iter_rows():
        cells = (Message("studies.amount", amount=round(amount)) for amount in amounts)
        table.add_row(str(season), *(translate(cell, language) for cell in cells))
    # A narrow terminal would otherwise cut the figures short.
    Console(markup=False, highlight=False, width=120).print(table)
    folder = project_dir / "published" / "studies"
    wrote = Message("replanting.wrote", folder=str(folder), fields=NEXT_FIELDS)
    for line in (*study.findings, "", *study.assumptions, "", wrote):
        typer.echo(translate(line, language))
