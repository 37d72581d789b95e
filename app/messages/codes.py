"""Words for the codes that the tables hold. A code is stable, and its words are free to change."""

from canefront.messages.catalogue import ENGLISH, wording
from canefront.messages.message import Message


def outcome_words(code: str) -> str:
    """Why a field or a row is left out, from a code such as "seed cane"."""
    return _words(f"codes.outcome.{code.replace(' ', '_')}", code)


def input_words(name: str) -> str:
    """An input, from the name that mill.toml gives it."""
    return _words(f"codes.input.{name}", name)


def limit_words(name: str) -> str:
    """A limit of the instance. Those that the mill named keep their names."""
    return _words(f"codes.limit.{name}", name)


def unit_words(unit: str) -> str:
    """The unit of a limit. A symbol, or the name of one of the mill's columns, stays as it is."""
    return _words(f"codes.unit.{unit}", unit)


def _words(message_id: str, code: str) -> str:
    return Message(message_id) if wording(message_id, ENGLISH) else code
