"""The capital ratio under each approach (Karam and Planchet 2012, formula 2.5)."""

import polars as pl

from oprisk.inputs import input_rows
from oprisk.inputs.own_funds import OWN_FUNDS
from oprisk.workspace.run import Run
from oprisk_models.regulatory.sma import RWA_MULTIPLE

# Figures that explain the internal model. No bank holds capital by them.
NOT_HELD = ("lda_gross", "lda_undiversified", "scenario_only")


def capital_ratios(run: Run) -> None:
    """Comes after the simulation, so that the internal model has a ratio too."""
    rows = input_rows(run, OWN_FUNDS)
    if rows is None:
        return
    known = rows.filter(pl.col("date") <= run.as_of).sort("date")
    if known.is_empty():
        message = f"There is no capital ratio: {rows['file'][0]} starts after {run.as_of}."
        run.notice("warning", "no_capital_ratio", message)
        return
    figures, minimum = known.row(-1, named=True), run.settings.regulatory.minimum_ratio
    funds, credit, market = figures["own_funds"], figures["credit_rwa"], figures["market_rwa"]
    if market is None:
        market = RWA_MULTIPLE * figures["market_capital"]
    operational = RWA_MULTIPLE * pl.col("capital")
    total = credit + market + operational
    ratios = (
        run.read("capital")
        .filter(~pl.col("approach").str.starts_with("solvency"))
        .select(
            "approach",
            figures_date=figures["date"],
            own_funds=funds,
            credit_rwa=credit,
            market_rwa=market,
            operational_rwa=operational,
            total_rwa=total,
            ratio=funds / total,
            required_funds=minimum * total,
            surplus=funds - minimum * total,
        )
    )
    run.append("capital_ratio", ratios)
    if short := sorted(set(ratios.filter(pl.col("surplus") < 0)["approach"]) - set(NOT_HELD)):
        message = f"The capital ratio is below {minimum:.2%} under {', '.join(short)}."
        run.notice("warning", "capital_ratio_breach", message)
