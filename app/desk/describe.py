"""Describes an entry in one line, in the planner's words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from canefront.columns.declare import Column
from canefront.desk.forms import Cells, places_of
from canefront.desk.live import Live
from canefront.desk.topics import Topic, topic_of
from canefront.messages.catalogue import wording
from canefront.report.words import Words


@dataclass(frozen=True)
class Described:
    title: str
    details: str


def describe(name: str, cells: Cells, live: Live) -> Described:
    topic = topic_of(name, cells.get("kind"))
    return Described(topic.title(live.words), " · ".join(_details(topic, cells, live)))


def _details(topic: Topic, cells: Cells, live: Live) -> Iterator[str]:
    words = live.words
    if places := places_of(topic, cells, live):
        yield ", ".join(f"{p.label} ({p.about})" if p.about else p.label for p in places)
    if fronts := [cells[name] for name in ("front", "to_front") if name in cells]:
        yield " → ".join(fronts)
    start, end = (_moment(cells.get(name, ""), words) for name in ("start", "end"))
    if start and end:
        yield start if start == end else f"{start} – {end}"
    elif start or end:
        # A stop or an outage with no end lasts for its first day.
        one_day = topic.input in ("stops", "outages")
        yield start if one_day else words("desk.from" if start else "desk.until", when=start or end)
    for box in topic.boxes:
        if box.name in cells and box.name not in ("front", "to_front", "start", "end"):
            yield _value(box, cells[box.name], words)


def _value(box: Column, text: str, words: Words) -> str:
    if box.name == "expires":
        return words("desk.lapses", when=_moment(text, words))
    if box.kind in ("date", "timestamp"):
        return _moment(text, words)
    if box.kind in ("number", "integer") and text.replace(".", "", 1).isdecimal():
        number = float(text)
        if wording(f"desk.amount.{box.name}", words.language):
            return words(f"desk.amount.{box.name}", count=round(number))
        return f"{words.level(number)} {box.unit}".strip()
    return choice_words(box, text, words)


def choice_words(box: Column, value: str, words: Words) -> str:
    return (box.values and wording(f"desk.choice.{value}", words.language)) or value


def _moment(text: str, words: Words) -> str:
    """Words a cell's date or time for the reader. Any other text is shown as it is."""
    try:
        if ":" in text:
            return words.time(datetime.fromisoformat(text))
        return words.weekday(date.fromisoformat(text))
    except ValueError:
        return text
