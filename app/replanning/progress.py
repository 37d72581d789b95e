"""How far the season has come: what is taken as cut, and where each front stands."""

from collections import defaultdict
from datetime import date, timedelta

import polars as pl

from canefront.errors import Finding
from canefront.models.instance import Period
from canefront.pipeline.work import Work
from canefront.replanning.previous import Cut, PreviousPlan

# Less than this is rounding, not cane.
CRUMB_T = 1e-4

_LAST_DAYS = """
SELECT front, date, block
FROM derived.actuals a
JOIN derived.members USING (field)
WHERE a.tonnes > 0
QUALIFY date = max(date) OVER (PARTITION BY front)
ORDER BY a.finished DESC, a.file, a.row
"""


def days_of(period: Period) -> list[date]:
    assert period.start and period.end
    return [period.start.date() + timedelta(n) for n in range((period.end - period.start).days)]


def daily_cuts(previous: PreviousPlan) -> list[Cut]:
    """The plan day by day, in each front's order. A front works evenly through a longer period."""
    periods = {period.id: period for period in previous.instance.periods}
    turns = {name: turn for turn, name in enumerate(periods)}
    runs = defaultdict(list)
    for lot in sorted(previous.lots, key=lambda lot: (turns[lot.period], lot.sequence)):
        runs[lot.front, lot.period].append(lot)
    cuts = []
    for (front, period), lots in runs.items():
        days = days_of(periods[period])
        per_day_t = sum(lot.tonnes for lot in lots) / len(days)
        turn, room_t = 0, per_day_t
        for lot in lots:
            left_t = lot.tonnes
            while left_t > room_t + CRUMB_T and turn + 1 < len(days):
                if room_t > CRUMB_T:
                    cuts.append(Cut(day=days[turn], front=front, block=lot.block, tonnes=room_t))
                left_t -= room_t
                turn, room_t = turn + 1, per_day_t
            cuts.append(Cut(day=days[turn], front=front, block=lot.block, tonnes=left_t))
            room_t -= left_t
    return cuts


def assume_unreported_work(work: Work) -> None:
    """On days gone by since the last actuals, the fronts are taken to have kept to the plan."""
    reported = work.warehouse.value("SELECT max(date) FROM derived.actuals")
    planned = []
    if work.previous:
        first_day = days_of(work.previous.instance.periods[0])[0]
        planned = [cut for cut in work.previous.memory.assumed if cut.day < first_day]
        planned += daily_cuts(work.previous)
    could_work = set(
        work.warehouse.rows(
            "SELECT front, day FROM derived.front_days JOIN derived.days USING (day)"
            " WHERE availability * hours * trucks > 0"
        )
    )
    gone_by = [
        cut
        for cut in planned
        if cut.tonnes > 0 and cut.day < work.as_of and (cut.front, cut.day) in could_work
    ]
    assumed = [cut for cut in gone_by if reported is None or cut.day > reported]
    work.memory.assumed = assumed
    columns = {"day": pl.Date(), "front": pl.String(), "block": pl.String(), "tonnes": pl.Float64()}
    work.warehouse.put("derived.assumed", pl.DataFrame([dict(cut) for cut in assumed], columns))
    _warn_if_stale(work, reported, sum(cut.tonnes for cut in assumed))
    if reported is not None:
        _warn_of_silent_fronts(
            work, {cut.front for cut in gone_by if cut.day == reported}, reported
        )


def _warn_if_stale(work: Work, reported: date | None, assumed_t: float) -> None:
    known_until = reported or work.settings.season.start - timedelta(1)
    silent_days = (work.as_of - known_until).days - 1
    stale = silent_days > work.settings.replanning.stale_after_days
    if not (stale or assumed_t):
        return
    last = f"The last actuals are of {reported}" if reported else "There are no actuals"
    days = "1 day has" if silent_days == 1 else f"{silent_days} days have"
    taken = (
        f"{assumed_t:,.0f} t are taken as cut, as planned"
        if assumed_t
        else "nothing is taken as cut"
    )
    message = f"{last}, and {days} gone by with none; {taken}"
    if stale:
        message = f"Actuals are stale. {message}"
    remedy = "Send the actuals; for a day with no cutting, send a stop or a row of 0 t."
    work.note(Finding("warning" if stale else "info", "stale actuals", message, remedy))


def _warn_of_silent_fronts(work: Work, expected: set[str], day: date) -> None:
    heard = work.warehouse.rows("SELECT front FROM derived.actuals WHERE date = ?", [day])
    for front in sorted(expected - {front for (front,) in heard}):
        message = (
            f"Front {front} has no actuals for {day}, so its work of that day is planned again"
        )
        remedy = "Send them if it did cut."
        work.note(Finding("warning", "stale actuals", message, remedy))


def find_starts(work: Work, configured: dict[str, str]) -> dict[str, str]:
    """The block at which each front stands; a front with none arrives anywhere free of charge."""
    last_blocks = defaultdict(list)
    last_day = {}
    # Of a day's blocks, the one with an unfinished field comes last.
    for front, day, block in work.warehouse.rows(_LAST_DAYS):
        last_blocks[front].append(block)
        last_day[front] = day
    previous = work.previous if work.nightly else None
    past = [cut for cut in daily_cuts(previous) if cut.day < work.as_of] if previous else []
    left_t = dict(work.warehouse.rows("SELECT block, tonnes FROM derived.blocks"))
    starts = {}
    for front in (front.id for front in work.settings.fronts):
        steps = [cut for cut in past if cut.front == front]
        start = configured.get(front)
        if blocks := last_blocks[front]:
            planned = [cut.block for cut in steps if cut.tonnes > 0][-1:]
            start = worked_at = next((block for block in planned if block in blocks), blocks[-1])
            work.memory.worked[front] = (last_day[front], worked_at)
        if assumed := [cut.block for cut in work.memory.assumed if cut.front == front]:
            start = assumed[-1]
        if previous and _kept_to_plan(work, previous, front, past, left_t):
            was = {front.id: front.start for front in previous.instance.fronts}.get(front)
            start = (steps[-1].block if steps else was) or start
        if start is not None and start in left_t:
            starts[front] = start
    return starts


def _kept_to_plan(
    work: Work, previous: PreviousPlan, front: str, past: list[Cut], left_t: dict[str, float]
) -> bool:
    """If so it stands where the plan put it, which may be a block that it has yet to start."""
    cuts = [cut for cut in past if cut.front == front and cut.tonnes > 0]
    if assumed := [cut for cut in work.memory.assumed if cut.front == front]:
        return not cuts or cuts[-1] == assumed[-1]
    worked, known = work.memory.worked.get(front), previous.memory.worked.get(front)
    if worked is None:
        return False
    if not cuts:
        return known is not None and worked[0] == known[0] and not previous.memory.assumed
    block = cuts[-1].block
    had_t = next(part.tonnes for part in previous.instance.blocks if part.id == block)
    planned_t = sum(cut.tonnes for cut in past if cut.block == block)
    behind_t = left_t.get(block, 0) - (had_t - planned_t)
    return worked[1] == block and behind_t < work.settings.replanning.remnant_t
