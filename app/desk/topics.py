"""What the planner can tell the desk. Each topic's form is made from its input's columns.

A new kind of order, or a new nightly input, gets a form with a box for each of its columns. To
choose the boxes, add a line to `_FORMS`. Add the messages `desk.topic.NAME` and `desk.hint.NAME`,
and `desk.box.COLUMN` for a new column.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from canefront.columns.declare import Column
from canefront.entries import ENTERABLE
from canefront.messages.catalogue import wording
from canefront.report.words import Words

Group = Literal["news", "orders", "fleet"]
# The columns that name land. A form has one box for them all, in which a name is typed.
PLACE_COLUMNS = ("farm", "block", "field", "zone", "owner")
PLACE = Column("place", "id", "A farm, block, field, zone or owner")

# The boxes of each form, in the order of the menu. "!" marks one that must be filled, and "|" joins
# two of which one must be. A kind or a nightly input that is not listed gets a box for each column.
_FORMS = {
    "orders.burnt": "place! burnt_at! deadline_h front",
    "stops.rain": "start! end hours place front ground",
    "stops.mill": "start! end",
    "outages": "front|trucks harvesters start! end",
    "whereabouts": "front! place! since!",
    "estimates": "place! tonnes|tch",
    "sprayings": "place! date! product",
    "samples": "place! date! sugar_kg_per_t|brix_percent pol_percent fibre_percent",
    "seed_cane": "place date! variety tonnes area_ha for_farm",
    "replanting": "place! planting_date! variety seed_t",
    "rain": "date! mm! gauge",
    "orders.cut": "place! front! start! end tonnes",
    "orders.first": "place! front start end",
    "orders.pin": "place! front start end expires",
    "orders.forbid": "place! front start end",
    "orders.keep": "front! place! start end",
    "orders.next": "front! place! start end",
    "orders.finish": "front! expires",
    "fleet_changes.lend": "front! to_front! harvesters! start! end",
    "fleet_changes.hire": "harvesters|trucks front start! end",
    "fleet_changes.return": "harvesters|trucks front start! end",
    "fleet_changes.join": "front! harvesters trucks mode start! end",
    "fleet_changes.leave": "front! start! end",
}
_GROUPS: dict[str, Group] = {"orders.burnt": "news", "orders": "orders", "fleet_changes": "fleet"}
# In the other orders the last day is a deadline, so bringing it forward does not end them.
_ENDS = ("stops", "outages", "fleet_changes", "orders.forbid", "orders.keep")


@dataclass(frozen=True)
class Topic:
    input: str
    # The value of the input's column `kind`, if it has one.
    kind: str | None
    boxes: tuple[Column, ...]
    # Pairs of boxes of which one must be filled.
    either: tuple[tuple[str, ...], ...]
    # What its box for land may name.
    places: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{self.input}.{self.kind}" if self.kind else self.input

    @property
    def group(self) -> Group:
        return _GROUPS.get(self.name) or _GROUPS.get(self.input, "news")

    @property
    def can_end(self) -> bool:
        return self.name in _ENDS or self.input in _ENDS

    def box(self, name: str) -> Column | None:
        return next((box for box in self.boxes if box.name == name), None)

    def without_boxes(self, cells: Mapping[str, str]) -> dict[str, str]:
        """The cells that the form does not show."""
        shown = {box.name for box in self.boxes} | {*(PLACE_COLUMNS if self.box("place") else ())}
        return {name: text for name, text in cells.items() if name not in shown}

    def title(self, words: Words) -> str:
        return wording(f"desk.topic.{self.name}", words.language) or self.name

    def hint(self, words: Words) -> str:
        return wording(f"desk.hint.{self.name}", words.language) or ""

    def label(self, box: Column, words: Words) -> str:
        """The label of a box: the topic's own wording, or else its input's, or the common one."""
        ids = (f"desk.box.{scope}{box.name}" for scope in (f"{self.name}.", f"{self.input}.", ""))
        return next(filter(None, (wording(each, words.language) for each in ids)), box.meaning)


def _topic(name: str, kind: str | None) -> Topic:
    columns = {column.name: column for column in ENTERABLE[name].table.columns}
    places = tuple(each for each in PLACE_COLUMNS if each in columns)
    # Beside a required field, the farm and the zone only tell fields of the same id apart.
    if "field" in columns and columns["field"].required:
        places = ("field",)
    others = {key: each for key, each in columns.items() if key not in ("kind", *PLACE_COLUMNS)}
    known = ({"place": replace(PLACE, required=places == ("field",))} if places else {}) | others
    if (form := _FORMS.get(f"{name}.{kind}" if kind else name)) is None:
        return Topic(name, kind, tuple(known.values()), (), places)
    boxes = tuple(
        replace(known[word.rstrip("!")], required=word.endswith("!"))
        for word in form.replace("|", " ").split()
    )
    if name == "rain":
        # A reading that is typed in is that of a whole day.
        boxes = (replace(boxes[0], kind="date"), *boxes[1:])
    either = tuple(tuple(word.split("|")) for word in form.split() if "|" in word)
    return Topic(name, kind, boxes, either, places)


def _topics() -> dict[str, Topic]:
    found = []
    for name, declared in ENTERABLE.items():
        if declared.kind == "nightly" or name in _FORMS:
            kinds = next((c.values for c in declared.table.columns if c.name == "kind"), None)
            found += [_topic(name, kind) for kind in kinds] if kinds else [_topic(name, None)]
    turn = {name: place for place, name in enumerate(_FORMS)}
    return {t.name: t for t in sorted(found, key=lambda topic: turn.get(topic.name, len(turn)))}


TOPICS = _topics()


def topic_of(name: str, kind: str | None) -> Topic:
    """The topic of a row of any input, also of one that the menu does not offer."""
    return TOPICS.get(f"{name}.{kind}") or TOPICS.get(name) or _topic(name, kind)
