"""Groups postings into losses, decides which are modelled, and sums them by cell and period."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from oprisk import sql
from oprisk.inputs import input_rows
from oprisk.inputs.prices import INFLATION
from oprisk.tasks.data_quality.anomalies.losses import sharp_start
from oprisk.tasks.groups.tree import load_group
from oprisk.tasks.marts.observation_window import Window, cell_months, unused_rules, window_of
from oprisk.tasks.marts.perimeter import perimeter
from oprisk.tasks.marts.samples import load_samples
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk.workspace.warehouse import query
from oprisk_models.model.sample import CellSample

_SUMMARIES = ("cell_periods", "cell_statistics", "period_statistics", "risk_matrix")
_CELL = ("business_line", "event_type")


def build_samples(run: Run) -> tuple[CellSample, ...]:
    """Builds the marts, and gives each cell's losses as the models take them."""
    build_marts(run)
    return load_samples(run)


def build_marts(run: Run) -> None:
    build_losses(run)
    for name in _SUMMARIES:
        run.connection.execute(sql.statement(f"marts/{name}"), {"run_id": run.run_id})


def build_losses(run: Run) -> None:
    """The marts that later steps compute from. The summaries are for readers."""
    settings, connection = run.settings.incidents, run.connection
    with _scratch(run):
        group = load_group(run)
        outside = group.outside(run.as_of) if group else ()
        gone = [each for each in outside if group and group.status(each, run.as_of) == "disposed"]
        choices = {"date_basis": settings.date_basis, "loss_basis": settings.loss_basis}
        parameters = perimeter(run) | choices | {"disposed": gone}
        connection.execute(sql.statement("marts/grouped_losses"), parameters)
        dates = query(connection, sql.statement("marts/loss_dates"))
        if dates.is_empty():
            raise UserError(
                f"No accepted incident was booked by {run.as_of}. Choose a later as-of date, or "
                "see what `oprisk check` finds in the file."
            )
        cells = connection.execute(sql.statement("marts/cells")).fetchall()
        window = window_of(dates, settings, run.as_of)
        months = cell_months(cells, window, settings, input_rows(run, INFLATION))
        connection.register("observed_months", months.to_arrow())
        ends = {"run_id": run.run_id, "as_of": run.as_of}
        connection.execute(sql.statement("marts/losses"), ends | {"last_day": window.end})
        connection.execute(sql.statement("marts/cell_months"), ends)
    _tell(run, window)
    for rule in unused_rules(cells, settings):
        cell = f"{rule.business_line or 'all'}/{rule.event_type or 'all'}"
        message = f"The threshold or start for {cell} under [incidents] matches no loss's cell."
        run.notice("warning", "rule_unused", message, cell)
    if settings.thresholds:
        _check_thresholds(run)


@contextmanager
def _scratch(run: Run) -> Iterator[None]:
    try:
        yield
    finally:
        run.connection.unregister("observed_months")
        run.connection.execute("DROP TABLE IF EXISTS temp.grouped_losses")


def _tell(run: Run, window: Window) -> None:
    found = run.connection.execute(sql.statement("marts/reasons"), [run.run_id]).fetchall()
    counts = dict(found)
    modelled = counts.pop(None, 0)
    reasons = ", ".join(f"{count:,} {why.replace('_', ' ')}" for why, count in counts.items())
    if not modelled:
        raise UserError(
            f"No loss is left to model as of {run.as_of}: {reasons}. Check `collection_threshold` "
            "and `observed_from` under [incidents] in oprisk.toml."
        )
    start = max(window.observed_from, window.earliest)
    message = f"{modelled:,} losses from {start} to {window.end} are modelled."
    run.notice("info", "losses_modelled", message + (f" Not modelled: {reasons}." * bool(reasons)))
    if years := window.whole_years:
        message = (
            f"Losses of {years[0]} to {years[-1]} are dated by year alone, so those years count as "
            "whole periods, once they are over, and have no months or quarters."
        )
        run.notice("fallback", "dates_by_year", message)


def _check_thresholds(run: Run) -> None:
    """Warns of each stated threshold that its own cells' losses start well above."""
    losses = query(run.connection, sql.statement("marts/modelled_losses"), [run.run_id])
    groups = losses.filter(pl.col("threshold") > 0).group_by(*_CELL, "threshold")
    cells = {
        f"{line}/{kind}"
        for (line, kind, threshold), group in groups
        if sharp_start(group["amount"].to_numpy(), threshold)
    }
    if cells:
        message = (
            f"Losses start abruptly, well above the threshold, in {', '.join(sorted(cells))}."
            " Check [[incidents.thresholds]]."
        )
        run.notice("warning", "threshold_contradicted", message)
