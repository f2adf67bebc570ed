"""Brings a warehouse's schema up to date from the numbered files in sql/migrations.

A migration describes what it creates, once: the comment lines above a `CREATE TABLE` or
`CREATE VIEW`, and the comment that ends a column's line, become their `COMMENT`s.
"""

import re

from duckdb import DuckDBPyConnection

from oprisk import sql
from oprisk.workspace.errors import UserError
from oprisk.workspace.quoting import identifier, literal

_CREATE = re.compile(
    r"((?:^--[^\n]*\n)+)CREATE (?:OR REPLACE )?(TABLE|VIEW) (\w+\.\w+)(.*?);$",
    re.MULTILINE | re.DOTALL,
)
_SHARED_COLUMNS = {
    "run_id": "The run that wrote this row; see results.runs.",
    "as_of": "The date that the run reports on.",
    "business_line": "The business line; 'all' where the incidents name none.",
    "event_type": "The event type; 'all' where the incidents name none.",
    "validation": "Which validation of the run wrote this row, from 1.",
}


def refuse_newer(connection: DuckDBPyConnection, name: str) -> None:
    """Stops if the warehouse has a migration that this version does not know."""
    if unknown := _applied(connection) - set(_known()):
        raise UserError(
            f"{name} was written by a newer version of oprisk (schema {max(unknown)}; this "
            f"version knows up to {max(_known())}). Upgrade oprisk. The file was not changed."
        )


def is_current(connection: DuckDBPyConnection) -> bool:
    return _applied(connection) == set(_known())


def migrate(connection: DuckDBPyConnection) -> None:
    applied = _applied(connection)
    pending = {number: name for number, name in _known().items() if number not in applied}
    if not pending:
        return
    connection.begin()
    for number, name in pending.items():
        text = sql.statement(name)
        connection.execute(text)
        _describe(connection, text)
        connection.execute(
            "INSERT INTO meta.migrations VALUES (?, ?)", [number, name.rpartition("/")[2]]
        )
    _mirror_latest(connection)
    connection.commit()


def _known() -> dict[int, str]:
    return {int(name.rpartition("/")[2][:4]): name for name in sql.names_in("migrations")}


def _applied(connection: DuckDBPyConnection) -> set[int]:
    if not _columns(connection, "meta.migrations"):
        return set()
    return {row[0] for row in connection.execute("SELECT version FROM meta.migrations").fetchall()}


def _columns(connection: DuckDBPyConnection, relation: str) -> dict[str, str | None]:
    rows = connection.execute(
        "SELECT column_name, comment FROM duckdb_columns() "
        "WHERE database_name = current_database() AND schema_name || '.' || table_name = ? "
        "ORDER BY column_index",
        [relation],
    )
    return dict(rows.fetchall())


def _describe(connection: DuckDBPyConnection, text: str) -> None:
    for heading, kind, relation, body in _CREATE.findall(text):
        column = r"^ +\"?(\w+)\"? .*?" if kind == "TABLE" else r"(\w+)\"?,? +"
        described = _SHARED_COLUMNS | dict(re.findall(column + "-- (.+)$", body, re.MULTILINE))
        summary = " ".join(line.lstrip("- ") for line in heading.splitlines())
        columns = {name: described.get(name) for name in _columns(connection, relation)}
        _comment(connection, kind, relation, summary, columns)


def _comment(
    connection: DuckDBPyConnection,
    kind: str,
    relation: str,
    summary: str | None,
    columns: dict[str, str | None],
) -> None:
    targets = {f"COLUMN {relation}.{identifier(name)}": text for name, text in columns.items()}
    targets[f"{kind} {relation}"] = summary
    connection.execute(
        "".join(f"COMMENT ON {on} IS {literal(text)};" for on, text in targets.items() if text)
    )


def _mirror_latest(connection: DuckDBPyConnection) -> None:
    """Gives each table and view of schema `results` its view in schema `latest`."""
    for name, summary in connection.execute(sql.statement("catalog/results")).fetchall():
        columns = _columns(connection, f"results.{name}")
        newest = "run_id = (SELECT run_id FROM meta.latest_run)"
        if "validation" in columns:  # A run can be validated again and again.
            last = f"SELECT max(validation) FROM results.validations WHERE {newest}"
            newest += f" AND validation = ({last})"
        connection.execute(
            f"CREATE OR REPLACE VIEW latest.{name} AS SELECT * FROM results.{name} WHERE {newest}"
        )
        _comment(connection, "VIEW", f"latest.{name}", summary, columns)
