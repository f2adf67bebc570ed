"""What people see first of a run: in the terminal, in the Prefect UI and in a notification."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from oprisk import sql
from oprisk.workspace.history import previous_run, withdrawal_of
from oprisk.workspace.run import Run
from oprisk.workspace.warehouse import query


@dataclass(frozen=True, eq=False)
class Summary:
    run_id: str
    as_of: date
    previous_as_of: date | None
    currency: str
    capital: pl.DataFrame
    interval: pl.DataFrame
    bridge: pl.DataFrame
    models: pl.DataFrame
    warnings: pl.DataFrame
    entities: pl.DataFrame
    headline: tuple[str, ...] = ()  # The report's opening figures, the one that binds first.


def summarise(run: Run) -> Summary:
    before = previous_run(run)
    ids = {"run_id": run.run_id, "previous_id": before.run_id if before else ""}
    notices = run.read("notices")
    if withdrawal := withdrawal_of(run):
        row = {"kind": "warning", "code": "withdrawn", "subject": None, "message": withdrawal}
        notices = pl.concat([pl.DataFrame([row], notices.schema), notices])
    absent_sma = (pl.col("subject") == "sma") & ("sma" not in capital_by_approach(run))
    return Summary(
        run_id=run.run_id,
        as_of=run.as_of,
        previous_as_of=before.as_of if before else None,
        currency=run.settings.currency,
        capital=query(run.connection, sql.statement("summary/capital"), ids),
        interval=run.read("capital_interval"),
        bridge=run.read("bridge").sort("approach", "position").select("approach", "step", "change"),
        models=query(run.connection, sql.statement("summary/models"), [run.run_id]),
        warnings=notices.filter((pl.col("kind") == "warning") | absent_sma),
        entities=entity_capital(run),
    )


def capital_by_approach(run: Run) -> dict[str, float]:
    return dict(run.read("capital").select("approach", "capital").sort("approach").rows())


def entity_capital(run: Run) -> pl.DataFrame:
    """A row for each member of the group; none where the bank is no group."""
    return query(run.connection, sql.statement("summary/entities"), [run.run_id])


def data_quality(run: Run) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of each file, and the rules that failed."""
    rows = ("rows_read", "rows_accepted", "rows_quarantined", "rows_superseded", "rows_filtered")
    failed = run.read("quality_results").filter(~pl.col("success"))
    return (
        run.read("reconciliation").select("file", *rows).sort("file"),
        failed.select("input", "rule", "action", "rows_failed", "message"),
    )
