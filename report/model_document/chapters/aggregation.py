"""From the cells to capital: the annual loss, dependence, allocation and insurance."""

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.blocks import Table, Text
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.report.model_document.parts import (
    EVERY_ROW,
    Parts,
    borrowed,
    for_the_bank,
    heading,
    other_than_default,
)
from oprisk.report.sections import allocation, capital, dependence, entities, insurance


def annual_loss(run: Documented) -> Parts:
    yield other_than_default(run, "simulation", "uncertainty")
    yield Quotation(Excerpt.ANNUAL_LOSS)
    if run.simulation["engine"] == "mc" or run.policies:
        yield Quotation(Excerpt.STRATIFIED, "Simulating one cell")
    if run.joins_cells:
        yield Quotation(Excerpt.IMPORTANCE, "Simulating the total")
    if run.simulation["years"]:
        yield Quotation(Excerpt.SIMULATION_ERROR, "The simulation's error")
    yield Quotation(Excerpt.GRIDS, "The grid engines")
    if run.rows("capital_draws"):
        yield Quotation(Excerpt.INTERVAL, "Parameter uncertainty")
    if run.rows("annual_loss_moments"):
        yield Quotation(Excerpt.MOMENTS, "Moments")
    if run.simulation["capital_floor"]:
        share = words.level(run.setting("regulatory.floor_share"))
        binds = "binds" if run.floor_binds else "does not bind"
        yield Text(f"Capital has a floor of {share} of Basel II's standardised one. It {binds}.")
    yield heading("Results")
    elsewhere = (
        "Every approach",
        "observed and expected",
        "VaR by cell",
        "side by side",
        "Risk matrix",
    )
    yield from borrowed(capital.blocks(run), without=elsewhere)
    yield _cells(run)


def _cells(run: Documented) -> Table | None:
    def joined(row: t.Row) -> t.Row:
        interval = next(iter(run.of_cell("cell_intervals", row["cell"])), {})
        check = next(iter(run.of_cell("engine_checks", row["cell"])), {})
        return {**interval, **check, **row}

    return t.table(
        "Each cell's annual loss",
        [joined(row) for row in run.cells],
        t.cell("cell"),
        t.money("var"),
        t.money("standard_error"),
        t.money("grid_var", "VaR on a grid"),
        t.money("lower", "Interval from"),
        t.money("upper", "To"),
        t.money("expected_loss", absent="Infinite"),
        t.money("es", "Expected shortfall", "Infinite"),
        note="Before insurance. The interval is that of the parameters' uncertainty."
        + " It holds scenarios fixed, so is too narrow where they dominate." * bool(run.scenarios),
        most=EVERY_ROW,
    )


def correlation(run: Documented) -> Parts:
    yield heading("Expected loss")
    mean = run.rows("capital", approach="lda")[0]["expected_loss"]
    net = ", after insurance" * bool(run.policies)
    yield Text(
        "The capital covers expected and unexpected loss: nothing is taken off it for provisions "
        "or pricing. The model's expected loss is "
        + ("infinite." if mean is None else f"{run.amount(mean)} a year{net}.")
    )
    yield heading("Dependence")
    if run.joins_cells:
        yield from _copula(run)
    yield from borrowed(dependence.blocks(run), without=_unused_estimates(run))


def _copula(run: Documented) -> Parts:
    copula = run.copula
    parameters = {key: value for key, value in copula.items() if isinstance(value, int | float)}
    stated = f", with {words.parameters(parameters)}" if parameters else ""
    yield Text(f"The cells are joined by the {words.term(copula['copula'])} copula{stated}.")
    yield other_than_default(run, "dependence")
    yield Quotation(Excerpt.COPULA, rows=[copula["copula"]])
    if run.estimates_correlation:
        yield Quotation(Excerpt.CORRELATIONS, "Correlations")
        if run.forecasts:
            yield Quotation(Excerpt.SHARED_RATE, "Level and season")
    else:
        yield Text("Estimates from the losses are shown below as evidence, and set no correlation.")
    if "dof" in copula and run.setting("dependence.dof") is None:
        yield Quotation(Excerpt.DEGREES_OF_FREEDOM, "Degrees of freedom")


def _unused_estimates(run: Documented) -> tuple[str, ...]:
    return () if "correlation" in run.copula else ("Correlations between cells",)


def allocated(run: Documented) -> Parts:
    method = run.setting("allocation.method")
    if run.joins_cells:
        methods = {row["method"] for row in run.rows("allocation", approach="lda")}
        yield Text(
            f"Capital is allocated by the method “{words.term(method)}”. Any others are for "
            "comparison. results.allocation has each cell's amount, and the SMA's allocation."
        )
        yield Quotation(Excerpt.ALLOCATION, rows=methods)
        if methods & {"incremental", "cost_gap", "shapley"}:
            yield Quotation(Excerpt.COALITIONS)
    repeated = ("By business line", "By event type", "by cell", "(SMA), by", "Use of each limit")
    yield from borrowed(allocation.blocks(run), without=repeated)
    if run.rows("entities"):
        yield heading("Entities")
        yield Quotation(Excerpt.ENTITY_SHARES)
        yield from borrowed(entities.blocks(run), without=("Outside the group",))
        yield for_the_bank("Whether own funds can pass freely between these entities.")


def insured(run: Documented) -> Parts:
    if not run.rows("insurance_policies"):
        yield Text("The run had no insurance policy, so its capital takes no relief.")
        return
    yield other_than_default(run, "insurance")
    yield Quotation(Excerpt.POLICIES, "Which policies count")
    if run.policies:
        yield Quotation(Excerpt.RECOVERY, "A year's recovery")
    yield from borrowed(insurance.blocks(run))
    yield t.table(
        "Haircuts",
        run.policies,
        t.text("policy_id", "Policy"),
        t.text("clause"),
        t.money("annual_deductible"),
        t.count("residual_days", "Days left"),
        t.percent("term_factor", "Factor for the term"),
        t.percent("payment_rate"),
        t.percent("default_probability"),
        t.percent("default_recovery", "Paid in default"),
    )
    if run.policies:
        yield for_the_bank(
            "That each insurer is an authorised third party; the policies' notice periods and "
            "exclusions; the mapping of cover to cells; and the evidence for each haircut. The "
            "run tested only ratings and dates, and recognised no other transfer of risk."
        )
