"""Digests of a run's stored results, which show whether any row was altered since."""

import hashlib
from dataclasses import dataclass
from itertools import chain

from oprisk.workspace.migrations import ADDED_TO_RUNS, own_tables
from oprisk.workspace.quoting import identifier
from oprisk.workspace.run import Run

_ADDED_LATER = {"approvals", "withdrawals"}  # As are the tables of ADDED_TO_RUNS.


@dataclass(frozen=True)
class Integrity:
    digest: str | None  # Of the whole run, as published. None if it has no digests.
    altered: tuple[str, ...]  # What no longer matches, in words.

    def __str__(self) -> str:
        if self.altered:
            return f"Stored rows were altered after publication: {'; '.join(self.altered)}."
        if self.digest is None:
            return "The run is from before digests were kept, so its stored rows cannot be checked."
        return f"The stored rows are as published. Their digest is {self.digest}."


def record_digests(run: Run) -> None:
    """Empty tables get one too, so that a row added to them is found."""
    rows = []
    for name, columns in own_tables(run.connection).items():
        schema, table = name.split(".")
        later = table in _ADDED_LATER or ADDED_TO_RUNS.keys() & columns
        if schema == "results" and not later:
            rows.append([run.run_id, table, columns, *_digest(run, table, columns)])
    places = ", ".join(["(?, ?, ?, ?, ?)"] * len(rows))
    run.connection.execute(f"INSERT INTO meta.digests VALUES {places}", list(chain(*rows)))


def check_digests(run: Run) -> Integrity:
    """Looks only at the tables and columns that the run had, whatever has been added since."""
    recorded = run.connection.execute(
        "SELECT table_name, columns, n_rows, digest FROM meta.digests WHERE run_id = ? ORDER BY 1",
        [run.run_id],
    ).fetchall()
    if not recorded:
        return Integrity(None, ("its digests were deleted from meta.digests",))
    if not (recorded := [row for row in recorded if row[0] is not None]):
        return Integrity(None, ())
    present, altered = own_tables(run.connection), []
    for table, columns, rows, digest in recorded:
        if not set(columns) <= set(present.get(f"results.{table}", ())):
            altered.append(f"results.{table} has lost a column")
        elif (now := _digest(run, table, columns)) != (rows, digest):
            how = "other values" if now[0] == rows else f"{now[0]:,} rows, not {rows:,}"
            altered.append(f"results.{table} has {how}")
    return Integrity(hashlib.sha256(repr(recorded).encode()).hexdigest(), tuple(altered))


def _digest(run: Run, table: str, columns: list[str]) -> tuple[int, str]:
    """Adds up the rows' SHA-256, which needs no sort. DuckDB's own `hash` changes by version."""
    source = f"FROM results.{identifier(table)} WHERE run_id = ?"
    if not run.connection.execute(f"SELECT 1 {source} LIMIT 1", [run.run_id]).fetchall():
        return 0, f"{0:032x}"  # Many tables are empty, and the query below is slow to plan.
    # Each value's length goes first, so that no two rows give one text, and NULL is not ''.
    values = ", ".join(f"{identifier(name)}::VARCHAR AS c{n}" for n, name in enumerate(columns))
    text = ", ".join(f"strlen(c{n}), ':', c{n}, ','" for n in range(len(columns)))
    rows, high, low = run.connection.execute(
        "SELECT count(*), sum(('0x' || sha[:16])::UBIGINT), sum(('0x' || sha[17:32])::UBIGINT) "
        f"FROM (SELECT sha256(concat({text})) AS sha FROM (SELECT {values} {source}))",
        [run.run_id],
    ).fetchall()[0]
    return rows, f"{((high << 64) + low) % 2**128:032x}"
