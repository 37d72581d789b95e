"""How far the season has come: what is taken as cut, and where each front stands."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import polars as pl

from canefront.context import Horizon, RunContext, StageResult, stage
from canefront.errors import Finding
from canefront.messages import Message
from canefront.replanning.previous import Cut, Grouping, Journey, PreviousPlan
from canefront.replanning.sightings import Sighting, last_seen
from canefront.replanning.timing import days_of

# Tickets this recent are taken to be all that there are so far.
_TICKETS_LAG = timedelta(hours=2)
_REPORTED_UNTIL = """
SELECT count(*), max(weighed_at) FROM derived.actuals WHERE date = ? AND NOT to_date
"""
_REPORTED_T = "SELECT round(coalesce(sum(tonnes), 0), 2)::DOUBLE FROM derived.actuals"
_LAST_DAYS = """
SELECT max(date), max(date) FILTER (NOT to_date) FROM derived.actuals WHERE date < ?
"""
_WORKABLE_SPELLS = """
SELECT front, start_time, end_time FROM derived.front_spells WHERE day = ? AND can_work ORDER BY ALL
"""
# A front that is away, or that joins only now, has no place to be known.
_AT_WORK = """
SELECT front FROM setup.front_machines
WHERE day BETWEEN $1 - 1 AND $1 GROUP BY front HAVING min(machines) > 0 ORDER BY front
"""


@dataclass(frozen=True, kw_only=True)
class Progress(StageResult):
    # Work planned for days and hours that have gone by with no actuals.
    assumed: list[Cut]
    # The last plan day by day. What is dated before tonight's first day is past.
    cuts: list[Cut]
    # By front, the last day and block in which it was seen.
    worked: dict[str, tuple[date, str]]
    # The block at which each front stands; a front with none arrives anywhere free of charge.
    starts: dict[str, str]
    # By front, the trip that is under way. Such a front starts at the block that it is bound for.
    journeys: dict[str, Journey]
    # All the tonnes in the season's actuals.
    reported_t: float


@stage(
    reads="linked.starts, linked.whereabouts, derived.actuals, derived.front_days,"
    " derived.front_spells, setup.front_machines, setup.fronts",
    makes="derived.assumed, derived.field_turns, derived.front_places, derived.journeys",
)
def track_progress(context: RunContext, horizon: Horizon, grouping: Grouping) -> Progress:
    previous, as_of, seen = grouping.previous, horizon.as_of, last_seen(context, horizon)
    day_starts = context.settings.nightly.start_of(as_of)
    cuts = previous.cuts_seen_from(as_of, day_starts, horizon.start_time) if previous else []
    reported_t = context.warehouse.value(_REPORTED_T)
    reported = _last_reported_day(context, as_of, previous, reported_t)
    assumed, notes = _assume_unreported_work(context, as_of, previous, reported)
    if previous and (so_far := _assume_work_so_far(context, horizon, previous)):
        assumed += so_far
        tonnes, moment = sum(cut.tonnes for cut in so_far), f"{horizon.start_time:%H:%M}"
        message = Message("replanning.day_so_far", tonnes=tonnes, time=moment)
        notes.append(Finding("info", "day under way", message))
    followed = previous if horizon.nightly else None
    strays = _strays(followed, seen) if followed else {}
    # A front that has strayed is taken to have gone on where it was seen.
    assumed = [
        cut.model_copy(update={"block": [*stray.fields][-1]})
        if (stray := strays.get(cut.front)) and _follows(cut, stray)
        else cut
        for cut in assumed
    ]
    columns = {"day": pl.Date(), "front": pl.String(), "block": pl.String(), "tonnes": pl.Float64()}
    context.warehouse.put("derived.assumed", pl.DataFrame([dict(cut) for cut in assumed], columns))
    order = pl.Series("field", previous.field_order if previous else (), pl.String)
    context.warehouse.put("derived.field_turns", order.to_frame().with_row_index("turn"))
    findings = context.make("derived.blocks")
    past = [cut for cut in cuts if cut.day < as_of] if followed else []
    worked, starts = _find_starts(context, as_of, followed, past, assumed, seen, strays)
    places = [
        (front, block, seen[front].fields.get(block) if front in seen else None)
        for front, block in starts.items()
    ]
    names = dict.fromkeys(("front", "block", "field"), pl.String)
    context.warehouse.put("derived.front_places", pl.DataFrame(places, names, orient="row"))
    journeys = _under_way(followed, horizon.start_time, starts, seen) if followed else {}
    _put_journeys(context, horizon, journeys)
    lost = [name for (name,) in context.warehouse.rows(_AT_WORK, [as_of]) if name not in starts]
    if lost and horizon.as_of > context.settings.season.start:
        message = Message("replanning.no_place", count=len(lost), fronts=lost)
        notes.append(Finding("info", "place of a front", message))
    return Progress(
        assumed=assumed,
        cuts=cuts,
        worked=worked,
        starts=starts,
        journeys=journeys,
        reported_t=reported_t,
        findings=(*findings, *notes),
    )


def _under_way(
    previous: PreviousPlan,
    moment: datetime,
    starts: dict[str, str],
    seen: dict[str | None, Sighting],
) -> dict[str, Journey]:
    """The last plan's trips that have not ended, unless there is news of where the front is."""

    def has_news(front: str, trip: Journey) -> bool:
        last = seen.get(front)
        if last is None or last.moment is None or last.moment < trip.start_time:
            return False
        # Loads from the field that a front has left are still weighed while it travels.
        return last.stated or trip.field in last.fields.values()

    return {
        front: trip
        for front, trip in previous.journeys(moment).items()
        if trip.end_time > moment and starts.get(front) == trip.block and not has_news(front, trip)
    }


def _put_journeys(context: RunContext, horizon: Horizon, journeys: dict[str, Journey]) -> None:
    """The rest of each trip, as hours that are closed to its front."""
    rows = [
        (horizon.as_of, "move", front, horizon.start_time, trip.end_time)
        for front, trip in journeys.items()
    ]
    columns = {"day": pl.Date(), "kind": pl.String(), "front": pl.String()}
    times = {"start_time": pl.Datetime("us"), "end_time": pl.Datetime("us")}
    context.warehouse.put("derived.journeys", pl.DataFrame(rows, columns | times, orient="row"))


def _last_reported_day(
    context: RunContext, as_of: date, previous: PreviousPlan | None, reported_t: float
) -> date | None:
    """Returns the last day that the actuals cover.

    A register's open fields are always dated yesterday, so a register whose total has not changed
    does not count as reporting a new day.
    """
    [(last, last_daily)] = context.warehouse.rows(_LAST_DAYS, [as_of])
    known_t = previous.memory.reported_t if previous else None
    if not (last and previous) or known_t is None or abs(reported_t - known_t) > 0.05:
        return last
    planned_from = days_of(previous.instance.periods[0])[0]
    unreported_from = min([planned_from, *(cut.day for cut in previous.memory.assumed)])
    return max(min(last, unreported_from - timedelta(1)), last_daily or date.min)


def _assume_unreported_work(
    context: RunContext, as_of: date, previous: PreviousPlan | None, reported: date | None
) -> tuple[list[Cut], list[Finding]]:
    """Returns the planned work of the days since the last actuals, which is taken as done."""
    planned = []
    if previous:
        planned = [
            cut.model_copy(update={"block": previous.now(cut.block)})
            for cut in previous.memory.assumed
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


def _assume_work_so_far(context: RunContext, horizon: Horizon, previous: PreviousPlan) -> list[Cut]:
    """Returns the work that is taken as done today, for a plan that starts in mid-shift.

    The fronts are taken to have kept to their orders since the last ticket, except during stops.
    """
    day, until = horizon.as_of, horizon.start_time
    [(rows, last_ticket)] = context.warehouse.rows(_REPORTED_UNTIL, [day])
    since = last_ticket or context.settings.nightly.start_of(day)
    if since >= until or (rows and (last_ticket is None or until - since <= _TICKETS_LAG)):
        return []
    earlier = [
        cut.model_copy(update={"block": previous.now(cut.block)}) for cut in previous.memory.assumed
    ]
    spells = context.warehouse.rows(_WORKABLE_SPELLS, [day])
    return [
        part
        for cut in (*earlier, *previous.work_of(day, since, until))
        for front, start, end in spells
        if front == cut.front and cut.tonnes > 0
        if (part := cut.between(max(since, start), min(until, end)))
    ]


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


def _is_news(previous: PreviousPlan | None, front: str, seen: Sighting) -> bool:
    known = previous.memory.worked.get(front) if previous else None
    return not (
        previous and known and known[0] == seen.day and previous.now(known[1]) in seen.fields
    )


def _follows(cut: Cut, seen: Sighting) -> bool:
    if cut.span and seen.moment:
        return cut.span[1] > seen.moment
    return cut.day >= seen.day


def _strays(previous: PreviousPlan, seen: dict[str | None, Sighting]) -> dict[str, Sighting]:
    """The fronts that have newly been seen in a block where the last plan did not have them."""
    strays = {}
    for front in previous.instance.fronts:
        if (last := seen.get(front.id)) and _is_news(previous, front.id, last):
            steps = [c for c in (*previous.memory.assumed, *previous.cuts) if c.front == front.id]
            # A front that is merely behind is still on its route.
            route = {previous.now(cut.block) for cut in steps if cut.day <= last.day}
            if route and not last.fields.keys() & {*route, previous.now(front.start or "")}:
                strays[front.id] = last
    return strays


def _find_starts(
    context: RunContext,
    as_of: date,
    previous: PreviousPlan | None,
    past: list[Cut],
    assumed: list[Cut],
    seen: dict[str | None, Sighting],
    strays: dict[str, Sighting],
) -> tuple[dict[str, tuple[date, str]], dict[str, str]]:
    configured = dict(context.warehouse.rows("SELECT front, block FROM linked.starts"))
    last_day = {front: last.day for front, last in seen.items()}
    left_t = dict(context.warehouse.rows("SELECT block, tonnes FROM derived.blocks"))
    remnant_t = context.settings.replanning.remnant_t
    worked, starts = {}, {}
    for (front,) in context.warehouse.rows("SELECT front FROM setup.fronts"):
        steps = [cut for cut in past if cut.front == front]
        unreported = [cut for cut in assumed if cut.front == front]
        start = configured.get(front)
        if last := seen.get(front):
            planned = [cut.block for cut in steps if cut.tonnes > 0][-1:]
            start = next((b for b in planned if b in last.fields), [*last.fields][-1])
            worked[front] = (last.day, start)
            # News of today outweighs the plan, unless the front has since gone on with its orders.
            went_on = not last.stated and any(_follows(cut, last) for cut in unreported)
            if previous and steps and steps[-1].block != start and not (last.stated or unreported):
                # If its loads show that it has cut all that was ordered, it has set out as told.
                went_on = steps[-1].tonnes == 0 and _kept_to_plan(
                    previous, front, past, unreported, worked[front], left_t, remnant_t
                )
            fresh = last.day >= as_of and not went_on and _is_news(previous, front, last)
            if (fresh or front in strays) and start in left_t:
                starts[front] = start
                continue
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
    """True if the front has done what the last plan said.

    It then stands where that plan put it, which may be a block that it has yet to start.
    """
    cuts = [cut for cut in past if cut.front == front and cut.tonnes > 0]
    if unreported:
        return not cuts or cuts[-1].block == unreported[-1].block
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
