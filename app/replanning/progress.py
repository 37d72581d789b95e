"""How far the season has come: what is taken as cut, and where each front stands."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from canefront.context import Horizon, RunContext, StageResult, stage
from canefront.errors import Finding
from canefront.messages import Message
from canefront.replanning.previous import Cut, Grouping, PreviousPlan
from canefront.replanning.timing import days_of

_LAST_DAYS = """
SELECT front, date, block
FROM derived.actuals a
JOIN derived.members USING (field)
WHERE a.tonnes > 0
QUALIFY date = max(date) OVER (PARTITION BY front)
ORDER BY a.finished DESC, a.file, a.row
"""


@dataclass(frozen=True, kw_only=True)
class Progress(StageResult):
    # Work planned for days that have gone by with no actuals.
    assumed: list[Cut]
    # By front, the last day and block that the actuals show.
    worked: dict[str, tuple[date, str]]
    # The block at which each front stands; a front with none arrives anywhere free of charge.
    starts: dict[str, str]


@stage(
    reads="linked.starts, derived.actuals, derived.front_days",
    makes="derived.assumed, derived.field_turns",
)
def track_progress(context: RunContext, horizon: Horizon, grouping: Grouping) -> Progress:
    previous = grouping.previous
    assumed, notes = _assume_unreported_work(context, horizon.as_of, previous)
    columns = {"day": pl.Date(), "front": pl.String(), "block": pl.String(), "tonnes": pl.Float64()}
    context.warehouse.put("derived.assumed", pl.DataFrame([dict(cut) for cut in assumed], columns))
    order = pl.Series("field", previous.field_order if previous else (), pl.String)
    context.warehouse.put("derived.field_turns", order.to_frame().with_row_index("turn"))
    findings = context.make("derived.blocks")
    worked, starts = _find_starts(
        context, horizon.as_of, previous if horizon.nightly else None, assumed
    )
    lost = [front.id for front in context.settings.fronts if front.id not in starts]
    if lost and horizon.as_of > context.settings.season.start:
        message = Message("replanning.no_place", count=len(lost), fronts=lost)
        notes.append(Finding("info", "place of a front", message))
    return Progress(assumed=assumed, worked=worked, starts=starts, findings=(*findings, *notes))


def _assume_unreported_work(
    context: RunContext, as_of: date, previous: PreviousPlan | None
) -> tuple[list[Cut], list[Finding]]:
    """On days gone by since the last actuals, the fronts are taken to have kept to the plan."""
    reported = context.warehouse.value(
        "SELECT max(date) FROM derived.actuals WHERE date < ?", [as_of]
    )
    planned = []
    if previous:
        first_day = days_of(previous.instance.periods[0])[0]
        planned = [
            cut.model_copy(update={"block": previous.now(cut.block)})
            for cut in previous.memory.assumed
            if cut.day < first_day
        ]
        planned += previous.cuts
    could_work = set(
        context.warehouse.rows(
            "SELECT front, day FROM derived.front_days JOIN derived.days USING (day)"
            " WHERE availability * hours * trucks > 0"
        )
    )
    gone_by = [
        cut
        for cut in planned
        if cut.tonnes > 0 and cut.day < as_of and (cut.front, cut.day) in could_work
    ]
    assumed = [cut for cut in gone_by if reported is None or cut.day > reported]
    findings = [*_staleness(context, as_of, reported, sum(cut.tonnes for cut in assumed))]
    heard = context.warehouse.rows("SELECT front FROM derived.actuals WHERE date = ?", [reported])
    # Loads that name no front may be of any.
    expected = {cut.front for cut in gone_by if cut.day == reported and (None,) not in heard}
    for front in sorted(expected - {front for (front,) in heard}):
        message = Message("replanning.silent_front", front=front, day=reported)
        findings.append(Finding("warning", "stale actuals", message))
    return assumed, findings


def _staleness(
    context: RunContext, as_of: date, reported: date | None, assumed_t: float
) -> Iterator[Finding]:
    known_until = reported or context.settings.season.start - timedelta(1)
    silent_days = (as_of - known_until).days - 1
    stale = silent_days > context.settings.replanning.stale_after_days
    if stale or assumed_t:
        message = Message(
            "replanning.silent_days",
            count=silent_days,
            last=Message("replanning.last_actuals", day=reported)
            if reported
            else Message("replanning.no_actuals"),
            taken=Message("replanning.taken_as_cut", tonnes=assumed_t)
            if assumed_t
            else Message("replanning.nothing_taken"),
        )
        worded = Message("replanning.stale", detail=message) if stale else message
        yield Finding("warning" if stale else "info", "stale actuals", worded, message.remedy)


def _find_starts(
    context: RunContext, as_of: date, previous: PreviousPlan | None, assumed: list[Cut]
) -> tuple[dict[str, tuple[date, str]], dict[str, str]]:
    configured = dict(context.warehouse.rows("SELECT front, block FROM linked.starts"))
    last_blocks = defaultdict(list)
    last_day = {}
    # Of a day's blocks, the one with an unfinished field comes last.
    for front, day, block in context.warehouse.rows(_LAST_DAYS):
        last_blocks[front].append(block)
        last_day[front] = day
    past = [cut for cut in previous.cuts if cut.day < as_of] if previous else []
    left_t = dict(context.warehouse.rows("SELECT block, tonnes FROM derived.blocks"))
    remnant_t = context.settings.replanning.remnant_t
    worked, starts = {}, {}
    for front in (front.id for front in context.settings.fronts):
        steps = [cut for cut in past if cut.front == front]
        start = configured.get(front)
        if blocks := last_blocks[front]:
            planned = [cut.block for cut in steps if cut.tonnes > 0][-1:]
            start = worked_at = next((block for block in planned if block in blocks), blocks[-1])
            worked[front] = (last_day[front], worked_at)
        unreported = [cut for cut in assumed if cut.front == front]
        if unreported:
            start = unreported[-1].block
        # Where the latest loads name no front, the plan is all there is to go by.
        unnamed = last_day.get(None, date.min) > last_day.get(front, date.min)
        if previous and (
            unnamed
            or _kept_to_plan(
                previous, front, past, unreported, worked.get(front), left_t, remnant_t
            )
        ):
            was = {front.id: front.start for front in previous.instance.fronts}.get(front)
            start = (steps[-1].block if steps else was and previous.now(was)) or start
        if start is not None and start in left_t:
            starts[front] = start
    return worked, starts


def _kept_to_plan(
    previous: PreviousPlan,
    front: str,
    past: list[Cut],
    unreported: list[Cut],
    worked: tuple[date, str] | None,
    left_t: dict[str, float],
    remnant_t: float,
) -> bool:
    """If so it stands where the plan put it, which may be a block that it has yet to start."""
    cuts = [cut for cut in past if cut.front == front and cut.tonnes > 0]
    if unreported:
        return not cuts or cuts[-1] == unreported[-1]
    if worked is None:
        return False
    if not cuts:
        known = previous.memory.worked.get(front)
        was_assumed = any(cut.front == front for cut in previous.memory.assumed)
        return known is not None and worked[0] == known[0] and not was_assumed
    block = cuts[-1].block
    had_t = sum(part.tonnes for part in previous.instance.blocks if previous.now(part.id) == block)
    planned_t = sum(cut.tonnes for cut in past if cut.block == block)
    behind_t = left_t.get(block, 0) - (had_t - planned_t)
    return worked[1] == block and behind_t < remnant_t
