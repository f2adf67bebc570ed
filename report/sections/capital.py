"""The internal model: where the risk lies, and the bank's annual loss."""

from collections.abc import Iterator

from oprisk.report import annual_loss, words
from oprisk.report import tables as t
from oprisk.report.blocks import Block, Chart, Facts, Table, beside, fold
from oprisk.report.charts import annual, bars, curves, grids, matrix, plot
from oprisk.report.stored import Stored

TITLE = "Capital and where it arises"

_BASES = {"gross": "Before insurance", "net": "After insurance", "undiversified": "Cells added up"}
_ORDER = (
    *("sma", "lda", "lda_gross", "lda_undiversified", "scenario_only", "bia", "tsa", "asa"),
    *("ima", "scorecard", "solvency2", "solvency2_qis5"),
)


def blocks(stored: Stored) -> Iterator[Block | None]:
    confidence = stored.run.settings.simulation.confidence
    if len(cells := stored.rows("cell_capital")) > 1:
        note = (
            "A cell is one business line's losses of one event type. Its VaR is the annual loss "
            "that it exceeds as rarely as the bank exceeds its capital, taken alone and before "
            "insurance. Darker is larger, on a logarithmic scale."
        )
        yield grids.heat_map(f"{words.level(confidence)} VaR by cell", cells, note)
    yield matrix.risk_matrix(stored.rows("risk_matrix"), stored.currency)
    yield _side_by_side(stored)
    yield t.table(
        "Every approach",
        approaches(stored),
        t.term("approach"),
        t.whole("capital"),
        t.money("standard_error", "Simulation error"),
        t.money("expected_loss"),
        t.money("es", "Expected shortfall"),
        t.message("note", "What it is"),
    )
    yield beside(_annual_loss(stored, confidence), _simulation(stored))
    yield t.table(
        "The largest modelled losses",
        stored.select("largest_losses", 10),
        t.text("loss_id", "Incident"),
        t.text("description"),
        t.cell("cell"),
        t.day("loss_date", "Date"),
        t.whole("amount", "Loss"),
        note="At today's prices." * stored.had_input("inflation"),
    )
    yield fold(
        "Other confidence levels, and large losses against the model",
        _levels(stored),
        _other_vars(stored),
        exceedances(stored.rows("exceedances", business_line=None)),
    )
    yield fold(
        "The shape of the bank's annual loss, before insurance",
        beside(
            annual.histogram(stored.rows("annual_loss_histogram", cell=None), 240),
            annual.normal_qq(stored.rows("annual_loss_quantiles", cell=None, basis="gross"), 240),
            annual_loss.moments(stored.one("annual_loss_moments", cell=None) or {}),
            columns=3,
        ),
        annual_loss.fits(stored.rows("annual_loss_fits"), confidence),
    )


def approaches(stored: Stored) -> list[t.Row]:
    """The figure before insurance is left out where it only repeats the capital."""
    places = {name: place for place, name in enumerate(_ORDER)}
    floor = (stored.one("simulation") or {}).get("capital_floor")
    differs = floor or stored.rows("insurance_policies")
    rows = [row for row in stored.rows("capital") if differs or row["approach"] != "lda_gross"]
    return sorted(rows, key=lambda row: places.get(row["approach"], len(places)))


def _side_by_side(stored: Stored) -> Chart | None:
    colors = {"lda": plot.BLUE, "sma": plot.INK}
    shown = [
        bars.Bar(
            words.term(row["approach"]),
            row["capital"],
            words.money(row["capital"]),
            colors.get(row["approach"], plot.PALE),
        )
        for row in approaches(stored)
    ]
    return bars.ranked("Approaches side by side", shown, stored.currency, pitch=19, label_width=50)


def exceedances(rows: list[t.Row]) -> Table | None:
    return t.table(
        "Large losses, observed and expected",
        [
            {**row, "range": f"{row['expected_low']:,} to {row['expected_high']:,}"}
            for row in sorted(rows, key=lambda row: row["amount"])
        ],
        t.money("amount", "Above"),
        t.count("observed"),
        t.count("expected"),
        t.figure("range", "90% range"),
        t.p_value("p_value"),
        t.count("expected_cell_by_cell", "Expected, cells fitted alone"),
        note="Before judgement. A small p-value means that the model's tail is too light.",
    )


def _annual_loss(stored: Stored, confidence: float) -> Chart | None:
    totals = {
        name: stored.rows("annual_loss_quantiles", cell=None, basis=basis)
        for basis, name in _BASES.items()
    }
    if len(stored.cell_names) == 1:
        del totals[_BASES["undiversified"]]
    note = "The dotted line is the level of capital."
    return curves.annual_loss("The bank's annual loss", totals, confidence, 280, note)


def _simulation(stored: Stored) -> Facts | None:
    if not (model := stored.one("simulation")):
        return None
    checks = stored.rows("engine_checks")
    agreeing = f"{sum(not check['disagrees'] for check in checks):,} of {len(checks):,}"
    worked_out = {
        "cells": len(stored.cell_names),
        "n_events": sum(cell["n_events"] for cell in stored.rows("cell_capital")),
        "method": stored.run.settings.model.method,
        "years": model["years"] or None,
        "agreeing": agreeing if checks else None,
        "before_floor": model["capital_before_floor"] if model["capital_floor"] else None,
    }
    return t.facts(
        "How it was computed",
        {**model, **worked_out},
        t.count("cells"),
        t.count("n_events", "Losses modelled"),
        t.term("method", "Severities"),
        t.term("engine"),
        t.term("copula"),
        t.count("years", "Years simulated"),
        t.percent("precision_wanted", "Relative error asked for"),
        t.percent("precision_achieved", "Relative error reached"),
        t.figure("agreeing", "Cells where a second engine agrees"),
        t.money("diversification_benefit"),
        t.percent("diversification_share", "As a share of the cells' sum"),
        t.money("before_floor", "Capital before the floor"),
        t.money("capital_floor", "Floor"),
    )


def _levels(stored: Stored) -> Table | None:
    rows = sorted(stored.rows("risk_measures", cell=None), key=lambda row: row["confidence"])
    return t.table(
        "The bank's annual loss at each level",
        [{**row, "basis": _BASES[b]} for b in _BASES for row in rows if row["basis"] == b],
        t.text("basis"),
        t.level("confidence"),
        t.money("var"),
        t.money("standard_error"),
        t.money("unexpected_loss"),
        t.money("es", "Expected shortfall"),
        note="After insurance, these figures have no cap on the relief."
        * bool(stored.rows("insurance_policies", status="recognised")),
    )


def _other_vars(stored: Stored) -> Table | None:
    return t.table(
        "Other definitions of the VaR",
        stored.rows("other_vars", cell=None),
        t.term("definition"),
        t.number("parameter", "Threshold, or periods a year"),
        t.money("var"),
        t.money("standard_error"),
    )
