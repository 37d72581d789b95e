"""The options with which `check` and `publish` read a planner's schedule."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from canefront.errors import Finding, InputError
from canefront.messages import Message, translate

if TYPE_CHECKING:
    from canefront.settings.sources import TableSource

Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=HEADER", help="The header of a column, as in front=Equipe."),
]
HeaderRow = Annotated[int | None, typer.Option(min=1, help="The row of the headers.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.")]
Encoding = Annotated[str | None, typer.Option(help="Text encoding, such as cp1252.")]
Decimal = Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark.")]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="What 01/02/2026 starts with.")
]

_SETTING = re.compile(r"`(sheet|header_row|encoding|decimal|date_order)(?: = ([^`]*))?`")
_VALUES = re.compile(r" say what it means in `values\.\w+`,")
_COLUMN = re.compile(r"`columns\.(\w+)(?: = ([^`]*))?`")


def source_of(
    schedule: Path,
    column: Columns,
    header_row: HeaderRow,
    sheet: Sheet,
    encoding: Encoding,
    decimal: Decimal,
    date_order: DateOrder,
) -> "TableSource":
    from pydantic import ValidationError

    from canefront.settings.sources import TableSource

    if not schedule.is_file():
        raise InputError(
            Finding("error", "schedule", Message("schedule.no_file"), file=str(schedule))
        )
    try:
        return TableSource(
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


def as_options(fault: Finding, schedule: Path, language: str) -> Finding:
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
