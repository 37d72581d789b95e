"""A short mill.toml: the facts to fill in, then the guesses, then where to read of the rest."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import tomlkit

from canefront.messages import Message
from canefront.settings.reference import as_toml

FILL_IN = "FILL IN"
GUESS = "GUESS"
# The tables that only the mill can fill in. The fronts come after them.
_FACTS = ("mill", "season", "demand", "fleet", "report")


@dataclass
class Draft:
    """What is known so far, by dotted key. A value of None is left to be filled in."""

    values: dict[str, object] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)
    # Comments, by the table that they stand above.
    notes: dict[str, list[str]] = field(default_factory=dict)
    # The machines of each front.
    fronts: list[int] = field(default_factory=list)

    def guess(self, values: Mapping[str, object]) -> None:
        self.values |= values
        self.guessed |= values.keys()


def mill_toml(draft: Draft) -> str:
    tables = dict.fromkeys(key.rpartition(".")[0] for key in draft.values)
    complete = None not in draft.values.values()
    intro = "project.intro_complete" if complete else "project.intro"
    lines = _comments([Message(intro, fill_in=FILL_IN, guess=GUESS)])
    for table in _FACTS:
        lines += _table(table, draft)
    lines += ["", *_comments(draft.notes.get("fronts", ()))]
    for number, machines in enumerate(draft.fronts, 1):
        mark = _mark("fronts", draft)
        lines += ["[[fronts]]", f'id = "F{number}"', f"machines = {machines}{mark}"]
    for table in sorted(tables, key=lambda name: not name.startswith("inputs.")):
        if table not in _FACTS:
            lines += _table(table, draft)
    return "\n".join([*lines, "", *_comments([Message("project.reference")])]) + "\n"


def _comments(texts: Iterable[str]) -> list[str]:
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in texts)
    wrapped = (textwrap.wrap(text, 98, break_long_words=False) for text in printable)
    return [f"# {line}" for lines in wrapped for line in lines]


def _mark(key: str, draft: Draft) -> str:
    return f"  # {GUESS}" if key in draft.guessed else ""


def _table(table: str, draft: Draft) -> Iterator[str]:
    yield ""
    yield from _comments(draft.notes.get(table, ()))
    yield f"[{table}]"
    for key, value in draft.values.items():
        parent, _, name = key.rpartition(".")
        if parent != table:
            continue
        if value is None:
            yield f"# {name} =   # {FILL_IN}"
        elif isinstance(value, Mapping):
            for part, each in value.items():
                yield f"{name}.{tomlkit.key(part).as_string()} = {as_toml(each)}{_mark(key, draft)}"
        else:
            yield f"{name} = {as_toml(value)}{_mark(key, draft)}"
