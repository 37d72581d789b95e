"""Running a query on the mill's database, and telling a passing fault from a lasting one."""

import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Any

from canefront.messages import Message
from canefront.readers import ceilings
from canefront.readers.files import refusal
from canefront.settings.sources import TableSource

if TYPE_CHECKING:
    from sqlalchemy import Connection, Engine

# The headers and the rows.
Answer = tuple[list[str], Sequence[Any]]


@dataclass(frozen=True)
class _Driver:
    # The extra of this package that installs it.
    extra: str
    name: str
    # Its arguments for the seconds to wait, first for a connection and then for an answer.
    connect_timeout: str
    query_timeout: str | None = None


_MYSQL = _Driver("mysql", "pymysql", "connect_timeout", "read_timeout")
_DRIVERS = {
    "postgresql": _Driver("postgres", "psycopg", "connect_timeout"),
    "mysql": _MYSQL,
    "mariadb": _MYSQL,
    "mssql": _Driver("mssql", "pymssql", "login_timeout", "timeout"),
    "oracle": _Driver("oracle", "oracledb", "tcp_connect_timeout"),
}
_CONNECT_TIMEOUT_S = 20
_UNKNOWN_SID = "DPY-6003|ORA-12505"
# Drivers raise one class of error for a server that is away and for one that says no. A server
# may answer in any language, so codes are used where the driver gives them. "Does not exist" alone
# is no refusal, since SQL Server's driver says that of a server which it cannot reach.
_REFUSED = re.compile(
    r'authentication|autentica|no password|pg_hba|" (does not exist|não existe)'
    r"|no existe (la base|el rol)|access denied|unknown database|login failed"
    r"|^\(+(1044|1045|1049|1130|1698|4060|18452|18456|18486|18487|18488),"
    r"|ORA-(01017|01045|28000|28001)|DPY-(3015|4001|4027)",
    re.IGNORECASE,
)
# Editors end a statement with ; or with / on a line of its own, and Oracle refuses both.
_TERMINATOR = re.compile(r"(;|\n\s*/)([\s;/]|--[^\n']*+)*+$")


def answer(project_dir: Path, source: TableSource, password: str | None, place: str) -> Answer:
    """Runs an input's query within its time limit.

    Raises ConnectionError where trying again may help, and otherwise InputError.
    """
    engine = _engine(project_dir, source, password, place)
    seconds = source.query_timeout_s
    found = _within(_connect_s(source) + seconds + 1, lambda: _run(engine, source, password, place))
    if found is None:
        raise _too_slow(place, seconds)
    return found


def _connect_s(source: TableSource) -> int:
    return min(_CONNECT_TIMEOUT_S, source.query_timeout_s)


def _too_slow(place: str, seconds: int) -> ConnectionError:
    return ConnectionError(Message("readers.database.too_slow", place=place, seconds=seconds))


def _within(seconds: float, work: Callable[[], Answer]) -> Answer | None:
    """The result of `work`, or None if it takes more than `seconds`.

    A driver may wait for a frozen server for ever, in C code that nothing can interrupt. So it
    works in a thread that can be left behind, and this one wakes often to heed the flow's timeout.
    """
    result: Future[Answer] = Future()

    def keep() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    Thread(target=keep, daemon=True).start()
    deadline = time.monotonic() + seconds
    while not result.done() and time.monotonic() < deadline:
        wait([result], timeout=0.2)
    return result.result() if result.done() else None


def _engine(project_dir: Path, source: TableSource, password: str | None, place: str) -> "Engine":
    import sqlalchemy as sa

    extra = "..."
    try:
        url = sa.make_url(re.sub(r"^postgres:", "postgresql:", source.database or ""))
        kind, options = url.get_backend_name(), {}
        if driver := _DRIVERS.get(kind):
            extra = driver.extra
            url = url.set(drivername=f"{kind}+{driver.name}") if url.drivername == kind else url
            if url.get_driver_name() == driver.name:
                if driver.connect_timeout not in url.query:
                    options[driver.connect_timeout] = _connect_s(source)
                if driver.query_timeout:
                    options[driver.query_timeout] = source.query_timeout_s
        if kind == "sqlite":
            # SQLite would make an empty database where there is none.
            if not (path := project_dir / (url.database or "")).is_file():
                message = Message("readers.missing_file", folder=str(project_dir))
                raise refusal(str(url.database), "missing_file", message)
            url = url.set(database=str(path))
        url = url.set(password=password) if password else url
        return sa.create_engine(url, connect_args=options, poolclass=sa.NullPool)
    except ImportError as error:
        message = Message("readers.database.no_driver", driver=error.name, extra=extra)
    except (sa.exc.ArgumentError, sa.exc.InvalidRequestError, ValueError):
        message = Message("readers.database.bad_url")
    raise refusal(place, "database", message)


def _connect(engine: "Engine", source: TableSource) -> "Connection":
    """Connects, and tries an Oracle name as a service if the server knows no such SID."""
    import sqlalchemy as sa

    try:
        return engine.connect()
    except sa.exc.DBAPIError as error:
        url = engine.url
        if not (url.database and re.search(_UNKNOWN_SID, str(error.orig))):
            raise
    url = url.update_query_dict({"service_name": url.database}).set(database="")
    options = {_DRIVERS["oracle"].connect_timeout: _connect_s(source)}
    return sa.create_engine(url, connect_args=options, poolclass=sa.NullPool).connect()


def _restrict(connection: "Connection", seconds: int) -> None:
    """Has the server itself end a slow query, and refuse a write, where it can."""
    dialect, milliseconds = connection.dialect, 1000 * seconds
    raw: Any = connection.connection.driver_connection
    if dialect.name == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {milliseconds}")
    elif dialect.name in ("mysql", "mariadb"):
        connection.exec_driver_sql("SET SESSION TRANSACTION READ ONLY")
        if getattr(dialect, "is_mariadb", False):
            connection.exec_driver_sql(f"SET SESSION max_statement_time = {seconds}")
        elif (dialect.server_version_info or ()) >= (5, 7, 8):
            connection.exec_driver_sql(f"SET SESSION max_execution_time = {milliseconds}")
    elif dialect.name == "oracle":
        raw.call_timeout = milliseconds
    elif dialect.name == "sqlite":
        deadline = time.monotonic() + seconds
        raw.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)


def _run(engine: "Engine", source: TableSource, password: str | None, place: str) -> Answer:
    """Runs the query and gives its headers and rows. Nothing is ever committed."""
    from sqlalchemy.exc import DBAPIError, ResourceClosedError

    seconds, asked_at = source.query_timeout_s, None
    try:
        with _connect(engine, source) as connection:
            asked_at = time.monotonic()
            connection.execution_options(no_parameters=True, postgresql_readonly=True)
            _restrict(connection, seconds)
            result = connection.exec_driver_sql(_TERMINATOR.sub("", source.query or ""))
            rows = result.fetchmany(ceilings.ROWS + 1)
            ceilings.refuse_over(len(rows), ceilings.ROWS, "rows", place)
            return list(result.keys()), rows
    except ResourceClosedError:
        raise refusal(place, "database", Message("readers.database.no_select")) from None
    # Oracle's driver lets the socket's own errors through.
    except (DBAPIError, OSError) as error:
        if asked_at is not None and time.monotonic() - asked_at >= seconds:
            raise _too_slow(place, seconds) from None
        said = str(getattr(error, "orig", error))
        cause = " ".join(said.replace(password or "\0", "***").split())[:300]
        lost = getattr(error, "connection_invalidated", True)
        if not _REFUSED.search(said) if asked_at is None else lost:
            message = Message("readers.database.unreachable", place=place, cause=cause)
            raise ConnectionError(message) from None
        fault = "refused" if asked_at is None else "bad_query"
        message = Message(f"readers.database.{fault}", cause=cause)
        raise refusal(place, "database", message) from None
