"""Opens the warehouse, whoever else has it open."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from oprisk.workspace import replaced
from oprisk.workspace.blocked import patiently
from oprisk.workspace.errors import UserError
from oprisk.workspace.migrations import create_bare, is_current, migrate, refuse_newer
from oprisk.workspace.paths import Workspace

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    # DuckDB 2 writes files that 1.x clients cannot open, unless told otherwise.
    "storage_compatibility_version": "v1.0.0",
}
_COPY = """
import shutil, sys
try:
    shutil.copyfile(*sys.argv[1:])
except OSError as error:
    sys.exit(error.errno)
"""


def connect(path: Path | None = None) -> DuckDBPyConnection:
    """A writable, migrated database; in memory where no path is given."""
    connection = _open(path or ":memory:")
    migrate(connection)
    return connection


def scratch() -> DuckDBPyConnection:
    """A connection to an empty database in memory, with temporary tables of its own."""
    return another_connection(_in_memory())


def another_connection(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    """To the same database, with its own transactions and temporary tables."""
    return _without_progress_bar(connection.cursor())


@cache
def _in_memory() -> DuckDBPyConnection:
    """Opening one costs more than a small query."""
    return _open(":memory:")


def connect_scratch() -> DuckDBPyConnection:
    """Empty tables in memory, to work in. It has no `latest` views."""
    connection = _open(":memory:")
    create_bare(connection)
    return connection


def connect_copy(source: Path, copy: Path) -> DuckDBPyConnection:
    """A writable, migrated copy of a warehouse, or a new one where there is none yet."""
    if not source.exists():
        return connect(copy)
    connection = _open_copy(source, copy)
    try:
        refuse_newer(connection, str(source))
        migrate(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def reading(workspace: Workspace) -> AbstractContextManager[DuckDBPyConnection]:
    """A read-only connection to the published results, in today's schema."""
    return reading_file(published(workspace))


@contextmanager
def reading_file(path: Path) -> Iterator[DuckDBPyConnection]:
    with ExitStack() as stack:
        connection = open_in_place(path, read_only=True)
        if connection is None:
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "warehouse.duckdb"
            connect_copy(path, copy).close()
            connection = _open(copy, read_only=True)
        yield stack.enter_context(closing(connection))


def published(workspace: Workspace) -> Path:
    if not workspace.warehouse.exists():
        raise UserError(f"{workspace.root} has no results yet. Run `oprisk run` on it first.")
    with suppress(OSError):  # A reader may have no right to write here.
        replaced.settle(workspace.warehouse)
    return workspace.warehouse


def query(
    connection: DuckDBPyConnection, text: str, parameters: Sequence[Any] | Mapping[str, Any] = ()
) -> pl.DataFrame:
    return pl.DataFrame(connection.sql(text, params=parameters or None).to_arrow_table())


def log_of(database: Path) -> Path:
    """Where DuckDB keeps a database's write-ahead log."""
    return database.with_name(f"{database.name}.wal")


def _open(path: Path | str, *, read_only: bool = False) -> DuckDBPyConnection:
    return _without_progress_bar(duckdb.connect(path, read_only=read_only, config=_CONFIG))


def _without_progress_bar(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    # In Jupyter without ipywidgets DuckDB has no bar, and refuses even to turn it off.
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET enable_progress_bar = false")
    return connection


def open_in_place(path: Path, *, read_only: bool) -> DuckDBPyConnection | None:
    """None where only a copy will do: another holds the file, or its schema is another."""
    if path.resolve().name.split(".")[0].lower() in ("results", "latest", "meta"):
        return None  # DuckDB names a database after its file, and would mix it up with the schema.
    try:
        connection = _open(path, read_only=read_only)
    except duckdb.Error:
        return None
    if is_current(connection):
        return connection
    connection.close()
    return None


def _open_copy(source: Path, copy: Path) -> DuckDBPyConnection:
    """Keeps what an analyst has committed, unless the log belongs to a file since replaced."""
    for log, ending in replaced.logs_of(source).items():
        if ending == ".wal" and log.is_file():
            _copy_at_rest(source, copy)
            try:
                shutil.copyfile(log, log_of(copy))
                return _open(copy)
            except (duckdb.Error, FileNotFoundError):
                log_of(copy).unlink(missing_ok=True)
    _copy_at_rest(source, copy)
    try:
        return _open(copy)
    except duckdb.Error as error:
        cause = str(error).replace(str(copy), str(source)).splitlines()[0]
        raise UserError(
            f"{source} cannot be opened, and was not changed. If a newer oprisk wrote it, "
            f"upgrade; if it is damaged, restore it from a backup. DuckDB says: {cause}"
        ) from error


def _copy_at_rest(source: Path, copy: Path) -> None:
    for _ in range(10):
        before = source.stat().st_mtime_ns
        try:
            patiently(lambda: _copy_file(source, copy))
        except PermissionError as error:
            raise UserError(
                f"{source} cannot be copied ({error.strerror}). Check this account's rights. On "
                "Windows, close any program that has it open for writing."
            ) from error
        if source.stat().st_mtime_ns == before:
            return
        time.sleep(0.2)
    raise UserError(f"Another program keeps writing to {source}. Open it read-only there.")


def _copy_file(source: Path, copy: Path) -> None:
    """Copying a file here would drop the lock of a notebook's own connection to it."""
    if not replaced.handles(source, "self"):
        shutil.copyfile(source, copy)
    elif number := subprocess.call([sys.executable, "-I", "-S", "-c", _COPY, source, copy]):
        raise OSError(number, os.strerror(number), str(source))
