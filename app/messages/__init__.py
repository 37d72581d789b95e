"""What users are told. A message has an id and named arguments, and its words are in catalogues."""

from canefront.messages.message import Message, from_json, to_json, translate

__all__ = ["Message", "from_json", "to_json", "translate"]
