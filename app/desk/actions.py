"""The routes that change the draft, start work, or fill in a form for doing so."""

import secrets
from collections.abc import Mapping
from datetime import date
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from canefront.desk import timeline
from canefront.desk.describe import choice_words
from canefront.desk.desk import Desk, TheDesk
from canefront.desk.draft import Item
from canefront.desk.forms import FormError, blank_form, filled_form, names_a_front, read_form
from canefront.desk.in_force import ended
from canefront.desk.nights import every_run
from canefront.desk.pages import clicked
from canefront.desk.slots import cheapest_slots
from canefront.desk.topics import TOPICS, Topic, topic_of
from canefront.entries import Change, Entry, read_entries
from canefront.errors import CanefrontError
from canefront.messages import Message

router = APIRouter()
Key = Annotated[str, Field(pattern=r"^[A-Za-z0-9-]{8,64}$")]


class Keyed(BaseModel):
    # Made once for each form or click, so that sending it twice does no more than sending it once.
    key: Key


class Filled(Keyed):
    values: dict[str, str]
    # The entry that it changes, and the item of the draft that it replaces.
    number: int | None = None
    item: str | None = None


class Moved(Keyed):
    visit: str
    front: str
    day: date


@router.get("/form/{name}")
def new_form(desk: TheDesk, request: Request, name: str, day: date | None = None) -> Response:
    topic = _topic(name)
    return _form(desk, topic, blank_form(topic, desk.live(), day, clicked(request)))


@router.get("/entries/{number}")
def entry_form(desk: TheDesk, number: int) -> Response:
    entry = _entry(desk, number)
    topic = topic_of(entry.input, entry.cells.get("kind"))
    return _form(desk, topic, filled_form(topic, entry.cells, desk.live()), number=number)


@router.get("/draft/{item_id}")
def item_form(desk: TheDesk, item_id: str) -> Response:
    change = next((item.change for item in desk.draft.items() if item.id == item_id), None)
    if change is None or change.cells is None:
        raise HTTPException(404)
    topic = topic_of(change.input, change.cells.get("kind"))
    values = filled_form(topic, change.cells, desk.live())
    return _form(desk, topic, values, number=change.number, item=item_id)


@router.get("/visits/{name}")
def visit_form(desk: TheDesk, name: str) -> Response:
    if drafted := next((i for i in desk.draft.items() if timeline.moves(i, name)), None):
        return item_form(desk, drafted.id)
    live, visit = desk.live(), _visit(desk, name)
    day = max(live.today(), live.settings.nightly.day_of(visit["start"]))
    values = timeline.moved_form(visit, visit["front"], day, live)
    number = timeline.entry_behind(visit, read_entries(desk.project))
    return _form(desk, TOPICS["orders.cut"], values, number=number, item=name)


@router.post("/form/{name}")
def send_form(desk: TheDesk, request: Request, name: str, sent: Filled) -> Response:
    topic = _topic(name)
    try:
        cells = read_form(topic, sent.values, desk.live(), _fronts(desk))
    except FormError as error:
        return _form(desk, topic, sent.values, error.faults, sent.number, sent.item)
    if sent.number is not None:
        # Another command may have filled columns that the form has no box for.
        entry = _entry(desk, sent.number)
        cells = topic.without_boxes(entry.cells) | cells
    change = Change(input=topic.input, cells=cells, number=sent.number)
    visit = timeline.visit_of(sent.item or "")
    item_id = timeline.item_id(visit, sent.key) if visit else sent.key
    return _add(desk, request, item_id, change, sent.item)


@router.post("/move")
def move_visit(desk: TheDesk, request: Request, sent: Moved) -> Response:
    live, visit = desk.live(), _visit(desk, sent.visit)
    values = timeline.moved_form(visit, sent.front, max(sent.day, live.today()), live)
    try:
        cells = read_form(TOPICS["orders.cut"], values, live, _fronts(desk))
    except FormError as error:
        raise CanefrontError(*error.faults.values()) from None
    number = timeline.entry_behind(visit, read_entries(desk.project))
    earlier = next((i.id for i in desk.draft.items() if timeline.moves(i, sent.visit)), None)
    change = Change(input="orders", cells=cells, number=number)
    return _add(desk, request, timeline.item_id(sent.visit, sent.key), change, earlier)


@router.post("/entries/{number}/withdraw")
def withdraw(desk: TheDesk, request: Request, number: int, sent: Keyed) -> Response:
    return _add(desk, request, sent.key, Change.withdraw(_entry(desk, number).input, number))


@router.post("/entries/{number}/end")
def end(desk: TheDesk, request: Request, number: int, sent: Keyed) -> Response:
    if (change := ended(_entry(desk, number), desk.live())) is None:
        raise CanefrontError(Message("desk.refused.cannot_end"))
    return _add(desk, request, sent.key, change)


@router.post("/draft/{item_id}/remove", status_code=204)
def remove(desk: TheDesk, item_id: str) -> None:
    with desk.work.changing_draft():
        desk.draft.remove([item_id])


@router.post("/slots")
def find_slots(desk: TheDesk, sent: Filled) -> Response:
    live, topic = desk.live(), TOPICS["orders.pin"]
    season = live.settings.season
    values = {name: sent.values.get(name, "") for name in ("place", "start", "end")}
    typed = values | {"place": values["place"].partition(";")[0]}
    typed["end"] = typed["end"] or str(season.end)
    try:
        cells = read_form(topic, typed, live, ())
    except FormError as error:
        return desk.page("slots.html", 422, values=values, faults=error.faults, slots=None)
    place = next(live.names.place(kind, cells[kind]) for kind in topic.places if kind in cells)
    first, last = (date.fromisoformat(cells.get(n, str(season.start))) for n in ("start", "end"))
    slots = cheapest_slots(live, place, first, last)
    values["place"] = place.label
    part = [live.names.place("block", name).label for name in (slots[0].blocks if slots else ())]
    return desk.page("slots.html", values=values, faults={}, slots=slots, part=part, key=_new_key())


@router.post("/preview", status_code=204)
def preview(desk: TheDesk) -> None:
    desk.work.preview(desk.draft.items)


@router.post("/cancel", status_code=204)
def cancel(desk: TheDesk) -> None:
    desk.work.cancel()


@router.post("/publish/{run_id}", status_code=204)
def publish(desk: TheDesk, request: Request, run_id: str) -> None:
    desk.work.publish(run_id, desk.draft.items, request.state.user.name)


@router.post("/runs/{run_id}/release", status_code=204)
def release(desk: TheDesk, request: Request, run_id: str, sent: Keyed) -> None:
    live = desk.live()
    run, standing = every_run(live).get(run_id, (None, None))
    if run is None or not run.is_dated():
        raise HTTPException(404)
    if standing != "live":
        made = run.created_time.replace(tzinfo=None)
        note = Message(f"desk.did.{standing}", day=run.as_of, made=made)
        desk.work.release(run_id, request.state.user.name, sent.key, note)


def _topic(name: str) -> Topic:
    if name not in TOPICS:
        raise HTTPException(404)
    return TOPICS[name]


def _entry(desk: Desk, number: int) -> Entry:
    if (entry := read_entries(desk.project).standing.get(number)) is None:
        raise CanefrontError(Message("entries.gone", number=number))
    return entry


def _visit(desk: Desk, name: str) -> timeline.Visit:
    if (visit := timeline.visits(desk.live()).get(name)) is None:
        raise CanefrontError(Message("desk.refused.plan_changed"))
    return visit


def _fronts(desk: Desk) -> list[str]:
    """The ids of the mill's fronts, and of the new fronts that the draft adds."""
    rows = (item.change.cells or {} for item in desk.draft.items())
    joining = [cells["front"] for cells in rows if cells.get("kind") == "join"]
    return list(dict.fromkeys([*desk.live().fronts, *joining]))


def _new_key() -> str:
    return secrets.token_hex(8)


def _add(
    desk: Desk, request: Request, item_id: str, change: Change, in_place_of: str | None = None
) -> Response:
    with desk.work.changing_draft():
        desk.draft.add(Item(id=item_id, who=request.state.user.name, change=change), in_place_of)
    return Response(status_code=204)


def _form(
    desk: Desk,
    topic: Topic,
    values: Mapping[str, str],
    faults: Mapping[str, Message] | None = None,
    number: int | None = None,
    item: str | None = None,
) -> Response:
    live, fronts = desk.live(), _fronts(desk)
    gauges = [name for name in live.tables["rain"]["gauge"].unique().sort() if name]
    products = list(live.settings.windows.ripener_days)
    listed = {box.name: fronts for box in topic.boxes if names_a_front(topic, box)}
    listed |= {name: own for name, own in (("gauge", gauges), ("product", products)) if own}
    choices = {name: {value: value for value in own} for name, own in listed.items()} | {
        box.name: {value: choice_words(box, value, live.words) for value in box.values}
        for box in topic.boxes
        if box.values
    }
    return desk.page(
        "form.html",
        422 if faults else 200,
        topic=topic,
        values=values,
        faults=faults or {},
        choices=choices,
        sent={"key": _new_key(), "number": number, "item": item},
    )
