"""The routes that only show something. Most give a piece of the one page, as HTML."""

from datetime import date, timedelta
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response

from canefront.desk import timeline
from canefront.desk.crews import crew_page
from canefront.desk.describe import describe
from canefront.desk.desk import Desk, TheDesk
from canefront.desk.draft import Item
from canefront.desk.in_force import in_force
from canefront.desk.live import Live
from canefront.desk.nights import every_run, nights, runs_to_decide
from canefront.desk.topics import PLACE_COLUMNS, TOPICS
from canefront.entries import Entries, read_entries
from canefront.errors import CanefrontError, is_entered
from canefront.parameters.horizon import mill_time
from canefront.report.run import front_colours
from canefront.runs.status import last_attempt, live_plan, now

router = APIRouter()
_FILES = {
    "report.html": "text/html",
    "cutting_orders.xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "cutting_orders.kmz": "application/vnd.google-earth.kmz",
}


@router.get("/")
def home(desk: TheDesk, request: Request) -> Response:
    return desk.page("desk.html", user=request.state.user, signs_in=bool(desk.access.password))


@router.get("/state")
def state(desk: TheDesk) -> dict[str, Any]:
    """Gives the desk's state, which each tab polls. A tab reloads its list if `stamp` changes."""
    live, entries, work = desk.live(), read_entries(desk.project), desk.work
    # The job is read first, so that no tab sees it ended beside what was there before it ended.
    job, notice, shown = work.job, work.notice, work.shown
    busy = job is not None or bool(shown and shown.pricing)
    try:
        items, damage = desk.draft.items(), None
    except CanefrontError as error:
        items, damage = [], error
    attempt, to_decide = last_attempt(desk.project), runs_to_decide(live)
    run_id = live.run.run_id if live.run else ""
    panel = desk.render(
        "draft.html",
        items=[(item, *_about(item, entries, live)) for item in items],
        job=job,
        shown=shown if shown and list(shown.items) == items else None,
        notice=None if notice and notice.is_old else notice,
        damage=damage,
        behind=_is_behind(live, entries),
    )
    return {
        "token": desk.token,
        "panel": panel,
        "busy": busy,
        "run": run_id,
        "drafted": len(items),
        "alarm": bool(to_decide or (attempt and attempt.outcome in ("failed", "crashed"))),
        "stamp": repr((run_id, len(entries.batches), [item.id for item in items], attempt)),
    }


def _about(item: Item, entries: Entries, live: Live) -> tuple[str, Any]:
    """What the item does, and to which row."""
    change = item.change
    if change.cells is not None:
        verb = "add" if change.number is None else "change"
        return verb, describe(change.input, change.cells, live)
    entry = entries.standing.get(change.number or 0)
    return "withdraw", describe(change.input, entry.cells if entry else {}, live)


def _is_behind(live: Live, entries: Entries) -> bool:
    """True if the live plan was made with other entries, as after going back to an earlier plan."""
    read = live.run.summary["input_hashes"] if live.run else {}
    return {file: digest for file, digest in read.items() if is_entered(file)} != entries.hashes()


@router.get("/in-force")
def list_in_force(desk: TheDesk) -> Response:
    lines = in_force(desk.live(), read_entries(desk.project), desk.draft.items())
    return desk.page("in_force.html", lines=lines)


@router.get("/nights")
def show_nights(desk: TheDesk) -> Response:
    live = desk.live()
    found = nights(live, read_entries(desk.project))
    return desk.page("nights.html", nights=found, at=lambda time: mill_time(live.settings, time))


@router.get("/timeline")
def show_timeline(desk: TheDesk) -> dict[str, Any] | None:
    return timeline.chart(live, desk.draft.items()) if (live := desk.live()).run else None


@router.get("/names")
def names(desk: TheDesk, text: str, kinds: str) -> list[dict[str, str]]:
    places = desk.live().names.completions(text, kinds.split()) if text.strip() else []
    return [{"label": place.label, "about": place.about} for place in places]


@router.get("/menu")
def menu(desk: TheDesk, request: Request, day: date | None = None) -> Response:
    """Shows the topics that fit the land, front or day that was clicked, or else every topic."""
    live, about = desk.live(), clicked(request)
    land = [kind for kind in about if kind != "front"]

    def fits(name: str) -> bool:
        topic = TOPICS[name]
        on_land = topic.box("place") and any(kind in topic.places for kind in land)
        on_front = "front" in about and (topic.box("front") and name != "fleet_changes.join")
        return bool(on_land or on_front or not about)

    heading = [live.names.place(kind, about[kind]).label for kind in land[:1]]
    heading += filter(None, (about.get("front"), live.words.weekday(day) if day else None))
    return desk.page(
        "menu.html",
        topics=[TOPICS[name] for name in TOPICS if fits(name)],
        heading=" · ".join(heading),
        query=request.url.query,
        slots=bool(live.run and (land or not about)),
    )


def clicked(request: Request) -> dict[str, str]:
    return {k: v for k, v in request.query_params.items() if v and k in (*PLACE_COLUMNS, "front")}


@router.get("/slots")
def slots_form(desk: TheDesk, request: Request) -> Response:
    live, about = desk.live(), clicked(request)
    places = [live.names.place(kind, name) for kind, name in about.items() if kind != "front"]
    first, last = live.today(), live.settings.season.end
    values = {
        "place": places[0].label if places else "",
        "start": first + timedelta(1),
        "end": last,
    }
    return desk.page("slots.html", values=values, faults={}, slots=None)


@router.get("/runs/{run_id}/{name}")
def run_file(desk: TheDesk, run_id: str, name: str) -> Response:
    run, _ = every_run(desk.live()).get(run_id, (None, None))
    if run is None or name not in _FILES or (content := run.file(name)) is None:
        raise HTTPException(404)
    # The report has a policy of its own, and a run's files never change.
    headers = {
        "content-security-policy": "frame-ancestors 'self'",
        "cache-control": "private, max-age=3600",
    }
    return Response(content, media_type=_FILES[name], headers=headers)


def _fronts(desk: Desk) -> dict[str, str]:
    return front_colours(desk.live().tables)


@router.get("/crews")
def crews(desk: TheDesk) -> Response:
    return desk.page("crews.html", fronts=_fronts(desk), signs_in=bool(desk.access.password))


@router.get("/crews/{front:path}")
def crew(desk: TheDesk, front: str) -> Response:
    if front not in (fronts := _fronts(desk)):
        raise HTTPException(404)
    live = desk.live()
    plan = live_plan(desk.project, live.settings.publishing)
    stale = bool(live.follows_clock and plan and now() > plan.stale_time)
    page = crew_page(live, front)
    return desk.page("crew.html", front=front, colour=fronts[front], page=page, stale=stale)
