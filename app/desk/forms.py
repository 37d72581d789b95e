"""Turns a form's boxes into an entry's cells and back, with a message for each wrong box."""

import math
from collections.abc import Collection, Iterator, Mapping
from datetime import date, datetime, timedelta

from canefront.columns.declare import Column
from canefront.columns.ranges import range_of
from canefront.desk.live import Live
from canefront.desk.names import Place
from canefront.desk.topics import PLACE_COLUMNS, Topic
from canefront.entries import ENTERABLE
from canefront.messages import Message
from canefront.readers.ids import match_ids
from canefront.readers.rain.days import MOST_MM

Cells = Mapping[str, str]
_LONGEST_TEXT = 2000
# A day this far outside the season is most likely a slip in the year.
_NEAR_SEASON = timedelta(180)
_ALREADY_HAPPENED = ("orders.burnt", "whereabouts", "samples", "rain")


class FormError(Exception):
    """The faults of a form, by the names of their boxes."""

    def __init__(self, faults: Mapping[str, Message]) -> None:
        self.faults = faults


class _BoxError(Exception):
    pass


def names_a_front(topic: Topic, box: Column) -> bool:
    """True if the box must name a known front. A front that joins may have a new name."""
    return box.name.endswith("front") and topic.name != "fleet_changes.join"


def read_form(topic: Topic, typed: Cells, live: Live, fronts: Collection[str]) -> dict[str, str]:
    """Turns what was typed into an entry's cells, or raises FormError.

    Only the form is checked here. The pipeline's own checks run with the preview.
    """
    cells, faults = {"kind": topic.kind} if topic.kind else {}, {}
    for box in topic.boxes:
        if text := " ".join(typed.get(box.name, "").split()):
            try:
                cells |= _read_box(topic, box, text, live, fronts)
            except _BoxError as error:
                faults[box.name] = error.args[0]
        elif box.required:
            faults[box.name] = Message("desk.fault.blank")
    if faults := faults or dict(_faults_together(topic, cells, live)):
        raise FormError(faults)
    # The latest estimate wins, and one with no date would lose to any of the mill's that has one.
    return cells | ({"sent_on": str(live.today())} if topic.input == "estimates" else {})


def _read_box(
    topic: Topic, box: Column, text: str, live: Live, fronts: Collection[str]
) -> dict[str, str]:
    if len(text) > _LONGEST_TEXT:
        raise _BoxError(Message("desk.fault.too_long"))
    if box.name == "place":
        return _read_places(topic, text, live)
    if box.kind in ("date", "timestamp"):
        text = _read_moment(box, text, live)
    elif box.kind in ("number", "integer"):
        text = _read_number(topic, box, text)
    elif names_a_front(topic, box):
        if not (text := match_ids([text], fronts).get(text, "")):
            raise _BoxError(Message("desk.fault.choose", choices=list(fronts)))
    elif box.values and text not in box.values:
        raise _BoxError(Message("desk.fault.choose", choices=list(box.values)))
    return {box.name: text}


def find_place(text: str, kinds: Collection[str], live: Live, box: str = "place") -> Place:
    """Gives the one place that the text names. Raises FormError if it names none or several."""
    meant = live.names.meant_by(text, kinds)
    if len(meant) == 1:
        return meant[0]
    labels = [place.label for place in meant[:4] or live.names.completions(text, kinds, 3)]
    fault = "desk.fault.which_place" if labels else "desk.fault.no_place"
    raise FormError({box: Message(fault, text=text, labels=labels)})


def _read_places(topic: Topic, text: str, live: Live) -> dict[str, str]:
    parts = [part.strip() for part in text.split(";")] if topic.input == "orders" else [text]
    try:
        places = [find_place(part, topic.places, live) for part in parts if part]
    except FormError as error:
        raise _BoxError(error.faults["place"]) from None
    if len({place.kind for place in places}) != 1:
        raise _BoxError(Message("desk.fault.mixed_places"))
    return {places[0].kind: ", ".join(place.name for place in places)}


def _read_moment(box: Column, text: str, live: Live) -> str:
    timed = box.kind == "timestamp" and ":" in text
    try:
        moment = datetime.strptime(text, "%Y-%m-%d %H:%M" if timed else "%Y-%m-%d")
    except ValueError:
        raise _BoxError(Message("desk.fault.no_day")) from None
    season = live.settings.season
    if not season.start - _NEAR_SEASON <= moment.date() <= season.end + _NEAR_SEASON:
        raise _BoxError(Message("desk.fault.out_of_season", start=season.start, end=season.end))
    return moment.isoformat(" ", "minutes") if timed else str(moment.date())


def _read_number(topic: Topic, box: Column, text: str) -> str:
    usual = range_of(ENTERABLE[topic.input].table, box)
    least, most = (usual.least, usual.most) if usual else (0, MOST_MM if box.unit == "mm" else 1e9)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not least <= number <= most or (box.kind == "integer" and not number.is_integer()):
        raise _BoxError(Message(f"desk.fault.{box.kind}", least=least, most=most))
    return f"{number:f}".rstrip("0").rstrip(".")


def _faults_together(topic: Topic, cells: Cells, live: Live) -> Iterator[tuple[str, Message]]:
    for names in topic.either:
        if not any(name in cells for name in names):
            labels = [topic.label(box, live.words) for box in topic.boxes if box.name in names]
            yield names[0], Message("desk.fault.either", one=labels[0], other=labels[1])
    start, end = cells.get("start"), cells.get("end")
    # An end with no time of day takes in the whole of that day.
    if start and end and end < start[: len(end)]:
        yield "end", Message("desk.fault.ends_first")
    if cells.get("since", "") > f"{live.now():%Y-%m-%d %H:%M}":
        yield "since", Message("desk.fault.not_yet")
    if "harvesters" in cells and "front" not in cells:
        yield "front", Message("desk.fault.whose_harvesters")
    if "to_front" in cells and cells["to_front"] == cells.get("front"):
        yield "to_front", Message("desk.fault.same_front")
    if topic.kind == "pin" and not (start or end or "front" in cells):
        yield "front", Message("desk.fault.empty_pin")


def places_of(topic: Topic, cells: Cells, live: Live) -> list[Place]:
    """The places that a row is about. If it names both a field and its farm, that is the field."""
    kind = next((k for k in ("field", "block", *PLACE_COLUMNS) if cells.get(k)), None)
    return live.names.in_cell(kind, cells[kind]) if kind and topic.places else []


def filled_form(topic: Topic, cells: Cells, live: Live) -> dict[str, str]:
    return {**cells, "place": "; ".join(place.label for place in places_of(topic, cells, live))}


def blank_form(topic: Topic, live: Live, day: date | None, about: Cells) -> dict[str, str]:
    """Fills a new form with the land, front and day that were clicked, or the present time."""
    shown = {kind: name for kind, name in about.items() if kind in (*topic.places, "front")}
    # A field stands on the board under the front and day of its planned cut. Neither says when it
    # burnt, or which front can get there first.
    if topic.kind == "burnt":
        shown.pop("front", None)
    if topic.name in _ALREADY_HAPPENED and day and day > live.today():
        day = None
    values, now = filled_form(topic, shown, live), live.now()
    for box in topic.boxes:
        if box.kind in ("date", "timestamp") and box.name not in ("end", "expires"):
            timed = box.kind == "timestamp" and day in (None, live.today())
            if box.required or day:
                values[box.name] = f"{now:%Y-%m-%d %H:%M}" if timed else str(day or live.today())
    return values
