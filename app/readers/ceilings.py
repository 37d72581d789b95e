"""Sizes far above a large mill's, beyond which input is refused before it fills the memory."""

from canefront.errors import Finding, InputError
from canefront.messages import Message

FILE_MB = 300
UNPACKED_MB = 1_000
FILES = 20_000
ROWS = 2_000_000
CELLS = 50_000_000
SHAPES = 500_000
FIELDS = 100_000


def refuse_over(amount: float, limit: int, unit: str, file: str | None) -> None:
    if amount > limit:
        message = Message("readers.too_large", limit=limit, unit=Message(f"readers.limit.{unit}"))
        raise InputError(Finding("error", "too_large", message, file=file))
