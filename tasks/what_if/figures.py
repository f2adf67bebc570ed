"""A close's figures on other inputs, by its own steps, and how they differ from a run's."""

from dataclasses import replace

import polars as pl

from oprisk import sql
from oprisk.tasks.allocation import allocate
from oprisk.tasks.allocation.risk_appetite import check_limits
from oprisk.tasks.groups.capital import entity_capital
from oprisk.tasks.lda.cell_fits import fit_cells
from oprisk.tasks.lda.dependence import choose_dependence
from oprisk.tasks.lda.forecast import store_forecast
from oprisk.tasks.lda.judgement import apply_judgement
from oprisk.tasks.lda.judgement.impacts import store_scenario_only
from oprisk.tasks.lda.plausibility import check_plausibility
from oprisk.tasks.lda.pooled_fit import pool_cells
from oprisk.tasks.lda.simulation import simulate_capital
from oprisk.tasks.regulatory import capital_ratios, formula_capital, internal_model_floor
from oprisk.tasks.what_if.basis import Basis
from oprisk.workspace.blas import one_blas_thread
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk.workspace.warehouse import query

KEY = ("level", "unit", "measure")


def finish_close(run: Run) -> None:
    """Takes a run from its marts to its limits, without the steps that only explain a figure."""
    run = replace(run, settings=_without_extras(run.settings))
    with one_blas_thread():
        basis = _fitted(run)
        formula_capital(run)
        simulation = simulate_capital(run, basis.model(), internal_model_floor(run))
        store_scenario_only(run, basis.samples, basis.judgement, simulation.bank)
        allocate(run, simulation)
        entity_capital(run, simulation)
        capital_ratios(run)
        check_plausibility(run, basis.samples, simulation)
        check_limits(run)


def _fitted(run: Run) -> Basis:
    """By the close's own steps, and so with their warnings."""
    basis = Basis.unfitted(run)
    internal = pool_cells(run, basis.samples, fit_cells(run, basis.samples, pinned_only=True))
    store_forecast(run, internal)
    cells = apply_judgement(run, basis.samples, internal, basis.judgement)
    copula = choose_dependence(run, basis.samples, cells).copula
    return replace(basis, cells=cells, copula=copula, places=tuple(cell.name for cell in cells))


def _without_extras(settings: Settings) -> Settings:
    extras = {
        "simulation": {"loss_thresholds": (), "sub_periods": None},
        "allocation": {"methods": ()},
    }
    tables = {name: getattr(settings, name).model_copy(update=off) for name, off in extras.items()}
    return settings.model_copy(update=tables)


def figures_of(run: Run) -> pl.DataFrame:
    """Each `value` that a what-if shows, by `KEY`, with any `limit_amount`."""
    parameters = {
        "run_id": run.run_id,
        "method": run.settings.allocation.method,
        "minimum_ratio": run.settings.regulatory.minimum_ratio,
    }
    return query(run.connection, sql.statement("what_if/figures"), parameters)


def _in_breach(value: str, limit: str) -> pl.Expr:
    beyond = (pl.col(value) - pl.col(limit)) * pl.when(level="ratio").then(-1).otherwise(1)
    return (beyond > 0).fill_null(False)


def compared(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The rows of results.what_ifs: the bank first, and within a level the largest move."""
    both = before.select(*KEY, before="value", old_limit="limit_amount").join(
        after.rename({"value": "after"}), KEY, "full", coalesce=True
    )
    # A cell that only one side has costs the other nothing. Any other figure is unknown there.
    sides = [pl.col(side) for side in ("before", "after")]
    both = both.with_columns(
        pl.when(level="cell").then(side.fill_null(0.0)).otherwise(side) for side in sides
    )
    levels = pl.Enum(["bank", "cell", "entity", "limit", "ratio"])
    place = pl.when(pl.col("measure").str.starts_with("lda")).then(0).when(measure="sma").then(1)
    size = pl.col("change").abs() / pl.col("limit_amount").fill_null(1)
    return both.select(
        *KEY,
        *sides,
        change=sides[1] - sides[0],
        limit_amount=pl.coalesce("limit_amount", "old_limit"),
        in_breach_before=_in_breach("before", "old_limit"),
        in_breach_after=_in_breach("after", "limit_amount"),
    ).sort(
        pl.col("level").cast(levels),
        pl.when(level="bank").then(place).otherwise(-size),
        "unit",
        "measure",
        nulls_last=True,
    )
