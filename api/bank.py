"""A workspace and its runs, for a script or a notebook."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from oprisk.child_process import run_command
from oprisk.export.tables import result_table
from oprisk.tasks.publication.summary import summarise
from oprisk.workspace.errors import UserError
from oprisk.workspace.history import find_run
from oprisk.workspace.paths import Workspace
from oprisk.workspace.quarters import MOST_PROJECTED_YEARS
from oprisk.workspace.warehouse import query, reading
from oprisk_models._core.display import PrintsAsTable, ResultTable

# DuckDB parses a PIVOT as a MULTI statement, which first looks up the new columns' names.
_QUERIES = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)


def open(folder: str | PathLike[str]) -> "Bank":
    """Opens a workspace that `oprisk init` or `oprisk demo` has made.

    Args:
        folder: The folder that holds `oprisk.toml`.
    """
    if not isinstance(folder, str | PathLike):
        raise UserError(f"`oprisk.open` takes a folder's path, not {folder!r}.")
    return Bank(Workspace.existing(fspath(folder)))


class Bank:
    """A workspace. It holds no connection, so it never stands in a run's way."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def __repr__(self) -> str:
        return f"oprisk.open({str(self.folder)!r})"

    @property
    def folder(self) -> Path:
        """The workspace's folder."""
        return self._workspace.root

    @property
    def latest(self) -> "PublishedRun":
        """The newest run of the newest as-of date: the one that schema `latest` shows."""
        return self._published(None)

    def find(self, run: str | date) -> "PublishedRun":
        """A run that is already published.

        Args:
            run: A run's id, or a quarter or date, which gives its official run.
        """
        return self._published(_as_text(run))

    def run(
        self,
        as_of: str | date | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
        allow_future: bool = False,
    ) -> "PublishedRun":
        """Closes a quarter, as `oprisk run` does, in a process of its own.

        Args:
            as_of: A quarter such as "2025Q4", or a date. By default the last closed quarter that
                the losses reach.
            workers: Worker processes of the local Dask cluster. By default one a core.
            scheduler: The address of an existing Dask scheduler.
            progress: Whether to show each step on standard error. Warnings are always shown.
            allow_future: Accept an `as_of` beyond the current quarter.

        Raises:
            UserError, with the cause and the mend, if the inputs or settings stop the run.
        """
        if workers is not None and not (type(workers) is int and 1 <= workers <= 256):
            raise UserError(f"`workers` must be a whole number from 1 to 256, not {workers!r}.")
        day = None if as_of is None else _as_text(as_of)
        options = {"as-of": day, "workers": workers, "scheduler": scheduler}
        flags = [f"--{name}={value}" for name, value in options.items() if value is not None]
        flags += ["--allow-future"] if allow_future else []
        run = self.find(run_command("run", str(self.folder), *flags, progress=progress)["run_id"])
        for warning in run.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
        return run

    def project(
        self, run: str | date | None = None, *, years: int | None = None, progress: bool = True
    ) -> pl.DataFrame:
        """Projects a run's losses and SMA, as `oprisk project` does, and gives `projections`.

        Args:
            run: A run's id, or a quarter or date. By default the latest run.
            years: Whole financial years to project. By default as under `[projection]`.
            progress: Whether to show each step on standard error. Warnings are always shown.

        Raises:
            UserError, with the cause and the mend, if the settings ask what the run cannot give.
        """
        if years is not None and not (type(years) is int and 1 <= years <= MOST_PROJECTED_YEARS):
            raise UserError(
                f"`years` must be a whole number from 1 to {MOST_PROJECTED_YEARS}, not {years!r}."
            )
        found = self.latest if run is None else self.find(run)
        flags = [f"--run={found.run_id}", *([f"--years={years}"] if years else [])]
        run_command("project", str(self.folder), *flags, progress=progress)
        if not progress:
            for warning in found.table("projection_notices").filter(kind="warning")["message"]:
                print(f"Warning: {warning}", file=sys.stderr)
        return found.table("projections")

    def sql(self, text: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> pl.DataFrame:
        """Queries the warehouse, read-only, and gives a Polars frame.

        Args:
            text: For example "SELECT * FROM latest.capital".
            parameters: Values for the query's `?` or `$name` places.
        """
        with reading(self._workspace) as connection:
            try:
                statements = connection.extract_statements(text)
                if len(statements) != 1 or statements[0].type not in _QUERIES:
                    raise UserError("Give one query, such as: SELECT * FROM latest.capital")
                return query(connection, text, parameters)
            except duckdb.Error as error:
                raise UserError(str(error).strip()) from None

    def _published(self, name: str | None) -> "PublishedRun":
        with reading(self._workspace) as connection:
            summary = summarise(find_run(connection, self._workspace, name))
        return PublishedRun(
            summary.run_id,
            summary.as_of,
            summary.currency,
            dict(summary.capital.select("approach", "capital").rows()),
            tuple(summary.warnings["message"]),
            self._workspace,
        )


@dataclass(frozen=True)
class PublishedRun(PrintsAsTable):
    """A capital run in the warehouse.

    Attributes:
        run_id: Its id in every table and command.
        as_of: The date that it reports on.
        currency: The currency of all its amounts.
        capital: The capital by approach, such as "lda" or "sma".
        warnings: What it has to tell its readers.
    """

    run_id: str
    as_of: date
    currency: str
    capital: dict[str, float]
    warnings: tuple[str, ...]
    _workspace: Workspace

    def table(self, name: str) -> pl.DataFrame:
        """This run's rows of a result table, as a Polars frame.

        Args:
            name: A table of the [data dictionary](data-dictionary.md), such as "cell_capital".
        """
        with reading(self._workspace) as connection:
            return result_table(find_run(connection, self._workspace, self.run_id), str(name))

    def write_model_document(self, output: str | PathLike[str] | None = None) -> Path:
        """Writes this run's [model document](model-document.md), and gives its path.

        Args:
            output: A file or a folder. By default `reports/RUN_ID-model.html` in the workspace.
        """
        from oprisk.report.model_document import write_model_document

        if not isinstance(output, str | PathLike | None):
            raise UserError(f"`output` must be a file's or a folder's path, not {output!r}.")
        with reading(self._workspace) as connection:
            run = find_run(connection, self._workspace, self.run_id)
            return write_model_document(run, None if output is None else Path(output))

    def what_if(
        self,
        *,
        set_loss: Mapping[str, float] | None = None,
        remove_loss: str | Iterable[str] = (),
        add_loss: Mapping[str, float] | Iterable[tuple[str, float]] = (),
        set: Mapping[str, Any] | None = None,
        remove_row: str | Iterable[str] = (),
        inputs: Mapping[str, str | PathLike[str] | pl.DataFrame] | None = None,
        save: str | None = None,
    ) -> "WhatIf":
        """The figures that closing again with these changes would give, as `oprisk what-if` does.

        Args:
            set_loss: Gross amounts by a loss's id.
            remove_loss: Ids of losses.
            add_loss: Amounts by "LINE/TYPE", or by a loss's id for a further posting. For several
                in one cell, give pairs.
            set: Values by key, such as "insurance.relief_cap" or "scenarios.S1.median_loss". None
                gives the default.
            remove_row: Keys such as "insurance.crime".
            inputs: Files or Polars frames by the name of the input that they replace.
            save: A name to keep the answer under, in `results.what_ifs`.
        """
        from oprisk.commands.what_if import what_if  # It loads all the models.
        from oprisk.tasks.what_if.changes import Changes

        def names(given: str | Iterable[str]) -> list[str]:
            return [given] if isinstance(given, str) else list(map(str, given))

        try:
            changes = Changes(
                set_loss=_amounts(set_loss or {}),
                remove_loss=names(remove_loss),
                add_loss=_amounts(add_loss),
                set=[(str(key), value) for key, value in dict(set or {}).items()],
                remove_row=names(remove_row),
                inputs=[
                    (name, given if isinstance(given, pl.DataFrame) else Path(given))
                    for name, given in dict(inputs or {}).items()
                ],
            )
        except (TypeError, ValueError) as error:
            example = (
                'set_loss={"I-17": 5e6}, remove_loss=["I-18"], inputs={"insurance": "new.csv"}'
            )
            raise UserError(f"Give changes as in {example}: {error}.") from None
        _, answer = what_if(self._workspace, self.run_id, changes, save)
        bank = answer.moves.filter(level="bank")
        before, after = (dict(bank["measure", x].drop_nulls().rows()) for x in ("before", "after"))
        return WhatIf(before, after, answer.moves, answer.notes)

    def breaching_loss(self, cell: str) -> pl.DataFrame:
        """The single loss that would breach a limit or the minimum capital ratio, to within 1%.

        Args:
            cell: "LINE/TYPE". [What if](what-if.md#the-loss-that-breaches) describes the rows.
        """
        from oprisk.commands.what_if import breaching_loss
        from oprisk.tasks.what_if.changes import Changes

        _, rows, notes = breaching_loss(self._workspace, self.run_id, str(cell), Changes())
        for note in notes:
            print(f"Warning: {note}", file=sys.stderr)
        return rows

    def _table(self) -> ResultTable:
        errors = dict(self.table("capital").select("approach", "standard_error").rows())
        return ResultTable(
            f"Run {self.run_id}: capital in {self.currency} as of {self.as_of}",
            ("approach", "capital", "standard_error"),
            [(name, capital, errors[name]) for name, capital in self.capital.items()],
            [f"Warning: {warning}" for warning in self.warnings],
        )


@dataclass(frozen=True, eq=False)
class WhatIf(PrintsAsTable):
    """A run's figures before and after some changes. It never replaces the official figure.

    Attributes:
        before: The capital by approach, without the changes.
        after: The same with them.
        moves: A Polars frame of every figure, with the cells, entities and limits that move most
            first. Its columns are those of `results.what_ifs`.
        notes: What a reader should know, such as a new breach.
    """

    before: dict[str, float]
    after: dict[str, float]
    moves: pl.DataFrame
    notes: tuple[str, ...]

    def _table(self) -> ResultTable:
        rows = self.moves.filter(level="bank").select("measure", "before", "after", "change").rows()
        return ResultTable("What if", ("approach", "before", "after", "change"), rows, self.notes)


def _amounts(given: Mapping[str, float] | Iterable[tuple[str, float]]) -> list[tuple[str, float]]:
    pairs = given.items() if isinstance(given, Mapping) else given
    return [(str(name), float(amount)) for name, amount in pairs]


def _as_text(when: str | date) -> str:
    return str(when.date() if isinstance(when, datetime) else when)
