"""The warehouse. A run works on a copy in memory, so a failed run leaves the file as it was."""

import errno
import shutil
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import duckdb
import polars as pl

from canefront.errors import Finding, InputError
from canefront.messages import Message

FILE = "warehouse.duckdb"
_SCRIPTS = files("canefront.sql")
# Nothing is downloaded, and nothing spills into the working directory. One thread adds up in one
# order, so the same inputs give the same figures.
_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "temp_directory": "",
    "threads": 1,
}


class DamagedError(InputError):
    """The file is no whole warehouse."""


def migrations() -> list[str]:
    """The scripts in order. A warehouse's schema version is the number it has had."""
    scripts = sorted((_SCRIPTS / "migrations").iterdir(), key=lambda script: script.name)
    return [script.read_text(encoding="utf-8") for script in scripts]


class Warehouse:
    def __init__(self, path: Path | None = None) -> None:
        """Copies the file, if there is one, and brings the copy up to this version's schema."""
        self._db = duckdb.connect(config=_CONFIG)
        try:
            self._db.execute("SET enable_progress_bar = false")
            if path is not None and path.exists():
                self._copy_in(path)
            self._migrate()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def save(self, path: Path) -> None:
        """Writes a new file, over whatever a killed run left at that path."""
        if "?" in str(path.resolve()):
            # DuckDB takes what follows it for a URL's query, and misplaces its log.
            with TemporaryDirectory() as folder:
                self.save(Path(folder) / FILE)
                shutil.copyfile(Path(folder) / FILE, path)
            return
        for leftover in (path, path.with_name(f"{path.name}.wal")):
            leftover.unlink(missing_ok=True)
        # Small blocks suit our many small tables. A half-written file is never used, so no log.
        options = "TYPE duckdb, BLOCK_SIZE 16384, RECOVERY_MODE no_wal_writes"
        self._db.execute(f"ATTACH {_literal(path)} AS saved ({options})")
        try:
            self._db.execute("COPY FROM DATABASE memory TO saved; CHECKPOINT saved")
        finally:
            self._db.execute("DETACH saved")

    def clear(self, *schemas: str) -> None:
        """Leaves each schema there and empty."""
        for schema in schemas:
            self._db.execute(f"DROP SCHEMA IF EXISTS {schema} CASCADE; CREATE SCHEMA {schema}")

    def put(self, table: str, frame: pl.DataFrame) -> None:
        """Replaces a table. Its name comes from our code, never from a user."""
        self._from_frame(f"CREATE OR REPLACE TABLE {table} AS FROM incoming", frame)

    def append(self, table: str, frame: pl.DataFrame) -> None:
        self._from_frame(f"INSERT INTO {table} BY NAME FROM incoming", frame)

    def execute(self, statement: str, values: Sequence[Any] = ()) -> None:
        self._db.execute(statement, values)

    def frame(self, query: str, values: Sequence[Any] = ()) -> pl.DataFrame:
        return self._db.sql(query, params=values).pl()

    def rows(self, query: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        return self._db.execute(query, values).fetchall()

    def value(self, query: str, values: Sequence[Any] = ()) -> Any:
        found = self.rows(query, values)
        return found[0][0] if found else None

    def _from_frame(self, statement: str, frame: pl.DataFrame) -> None:
        # DuckDB finds the variable by its name, in half the time that registering a view takes.
        incoming = frame.to_arrow()  # noqa: F841
        self._db.execute(statement)

    def _copy_in(self, path: Path) -> None:
        refuse_if_held(path)
        try:
            self._db.execute(f"ATTACH {_literal(path)} AS saved (TYPE duckdb, READ_ONLY)")
            self._db.execute("COPY FROM DATABASE saved TO memory; DETACH saved")
        except (duckdb.Error, UnicodeError) as error:
            cause = str(error).splitlines()[0]
            raise DamagedError(_fault(Message("inputs.warehouse_damaged", cause=cause))) from None

    def _migrate(self) -> None:
        self._db.execute("CREATE TABLE IF NOT EXISTS schema_version (version INTEGER NOT NULL)")
        version = self.value("SELECT coalesce(max(version), 0) FROM schema_version")
        scripts = migrations()
        if version > len(scripts):
            message = Message("inputs.warehouse_newer", version=version, known=len(scripts))
            raise InputError(_fault(message))
        for number, script in enumerate(scripts[version:], version + 1):
            self._db.execute(script)
            self._db.execute("INSERT INTO schema_version VALUES (?)", [number])


def refuse_if_held(path: Path) -> None:
    """Raises PermissionError if another program is writing to the file, or we may not read it."""
    if not path.exists():
        return
    # Windows says that a file is in use in the machine's own language, and DuckDB passes that on.
    # Python raises the same error in all of them.
    with path.open("rb") as file:
        file.read(1)
    with duckdb.connect(config=_CONFIG) as probe:
        try:
            probe.execute(f"ATTACH {_literal(path)} AS saved (TYPE duckdb, READ_ONLY)")
        except (duckdb.Error, UnicodeError) as error:
            cause = str(error).splitlines()[0]
            if any(words in cause for words in ("Could not set lock", "Cannot open file")):
                raise PermissionError(errno.EACCES, cause) from None


def _literal(path: Path) -> str:
    """ATTACH takes no parameters."""
    return "'" + str(path.resolve()).replace("'", "''") + "'"


def _fault(message: Message) -> Finding:
    return Finding("error", "warehouse", message, file=FILE)
