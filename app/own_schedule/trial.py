"""Plans around a draft of the planner's own rows, and refuses a row that cannot be obeyed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from canefront.errors import Finding, InputError, entries_file
from canefront.messages import Message, from_json, translate
from canefront.orders.orders import Order
from canefront.own_schedule.price import Price, describe_price, price_of
from canefront.own_schedule.rows import INPUT, Draft, live_run
from canefront.pipeline.night import Host
from canefront.pipeline.preview import Preview, make_preview
from canefront.prepared import Prepared
from canefront.replanning.previous import read_previous
from canefront.replanning.timing import clock

R = TypeVar("R")


@dataclass(frozen=True)
class Trial:
    """A plan that obeys the draft. `publish_preview` stores the draft and puts the plan live."""

    draft: Draft
    preview: Preview
    price: Price
    # About the file and the new rows, each at its place in the planner's file.
    warnings: tuple[Finding, ...]


def try_draft(project: Path, draft: Draft, as_of: date | None, host: Host) -> Trial:
    """Plans with the draft and prices it, without storing or publishing anything.

    Raises InputError, naming each row that cannot be obeyed.
    """

    def run(name: str, stage: Callable[..., R], /, *inputs: Any, after: Any = None) -> R:
        result = host.runner(name, stage, *inputs, after=after)
        # Most faults are known before the solve, which nobody should wait for in vain.
        if isinstance(result, Prepared) and (faults := _refusals(draft, result)):
            raise InputError(faults)
        return result

    try:
        as_of = as_of or _moment_of_live_plan(project)
        preview = make_preview(project, draft.changes, as_of, replace(host, runner=run))
    except InputError as error:
        raise InputError(_in_the_file(draft, error.findings)) from None
    about_rows = [f for f in preview.outputs.findings if _is_new(draft, f.file, f.row)]
    warnings = (f for f in _in_the_file(draft, about_rows) if f.severity == "warning")
    return Trial(draft, preview, price_of(project, preview, host), (*draft.notes, *warnings))


def _moment_of_live_plan(project: Path) -> date | None:
    """The moment from which to plan a draft, or None to plan from now, as a night does.

    A live plan that was asked for another day keeps its day.
    """
    run = live_run(project)
    live, _ = read_previous(run)
    if live is None or "whole season" in run.table("validation", "check")["check"]:
        return None
    follows_the_clock = live.memory.reported_t and not run.replay
    return None if follows_the_clock else clock(live.instance.periods[0])[0]


def _is_new(draft: Draft, file: str | None, row: int | None) -> bool:
    return file == entries_file(INPUT) and row in draft.places


def _in_the_file(draft: Draft, findings: Iterable[Finding]) -> Iterator[Finding]:
    for finding in findings:
        if finding.row and _is_new(draft, finding.file, finding.row):
            file, row = draft.places[finding.row]
            yield replace(finding, file=file, row=row)
        else:
            yield finding


def _refusals(draft: Draft, prepared: Prepared) -> list[Finding]:
    orders = {o.row: o for o in prepared.orders if _is_new(draft, o.file, o.row)}
    unmet = {r.order.id: r.reason for r in prepared.order_results if r.status == "unmet"}
    faults = []
    for number in draft.places:
        place = entries_file(INPUT), number
        if number not in orders:
            # A night sets a bad row aside and goes on, but here the planner can still mend it.
            said = [f for f in prepared.findings if (f.file, f.row) == place]
            unread = Finding("error", "schedule", Message("own_rows.needs"), "", *place)
            faults += [replace(finding, severity="error") for finding in said] or [unread]
        elif reason := _refusal(orders[number]) or unmet.get(orders[number].id):
            remedy = reason.remedy if isinstance(reason, Message) else ""
            message = Message("own_rows.refused", reason=reason)
            faults.append(Finding("error", "schedule", message, remedy, *place))
    return faults


def _refusal(order: Order) -> str | None:
    if order.placing:
        return order.placing.refusal
    # A deleted row of the sheet whose day has gone by asks for nothing.
    is_spent = order.tonnes == 0 and all(target.status == "past" for target in order.targets)
    return None if is_spent else order.targets[0].reason


def describe_trial(trial: Trial, language: str) -> Iterator[str]:
    for warning in trial.warnings:
        yield translate(Message("schedule.warning", text=warning.text(language)), language)
    if withdrawn := [change.number for change in trial.draft.changes if change.cells is None]:
        yield translate(Message("own_rows.withdrawn", numbers=withdrawn), language)
    if trial.draft.places:
        yield translate(Message("own_rows.yours"), language)
    for row in trial.preview.outputs.tables["order_results"].iter_rows(named=True):
        if _is_new(trial.draft, row["file"], row["row"]):
            outcome = from_json(row["outcome_json"])
            line = Message("own_rows.line", number=row["row"], outcome=outcome)
            yield f"  {translate(line, language)}"
    yield ""
    yield from describe_price(trial.price, language)
