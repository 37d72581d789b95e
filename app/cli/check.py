"""canefront check"""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from canefront.errors import Finding, InputError, NoPlanError
from canefront.messages import Message, translate

_SETTING = re.compile(r"`(sheet|header_row|encoding|decimal|date_order)(?: = ([^`]*))?`")
_VALUES = re.compile(r" say what it means in `values\.\w+`,")
_COLUMN = re.compile(r"`columns\.(\w+)(?: = ([^`]*))?`")


def command(
    project_dir: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder that holds mill.toml.")
    ],
    schedule: Annotated[
        Path,
        typer.Argument(
            metavar="SCHEDULE",
            help="Excel, CSV or Parquet. Start from published/current/schedule.xlsx.",
        ),
    ],
    as_of: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="YYYY-MM-DD",
            help="Compare with a new solve from this day, not with the published plan.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Compare with a new solve of this length.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="The header of a column, as in front=Equipe."),
    ] = None,
    header_row: Annotated[int | None, typer.Option(min=1, help="The row of the headers.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Text encoding, such as cp1252.")] = None,
    decimal: Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark.")] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="What 01/02/2026 starts with.")
    ] = None,
) -> None:
    """List the rules that your own schedule breaks, and price it beside the optimiser's."""
    from pydantic import ValidationError

    from canefront.own_schedule.compare import judge_schedule
    from canefront.own_schedule.describe import describe
    from canefront.settings.load import language_of
    from canefront.settings.sources import TableSource

    language = language_of(project_dir)
    if not schedule.is_file():
        raise InputError(
            Finding("error", "schedule", Message("schedule.no_file"), file=str(schedule))
        )
    try:
        source = TableSource(
            file=str(schedule),
            columns=dict(pair.partition("=")[::2] for pair in column or []),
            header_row=header_row,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
            date_order=date_order,
        )
    except ValidationError as error:
        raise typer.BadParameter(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    overrides = {} if time_limit is None else {"solver.time_limit_s": time_limit}
    try:
        judgement = judge_schedule(
            project_dir,
            source,
            as_of=as_of and as_of.date(),
            overrides=overrides,
            say=lambda line: typer.echo(translate(line, language), err=True),
        )
    except InputError as error:
        raise InputError(
            _as_options(fault, schedule, language) for fault in error.findings
        ) from None
    notes = [_as_options(note, schedule, language) for note in judgement.notes]
    print("\n".join(describe(replace(judgement, notes=notes), language)))
    if judgement.breaches:
        raise typer.Exit(NoPlanError.exit_code)


def _as_options(fault: Finding, schedule: Path, language: str) -> Finding:
    """The readers name settings of mill.toml; for the schedule, those are options."""
    if schedule.name not in (fault.file or ""):
        return fault
    remedy = _COLUMN.sub(
        lambda found: f"`--column {found[1]}={found[2] or 'HEADER'}`",
        translate(fault.remedy, language),
    )
    remedy = _SETTING.sub(
        lambda found: f"`--{found[1].replace('_', '-')} {found[2] or ''}".strip() + "`", remedy
    )
    return replace(fault, remedy=_VALUES.sub("", remedy))
