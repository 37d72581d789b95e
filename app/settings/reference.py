"""Every setting with its default and meaning, for the docs, templates and messages."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import tomlkit
import tomlkit.items
from pydantic import BaseModel

from canefront.settings.project import Settings
from canefront.settings.sources import Source, TableSource


@dataclass(frozen=True)
class Entry:
    key: str
    description: str
    required: bool
    # As it is written in TOML; empty where there is none.
    default: str
    choices: tuple[str, ...]
    # The model of a section, and whether the file holds a list of them.
    section: type[BaseModel] | None
    repeated: bool


def walk(model: type[BaseModel], prefix: str = "") -> Iterator[Entry]:
    """Each setting and section, with a section's own settings straight after it."""
    for name, info in model.model_fields.items():
        key = prefix + (info.alias or name)
        kinds = (info.annotation, *get_args(info.annotation))
        section = next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)
        default = None if info.is_required() else info.get_default(call_default_factory=True)
        yield Entry(
            key=key,
            description=info.description or "",
            required=info.is_required(),
            default="" if section or default is None else as_toml(default),
            choices=get_args(info.annotation) if get_origin(info.annotation) is Literal else (),
            section=section,
            repeated=get_origin(info.annotation) in (list, tuple),
        )
        if section:
            named = ".NAME" if get_origin(info.annotation) is dict else ""
            yield from walk(section, f"{key}{named}.")


def as_toml(value: Any) -> str:
    """A value as TOML, in the form that follows the = on one line."""
    return _inline(value).as_string()


def _inline(value: Any) -> tomlkit.items.Item:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({str(key): _inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return tomlkit.item(value)


_PREAMBLE = """\
# Settings

A project's `mill.toml` holds these settings. Only the required ones need be written;
`examples/riopaila/mill.toml` is a whole file. An unknown setting is refused, with the nearest valid
name. The file may be saved as UTF-8, UTF-16 or Windows-1252.

`python -m canefront.settings.reference docs/settings.md` writes this page.
"""
_NOTES = """\
## Every setting

A setting given by month is one number, or a table such as `{ 4 = 0.75, 5 = 0.85 }` that covers
every month of the season. Defaults are the paper's values where it prints one;
[derivations](derivations.md) lists those that it does not.

Default prices are given here in reais, and follow the mill's [currency](inputs.md#currency).
"""
# Chosen from what `init` writes, and from the defaults that a mill most needs to check.
_USUAL = (
    *("mill.latitude", "mill.longitude", "mill.time_zone"),
    *("season.start", "season.end", "season.usable_share"),
    *("demand.min_t_per_day", "demand.max_t_per_day"),
    *("fleet.trucks", "fronts.id", "fronts.machines", "fronts.hours_per_day"),
    *("windows.min_age_months", "moves.min_stay_h"),
    *("costs.per_move", "costs.standover_per_t", "sugar.price_per_kg"),
    *("solver.model", "report.language", "report.currency"),
)
_ALIKE = """\
Some settings mean nearly the same as another. Start with the one that is named here.

| to | set | rather than |
|---|---|---|
| keep young cane standing | `windows.min_age_months` | `windows.youngest_months`, `windows.age.min_months`, `checks.young_months` |
| avoid short visits | `moves.min_stay_h` | `fronts.min_lot_t` |
| have old cane cut first | `windows.max_age_months` | `windows.age.max_months`, which only shapes windows by age |
| plan for the hours that rain takes | `season.usable_share`, such as `0.85` if rain and stops take 15%; or name a record of rain in `[inputs.rain]` | `rain.dry_usable_share`, which counts only breakdowns and other stops in dry weather |
"""  # noqa: E501
# These are listed last and not in their sections, since one of `_USUAL` does nearly the same.
_RARE = (
    *("windows.youngest_months", "windows.age.min_months", "checks.young_months"),
    "fronts.min_lot_t",
)
_RARE_NOTE = """\
These still work, and their defaults apply. But
[another setting](#the-settings-that-most-mills-set) does nearly the same as each.
"""
_ANY_INPUT = """\
### `[inputs.NAME]`

Each input takes these settings, and so does `[inputs.fields.positions]`. The polygons do not take
`sheet` and those after it.
"""
_HEADER = "| setting | default | meaning |\n|---|---|---|"


def markdown(model: type[BaseModel]) -> str:
    """Returns the text of docs/settings.md."""
    entries = {entry.key: entry for entry in walk(model)}
    return "\n".join(
        [
            _PREAMBLE,
            "## The settings that most mills set\n",
            _table(_table_row(key, entries[key]) for key in _USUAL),
            _ALIKE,
            _NOTES,
            *_sections([entry for key, entry in entries.items() if key not in _RARE]),
            "## Settings that few mills need\n",
            _RARE_NOTE,
            _table(_table_row(key, entries[key]) for key in _RARE),
        ]
    )


def _sections(entries: list[Entry]) -> Iterator[str]:
    """Gives each section's heading and table. What several sections share is listed once."""
    any_input = list(walk(TableSource))
    shared = {(entry.key, entry.description) for entry in any_input}
    rows = defaultdict(list)
    for entry in entries:
        parent, _, name = entry.key.rpartition(".")
        if (name, entry.description) not in shared:
            rows[parent].append(_table_row(name, entry))
    listed: set[type[BaseModel]] = {TableSource}
    for entry in entries:
        if (entry.section is None and "." in entry.key) or entry.section in listed:
            continue
        twins = [other.key for other in entries if entry.section and other.section is entry.section]
        key = entry.key if entry.key in rows or not entry.section else f"{entry.key}.NAME"
        title = f"[[{key}]]" if entry.repeated else f"[{key}]"
        text = entry.description
        if twins[1:]:
            text += f" The same settings serve {', '.join(f'`[{key}]`' for key in twins[1:])}."
        if entry.section and issubclass(entry.section, Source):
            text += " It also takes the settings of [any input](#inputsname)."
        yield f"### `{title}`\n\n{text}\n"
        if entry.section:
            listed.add(entry.section)
            yield _table(rows[key])
        if key == "inputs":
            yield _ANY_INPUT
            yield _table(_table_row(each.key, each) for each in any_input)


def _table(rows: Iterable[str]) -> str:
    return "\n".join([_HEADER, *rows, ""])


def _table_row(name: str, entry: Entry) -> str:
    default = "required" if entry.required else f"`{entry.default}`" if entry.default else ""
    meaning = entry.description.rstrip(".") + "."
    if entry.choices:
        meaning += f" One of {', '.join(f'`{as_toml(choice)}`' for choice in entry.choices)}."
    return f"| `{f'[{entry.key}]' if entry.section else name}` | {default} | {meaning} |"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(markdown(Settings), encoding="utf-8")
