"""Reads what a run stored, each table once."""

from collections import defaultdict
from datetime import date
from functools import cached_property
from typing import Any

from oprisk.report import words
from oprisk.report.tables import Row
from oprisk.sql import statement
from oprisk.tasks.publication.digests import Integrity, check_digests
from oprisk.workspace.migrations import ADDED_TO_RUNS
from oprisk.workspace.quoting import identifier
from oprisk.workspace.run import Run
from oprisk.workspace.warehouse import query
from oprisk_models.model.cell_names import cell_name


class Stored:
    """Rows that have a business line and an event type are given their `cell` too."""

    def __init__(self, run: Run, *, just_made: bool = False) -> None:
        """Nobody can have altered the rows of a run `just_made`, so they need no check."""
        self.run = run
        self._just_made = just_made
        self.currency = run.settings.currency
        self._tables: dict[str, list[Row]] = {}
        self._by_cell: dict[str, dict[str | None, list[Row]]] = {}

    def rows(self, table: str, **equal: Any) -> list[Row]:
        """The run's rows of a table, in the order stored, whose columns have the given values."""
        if table not in self._tables:
            self._tables[table] = _with_cells(self.run.read(table).to_dicts())
        return [row for row in self._tables[table] if all(row[k] == v for k, v in equal.items())]

    def one(self, table: str, **equal: Any) -> Row | None:
        return next(iter(self.rows(table, **equal)), None)

    def of_cell(self, table: str, cell: str) -> list[Row]:
        if table not in self._by_cell:
            found = self._by_cell[table] = defaultdict(list)
            for row in self.rows(table):
                found[row.get("cell")].append(row)
        return self._by_cell[table][cell]

    def validated(self, table: str) -> list[Row]:
        """The rows of the run's newest validation."""
        return self._newest(table, "validation")

    def projected(self, table: str) -> list[Row]:
        """The rows of the run's newest projection."""
        return self._newest(table, "projection")

    def _newest(self, table: str, number: str) -> list[Row]:
        numbers = [row[number] for row in self.rows(ADDED_TO_RUNS[number])]
        return self.rows(table, **{number: max(numbers)}) if numbers else []

    @cached_property
    def integrity(self) -> Integrity:
        return check_digests(self.run)

    @property
    def is_altered(self) -> bool:
        return not self._just_made and bool(self.integrity.altered)

    @cached_property
    def cell_names(self) -> frozenset[str]:
        return frozenset(row["cell"] for row in self.rows("cell_capital"))

    def spelt_out(self, message: str) -> str:
        return words.spelt_out(message, self.cell_names)

    def capital(self, approach: str) -> float:
        return float(self.rows("capital", approach=approach)[0]["capital"])

    def bridge(self, approach: str) -> list[Row]:
        return sorted(self.rows("bridge", approach=approach), key=lambda row: row["position"])

    @cached_property
    def trend(self) -> list[Row]:
        return self.select("trend")

    def previous(self, approach: str) -> tuple[date, float] | None:
        """The date and the capital that the bridge starts from, or else the last in the trend."""
        if steps := self.bridge(approach):
            return steps[0]["previous_as_of"], steps[0]["previous_capital"]
        earlier = [row for row in self.trend if row["approach"] == approach][:-1]
        return (earlier[-1]["as_of"], earlier[-1]["capital"]) if earlier else None

    def select(self, name: str, *parameters: Any) -> list[Row]:
        """The rows of a statement in sql/report, for a table that is too large to read whole."""
        text = statement(f"report/{name}")
        found = query(self.run.connection, text, [self.run.run_id, *parameters])
        return _with_cells(found.to_dicts())

    def size(self, table: str) -> int:
        text = f"SELECT count(*) FROM results.{identifier(table)} WHERE run_id = ?"
        return self.run.connection.execute(text, [self.run.run_id]).fetchall()[0][0]

    def had_input(self, name: str) -> bool:
        return bool(self.rows("input_files", input=name))

    def amount(self, value: float) -> str:
        return f"{self.currency} {words.money(value)}"


def largest_first(rows: list[Row], key: str) -> list[Row]:
    return sorted(rows, key=lambda row: (row[key] is None, -(row[key] or 0)))


def _with_cells(rows: list[dict[str, Any]]) -> list[Row]:
    for row in rows:
        if row.get("business_line") is not None and row.get("event_type") is not None:
            row["cell"] = cell_name(row["business_line"], row["event_type"])
    return list(rows)
