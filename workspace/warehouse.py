"""Opens the warehouse: read-only in place, or as a draft that is published whole."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from oprisk.workspace.migrations import migrate

# DuckDB 2 writes files that 1.x clients cannot open, unless told otherwise.
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "storage_compatibility_version": "v1.0.0",
}


def connect(path: Path | None = None) -> DuckDBPyConnection:
    """A writable, migrated database; in memory where no path is given."""
    connection = duckdb.connect(path or ":memory:", config=_CONFIG)
    connection.execute("SET enable_progress_bar = false")
    migrate(connection)
    return connection


def query(
    connection: DuckDBPyConnection, text: str, parameters: Sequence[Any] | Mapping[str, Any] = ()
) -> pl.DataFrame:
    return pl.DataFrame(connection.sql(text, params=parameters or None).to_arrow_table())
