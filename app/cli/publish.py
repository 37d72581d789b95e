"""canefront publish"""

import getpass
import re
import uuid
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from canefront.cli.plan import Moment, ProjectDir, TimeLimit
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
from canefront.errors import CanefrontError, HeldError, InputError
from canefront.messages import Message, to_json, translate

if TYPE_CHECKING:
    from canefront.own_schedule.rows import Draft

DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the price, and change nothing.")]
# A run's id has no ending such as .xlsx, so a file that is missing is not taken for one.
_FILE_NAME = re.compile(r".+\.[A-Za-z]+")


def command(
    project_dir: ProjectDir,
    what: Annotated[
        str,
        typer.Argument(
            metavar="FILE|RUN_ID",
            help="An edited schedule.xlsx or a few rows of your own; or else a run in"
            " published/held or published/runs.",
        ),
    ],
    dry_run: DryRun = False,
    as_of: Moment = None,
    time_limit: TimeLimit = None,
    column: Columns = None,
    header_row: HeaderRow = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
) -> None:
    """Put your own schedule live, release a held plan, or go back to an earlier one."""
    from canefront.settings.load import language_of, load_settings

    file, language = Path(what), language_of(project_dir)
    if not (file.is_file() or _FILE_NAME.fullmatch(what)):
        if dry_run:
            raise typer.BadParameter("--dry-run is for a schedule, and not for a run.")
        _release(project_dir, what, language)
        return
    from canefront.own_schedule.rows import draft_from_file

    load_settings(project_dir)
    source = source_of(file, column, header_row, sheet, encoding, decimal, date_order)
    try:
        draft = draft_from_file(project_dir, source)
    except InputError as error:
        raise InputError(as_options(fault, file, language) for fault in error.findings) from None
    draft.notes = [as_options(note, file, language) for note in draft.notes]
    if draft.changes:
        note = Message("own_rows.note.published", file=file.name)
        put_live(project_dir, draft, note, as_of, time_limit, dry_run)
    else:
        notes = [Message("schedule.warning", text=note.text(language)) for note in draft.notes]
        for line in (*notes, Message("own_rows.no_change")):
            print(translate(line, language))


def _release(project_dir: Path, run_id: str, language: str) -> None:
    from canefront.publishing.approval import make_live
    from canefront.settings.load import load_settings

    # A slip in mill.toml should not stand in the way of going back.
    if not (project_dir / "published").is_dir():
        load_settings(project_dir)
    make_live(project_dir, run_id, lambda text: typer.echo(translate(text, language), err=True))
    print(translate(Message("flows.released", run_id=run_id), language))


def put_live(
    project_dir: Path,
    draft: "Draft",
    note: Message,
    as_of: date | None,
    time_limit_s: float | None,
    dry_run: bool,
) -> None:
    """Plans around the draft, shows the price, and publishes that very plan."""
    from canefront.flows.runtime import prefect_session
    from canefront.own_schedule.trial import describe_trial, try_draft
    from canefront.pipeline.night import Host
    from canefront.settings.load import language_of

    project, language = project_dir.resolve(), language_of(project_dir)

    def tell(text: str) -> None:
        typer.echo(translate(text, language), err=True)

    if time_limit_s is not None and not time_limit_s > 0:
        raise typer.BadParameter("--time-limit must be more than 0.")
    trial = try_draft(project, draft, as_of, Host(say=tell, warn=tell, solve_within_s=time_limit_s))
    print("\n".join(describe_trial(trial, language)))
    # The doubts are about the mill's files, and publishing a few rows is no reason to trust those.
    if trial.preview.doubts:
        raise HeldError(Message("flows.would_hold"), *trial.preview.doubts)
    if dry_run:
        print(f"\n{translate(Message('flows.dry_run'), language)}")
        return
    with prefect_session("canefront.flows.desk"):
        from canefront.flows.desk import publish_in_flow

        by = {"who": _user(), "key": uuid.uuid4().hex, "note": to_json(note)}
        if not publish_in_flow(project, trial.preview, **by, begun=lambda _: None):
            raise CanefrontError(Message("own_rows.overtaken"))
    run_id = trial.preview.outputs.summary["run_id"]
    print(f"\n{translate(Message('flows.released', run_id=run_id), language)}")


def _user() -> str:
    """A container may run under an id that has no name."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "?"
