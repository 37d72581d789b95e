"""A commented mill.toml, written from the settings themselves."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import tomlkit
from pydantic import BaseModel

from canefront.messages import Message
from canefront.settings.project import Settings
from canefront.settings.reference import Entry, walk

FILL_IN = "FILL IN"
GUESS = "GUESS"


@dataclass
class Draft:
    """What is known so far, by dotted key."""

    values: dict[str, object] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)
    notes: dict[str, list[str]] = field(default_factory=dict)
    # Settings whose defaults are unlikely to suit.
    asked: set[str] = field(default_factory=set)
    # The file to suggest for each input that is not in use.
    examples: dict[str, str] = field(default_factory=dict)


def mill_toml(draft: Draft) -> str:
    lines = [
        *_comment(Message("project.intro", fill_in=FILL_IN, guess=GUESS)),
        *_section(Settings, "", draft, live=True),
    ]
    for entry in walk(Settings):
        if "." not in entry.key and not entry.section:
            lines += ["", *_comment(entry.description), f"# [{entry.key}.NAME]"]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    printable = "".join(c if c.isprintable() else " " for c in text)
    return [f"# {line}" for line in textwrap.wrap(printable, 96, break_long_words=False)]


def _toml(value: object) -> str:
    return tomlkit.item(value).as_string()


def _section(model: type[BaseModel], prefix: str, draft: Draft, live: bool) -> Iterator[str]:
    entries = [entry for entry in walk(model) if "." not in entry.key]
    tables = {
        entry.key: value
        for entry in entries
        if isinstance(value := draft.values.get(prefix + entry.key), Mapping)
    }
    for entry in entries:
        if prefix and not entry.section and entry.key not in tables:
            yield from _setting(entry, prefix + entry.key, draft, live)
    for name, table in tables.items():
        yield f"[{prefix}{name}]"
        yield from (
            f"{tomlkit.key(k).as_string()} = {_toml(v)}  # {GUESS}" for k, v in table.items()
        )
    defaults = {
        info.alias or name: info.get_default(call_default_factory=True)
        for name, info in model.model_fields.items()
    }
    for entry in (entry for entry in entries if entry.section):
        key = prefix + entry.key
        used = any(name.startswith(f"{key}.") for name in draft.values)
        on = live and (entry.required or used or isinstance(defaults[entry.key], BaseModel))
        header = f"[[{key}]]" if entry.repeated else f"[{key}]"
        yield ""
        yield from _comment(entry.description)
        for note in draft.notes.get(key, ()):
            yield from _comment(note)
        yield header if on else f"# {header}"
        if not on and key in draft.examples:
            yield f"# file = {_toml(draft.examples[key])}"
        elif not on and key.startswith("inputs."):
            yield '# file = ""'
        elif entry.section:
            yield from _section(entry.section, f"{key}.", draft, on)


def _setting(entry: Entry, key: str, draft: Draft, live: bool) -> Iterator[str]:
    choices = f" One of {', '.join(map(_toml, entry.choices))}." if entry.choices else ""
    notes = " ".join(draft.notes.get(key, ()))
    yield from _comment(f"{entry.description.rstrip('.')}.{choices} {notes}")
    if key in draft.values and entry.default not in ("", '""', _toml(draft.values[key])):
        yield f"# Left out, it is {entry.key} = {entry.default}"
    if key in draft.values:
        mark = f"  # {GUESS}" * (key in draft.guessed)
        yield f"{entry.key} = {_toml(draft.values[key])}{mark}"
    elif (entry.required or key in draft.asked) and live:
        yield f"# {entry.key} =   # {FILL_IN}"
    else:
        yield f"# {entry.key} = {entry.default}".rstrip()
