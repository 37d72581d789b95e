"""Running an input's query on the mill's database, and keeping its answer as a file."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from canefront.messages import Message
from canefront.readers import ceilings
from canefront.readers.files import answer_file, refusal
from canefront.settings.sources import FieldSource, Source, TableSource

if TYPE_CHECKING:
    from sqlalchemy import Engine

AnySource = TypeVar("AnySource", bound=Source)
# The text of the Prefect Secret block with this name.
Secret = Callable[[str], str]
_CONNECT_TIMEOUT_S = 20
# For each kind of database: the extra that installs its driver, the driver, and its timeout.
_DRIVERS = {
    "postgresql": ("postgres", "psycopg", "connect_timeout"),
    "mysql": ("mysql", "pymysql", "connect_timeout"),
    "mariadb": ("mysql", "pymysql", "connect_timeout"),
    "mssql": ("mssql", "pymssql", "login_timeout"),
    "oracle": ("oracle", "oracledb", "tcp_connect_timeout"),
}
# Drivers raise one class of error for a server that is away and for one that says no.
_REFUSED = re.compile(
    r"authentication|no password|access denied|login failed|ORA-01017|does not exist|pg_hba"
    r"|unknown database",
    re.IGNORECASE,
)
_NEVER_EMPTY = ("fields", "yields", "positions")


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
    headers, rows = _answer(project_dir, source, _password(source, secret, place), place)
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


def _engine(project_dir: Path, database: str, password: str | None, place: str) -> "Engine":
    import sqlalchemy as sa

    extra = None
    try:
        url = sa.make_url(re.sub(r"^postgres:", "postgresql:", database))
        kind, options = url.get_backend_name(), {}
        if kind in _DRIVERS:
            extra, driver, timeout = _DRIVERS[kind]
            url = url.set(drivername=f"{kind}+{driver}") if url.drivername == kind else url
            if url.get_driver_name() == driver and timeout not in url.query:
                options[timeout] = _CONNECT_TIMEOUT_S
        if kind == "sqlite":
            # SQLite would make an empty database where there is none.
            if not (path := project_dir / (url.database or "")).is_file():
                raise refusal(str(url.database), "missing_file", _missing(project_dir))
            url = url.set(database=str(path))
        url = url.set(password=password) if password else url
        return sa.create_engine(url, connect_args=options, poolclass=sa.NullPool)
    except ImportError as error:
        message = Message("readers.database.no_driver", driver=error.name, extra=extra or "...")
    except (sa.exc.ArgumentError, ValueError):
        message = Message("readers.database.bad_url")
    raise refusal(place, "database", message)


def _missing(project_dir: Path) -> Message:
    return Message("readers.missing_file", folder=str(project_dir))


def _answer(
    project_dir: Path, source: TableSource, password: str | None, place: str
) -> tuple[list[str], Sequence[Any]]:
    """Nothing is ever committed."""
    from sqlalchemy.exc import DBAPIError, ResourceClosedError

    engine = _engine(project_dir, source.database or "", password, place)
    options = {"no_parameters": True, "postgresql_readonly": True}
    connected = False
    try:
        with engine.connect() as connection:
            connected = True
            answer = connection.execution_options(**options).exec_driver_sql(source.query or "")
            rows = answer.fetchmany(ceilings.ROWS + 1)
            ceilings.refuse_over(len(rows), ceilings.ROWS, "rows", place)
            return list(answer.keys()), rows
    except ResourceClosedError:
        raise refusal(place, "database", Message("readers.database.no_select")) from None
    except DBAPIError as error:
        cause = " ".join(str(error.orig).replace(password or "\0", "***").split())[:300]
        if error.connection_invalidated or not (connected or _REFUSED.search(cause)):
            message = Message("readers.database.unreachable", place=place, cause=cause)
            raise ConnectionError(message) from None
        message = Message(
            f"readers.database.{'bad_query' if connected else 'refused'}", cause=cause
        )
        raise refusal(place, "database", message) from None


def _column(values: list[Any]) -> pa.Array:
    """SQLite may hold numbers and text in one column."""
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError):
        return pa.array([None if value is None else str(value) for value in values], pa.string())
