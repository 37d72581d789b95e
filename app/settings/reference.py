"""Every setting with its default and meaning, for the docs, templates and messages."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel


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
    if isinstance(value, dict):
        pairs = ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)
