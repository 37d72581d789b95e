"""Keeping the answer to an input's query as a file."""

import os
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from canefront.messages import Message
from canefront.readers.files import answer_file, refusal
from canefront.readers.grid import cell_text
from canefront.readers.querying import answer
from canefront.settings.sources import FieldSource, Source, TableSource

AnySource = TypeVar("AnySource", bound=Source)
# The text of the Prefect Secret block with this name.
Secret = Callable[[str], str]
_NEVER_EMPTY = ("fields", "yields", "positions")
# A float would round a longer id.
_LARGEST_EXACT = 2**53


def fetched(
    project_dir: Path, name: str, source: AnySource, secret: Secret | None = None
) -> AnySource:
    """The source with its query answered, in a file. One that has no query is returned as it is.

    Raises ConnectionError where trying again may help, and otherwise InputError.
    """
    if isinstance(source, FieldSource) and source.positions:
        positions = fetched(project_dir, "positions", source.positions, secret)
        source = source.model_copy(update={"positions": positions})
    if not isinstance(source, TableSource) or not source.query:
        return source
    place = f"inputs.{name}"
    headers, rows = answer(project_dir, source, _password(source, secret, place), place)
    if not rows and name in _NEVER_EMPTY:
        raise refusal(place, "no_rows", Message("readers.database.empty"))
    path = project_dir / answer_file(name)
    path.parent.mkdir(exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    columns = [_column([row[i] for row in rows]) for i in range(len(headers))]
    pq.write_table(pa.Table.from_arrays(columns, headers), partial)
    partial.replace(path)
    return source.model_copy(update={"file": answer_file(name), "query": None, "database": None})


def _password(source: TableSource, secret: Secret | None, place: str) -> str | None:
    if source.password_env and source.password_env in os.environ:
        return os.environ[source.password_env]
    if source.password_secret and secret:
        return secret(source.password_secret)
    if name := source.password_env or source.password_secret:
        raise refusal(place, "database", Message("readers.database.no_password", name=name))
    return None


def _column(values: list[Any]) -> pa.Array:
    """A column of one type, in which no number can be taken for text with a decimal mark."""
    kinds = set(map(type, values)) - {type(None)}
    # MySQL gives a BIT, which mills use for yes and no, as one byte.
    if kinds == {bytes} and set(values) <= {b"\x00", b"\x01", None}:
        return pa.array([None if value is None else value == b"\x01" for value in values])
    # Oracle gives a NUMBER as an int wherever it is whole, and otherwise as a Decimal.
    mixed_numbers = len(kinds) > 1 and kinds <= {int, float, Decimal}
    if mixed_numbers and all(abs(float(value or 0)) < _LARGEST_EXACT for value in values):
        return pa.array([None if value is None else float(value) for value in values])
    if len(kinds) <= 1:
        with suppress(pa.ArrowException, OverflowError, TypeError):
            return pa.array(values)
    # SQLite may hold numbers and text in one column. `cell_text` marks which were numbers.
    return pa.array(list(map(cell_text, values)), pa.string())
