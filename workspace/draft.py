"""A private copy of the warehouse, which replaces it in one rename or not at all.

One reader in another process blocks a DuckDB writer, so nothing ever writes in place.
"""

import errno
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from oprisk.workspace.errors import UserError
from oprisk.workspace.lock import writer_lock
from oprisk.workspace.paths import Workspace
from oprisk.workspace.warehouse import connect_copy, log_of

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_WORKING_BYTES = 30_000_000  # The least that a run's results, report and Prefect records take.


@dataclass(frozen=True)
class Draft:
    connection: DuckDBPyConnection
    path: Path
    target: Path

    def publish(self) -> None:
        """Closes the draft and makes it the warehouse."""
        self.connection.execute("CHECKPOINT")
        self.connection.close()
        with self.path.open("rb+") as file:
            os.fsync(file.fileno())
        if self.target.exists():
            shutil.copymode(self.target, self.path)
        # The log of an analyst's connection to the old file would make the new one unopenable.
        with suppress(FileNotFoundError):
            log_of(self.target).replace(self.path.with_name(f"replaced-{time.time_ns()}.wal"))
        self.path.replace(self.target)


@contextmanager
def open_draft(workspace: Workspace, wait_seconds: float = 0) -> Iterator[Draft]:
    """Takes the lock and gives a draft, which is dropped unless it is published."""
    path = workspace.state / "draft.duckdb"
    with writer_lock(workspace, wait_seconds):
        _remove(path)
        try:
            connection = connect_copy(workspace.warehouse, path)
            try:
                yield Draft(connection, path, workspace.warehouse)
            finally:
                with suppress(duckdb.Error):
                    connection.close()
        except (OSError, duckdb.Error) as error:
            if not _lacks_room(error):
                raise
            raise _no_room(workspace) from error
        finally:
            _remove(path)


def check_room(workspace: Workspace) -> None:
    """On a full disk the embedded Prefect server would fail first, and less clearly."""
    copy = workspace.warehouse.stat().st_size if workspace.warehouse.exists() else 0
    if shutil.disk_usage(workspace.root).free < copy + _WORKING_BYTES:
        raise _no_room(workspace)


def _no_room(workspace: Workspace) -> UserError:
    return UserError(
        f"There is no space left to write in {workspace.root}: the disk or a quota is full. A run "
        "needs room for a second copy of the warehouse. Free some space and run again; the "
        "warehouse was not changed."
    )


def _remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    log_of(path).unlink(missing_ok=True)


def _lacks_room(error: Exception) -> bool:
    """DuckDB passes on the system's words for an error, but not its number."""
    return any(os.strerror(number) in str(error) for number in _NO_ROOM)
