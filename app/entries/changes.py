"""What a planner can do to the entries: add a row, replace an earlier one, or withdraw it."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Self

from pydantic import BaseModel, ConfigDict

from canefront.columns.inputs import INPUTS
from canefront.messages import Message

# The register and the actuals are the records of the mill's own systems, and are mended there.
ENTERABLE = {
    declared.name: declared
    for declared in INPUTS
    if not declared.defines_fields and declared.name != "actuals"
}


class Change(BaseModel):
    model_config = ConfigDict(frozen=True)

    input: str
    # The whole row as text, by the input's own column names. None withdraws the entry.
    cells: dict[str, str] | None
    # The entry that it replaces or withdraws. A new row gets its number when it is stored.
    number: int | None = None

    @classmethod
    def add(cls, name: str, row: Mapping[str, object]) -> Self:
        """A change that adds a row to the input `name`.

        The values are text, numbers, dates or times on the mill's clock. Blanks are dropped.
        """
        return cls(input=name, cells=_as_cells(row))

    @classmethod
    def replace(cls, name: str, number: int, row: Mapping[str, object]) -> Self:
        return cls(input=name, cells=_as_cells(row), number=number)

    @classmethod
    def withdraw(cls, name: str, number: int) -> Self:
        return cls(input=name, cells=None, number=number)

    def faults(self) -> Iterator[Message]:
        """Reports an unknown input or column, or an empty row. Each run checks the values."""
        if self.input not in ENTERABLE:
            yield Message("entries.no_input", input=self.input, inputs=list(ENTERABLE))
        elif self.cells is not None:
            columns = ENTERABLE[self.input].table.columns
            names = [column.name for column in columns]
            for name in self.cells:
                if name not in names:
                    yield Message("entries.no_column", name=name, input=self.input, names=names)
            if not self.cells:
                yield Message("entries.empty")


def _as_cells(row: Mapping[str, object]) -> dict[str, str]:
    cells = {name: _as_text(value) for name, value in row.items() if value is not None}
    return {name: text for name, text in cells.items() if text}


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return " ".join(str(value).split())
