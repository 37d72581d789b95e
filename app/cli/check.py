"""canefront check"""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from canefront.cli.schedule_file import (
    Columns,
    DateOrder,
    Decimal,
    Encoding,
    HeaderRow,
    Sheet,
    as_options,
    source_of,
)
from canefront.errors import InputError, NoPlanError
from canefront.messages import translate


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
    column: Columns = None,
    header_row: HeaderRow = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
) -> None:
    """List the rules that your own schedule breaks, and price it beside the optimiser's."""
    from canefront.own_schedule.compare import judge_schedule
    from canefront.own_schedule.describe import describe
    from canefront.settings.load import language_of

    language = language_of(project_dir)
    source = source_of(schedule, column, header_row, sheet, encoding, decimal, date_order)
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
            as_options(fault, schedule, language) for fault in error.findings
        ) from None
    notes = [as_options(note, schedule, language) for note in judgement.notes]
    print("\n".join(describe(replace(judgement, notes=notes), language)))
    if judgement.breaches:
        raise typer.Exit(NoPlanError.exit_code)
