"""Each cell's modelled losses, as the models take them, from what a run stored."""

import numpy as np
import polars as pl

from oprisk import sql
from oprisk.tasks.marts.context import Context
from oprisk.workspace.run import Run
from oprisk.workspace.warehouse import query
from oprisk_models.model.sample import CellSample

_CELL = ("business_line", "event_type")


def load_samples(run: Run, context: Context | None = None) -> tuple[CellSample, ...]:
    """One sample for each cell that has a modelled loss, by name. `context` is the run's own."""
    return (context or Context.of(run)).given_to(bare_samples(run))


def bare_samples(run: Run) -> tuple[CellSample, ...]:
    """The same without their development and drivers, which take most of the time."""
    losses = query(run.connection, sql.statement("marts/modelled_losses"), [run.run_id])
    return samples_of(losses, run.read("cell_months"))


def samples_of(losses: pl.DataFrame, months: pl.DataFrame) -> tuple[CellSample, ...]:
    """From modelled rows of results.losses, and their cells' rows of results.cell_months."""
    by_cell = losses.partition_by(_CELL, as_dict=True)
    axes = months.sort("month").partition_by(_CELL, as_dict=True)
    samples = (_sample(cell[0], cell[1], rows, axes[cell]) for cell, rows in by_cell.items())
    return tuple(sorted(samples, key=lambda sample: sample.name))


def _sample(line: str, kind: str, losses: pl.DataFrame, months: pl.DataFrame) -> CellSample:
    axis = months["month"].to_numpy().astype("datetime64[M]")
    index = (losses["loss_date"].to_numpy().astype("datetime64[M]") - axis[0]).astype(np.int64)
    to_december = np.where(months["year_only"].to_numpy(), 11 - axis.astype(np.int64) % 12, 0)
    empty = np.empty(0)
    window = CellSample(
        business_line=line,
        event_type=kind,
        amounts=empty,
        thresholds=empty,
        month_index=index[:0],
        months=axis,
        exposure=months["exposure"].to_numpy(writable=True),
        month_thresholds=months["threshold"].to_numpy(writable=True),
    )
    amounts, thresholds = losses["amount"].to_numpy(), losses["threshold"].to_numpy()
    return window.with_losses(amounts, thresholds, index + to_december[index])
