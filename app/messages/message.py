"""A message reads as its English text, and can be put into another language later."""

import json
from datetime import date, datetime
from functools import partial
from numbers import Integral, Real
from string import Formatter
from typing import Any, Self

from canefront.messages import formats
from canefront.messages.catalogue import ENGLISH, wording


class Message(str):
    """Arguments are text, numbers, dates, messages, or lists of these, which commas join.

    An argument named `count` chooses between singular and plural. The remedy of the message `x`
    is the entry `x.remedy`, with the same arguments. String operations give plain English text,
    so nest one message in another rather than joining them. The format `within` takes the first
    capital off a nested message, `bare` takes its full stop, and `lines` gives each item a line.
    """

    id: str
    arguments: dict[str, Any]

    def __new__(cls, message_id: str, /, **arguments: Any) -> Self:
        message = super().__new__(cls, _render(message_id, arguments, ENGLISH))
        message.id, message.arguments = message_id, arguments
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, self.id, **self.arguments), ()

    @property
    def remedy(self) -> str:
        remedy_id = f"{self.id}.remedy"
        return Message(remedy_id, **self.arguments) if wording(remedy_id, ENGLISH) else ""


def translate(text: str, language: str) -> str:
    """A message in the language. Text that is no Message, such as a user's own, stays as it is."""
    return _render(text.id, text.arguments, language) if isinstance(text, Message) else text


class _Writer(Formatter):
    def __init__(self, language: str) -> None:
        self.language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, str) and format_spec == "within":
            text = translate(value, self.language)
            return text[:1].lower() + text[1:]
        if isinstance(value, str) and format_spec == "bare":
            return translate(value, self.language).rstrip(".")
        if isinstance(value, Message):
            return translate(value, self.language)
        if isinstance(value, list | tuple) and format_spec == "lines":
            return "\n".join(self.format_field(item, "") for item in value)
        if isinstance(value, list | tuple):
            return ", ".join(self.format_field(item, format_spec) for item in value)
        if isinstance(value, date):
            return formats.day(value, format_spec, self.language)
        if isinstance(value, Real):
            return formats.number(value, format_spec, self.language)  # type: ignore[arg-type]
        return format(value, format_spec)


def _render(message_id: str, arguments: dict[str, Any], language: str) -> str:
    words = wording(message_id, language, arguments.get("count"))
    if words is None:
        raise KeyError(f"No catalogue has the message {message_id!r}")
    return _Writer(language).vformat(words, (), arguments)


def to_json(text: str) -> str:
    """A message as JSON with its id and arguments, to be stored and translated later."""
    return json.dumps(_packed(text), ensure_ascii=False)


def from_json(stored: str) -> str:
    """Restores a message from `to_json`.

    A message that another version stored, and this one words otherwise, gives its old text.
    """
    text: str = json.loads(stored, object_hook=_unpacked)
    return text


def _packed(value: Any) -> Any:
    if isinstance(value, Message):
        arguments = [[name, _packed(item)] for name, item in value.arguments.items()]
        return {"id": value.id, "arguments": arguments, "text": str(value)}
    if isinstance(value, list | tuple):
        return [_packed(item) for item in value]
    if isinstance(value, date):
        return {"time" if isinstance(value, datetime) else "day": value.isoformat()}
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return value if value is None else str(value)


def _unpacked(part: dict[str, Any]) -> Any:
    if "time" in part:
        return datetime.fromisoformat(part["time"])
    if "day" in part:
        return date.fromisoformat(part["day"])
    try:
        return Message(part["id"], **dict(part["arguments"]))
    except (KeyError, ValueError):
        return part["text"]
