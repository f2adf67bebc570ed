"""What the run's methods assume, where they fail, and what the run itself warned of."""

from oprisk.report.blocks import Notices, Text
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.report.model_document.parts import Parts, heading
from oprisk.report.sections import provenance


def limits(run: Documented) -> Parts:
    if not run.rows("notices", kind="warning"):
        yield Text("The run gave no warning.")
    yield from (block for block in provenance.blocks(run) if isinstance(block, Notices))
    if not run.manual_applies:
        return
    used = {
        "all": True,
        "pooled": run.pooled,
        "cell_by_cell": run.fitted_alone,
        "drifting": run.forecasts,
        "constant": not run.forecasts,
        "copula": run.joins_cells,
        "scenarios": run.scenarios,
        "experts": run.answers,
        "external": run.external_losses or run.given_priors,
        "insurance": run.policies,
    }
    yield heading("Assumptions")
    yield Quotation(Excerpt.ASSUMPTIONS, rows=[name for name, rows in used.items() if rows])
    yield heading("Limits of the methods")
    for applies, excerpt, title in (
        (run.pooled, Excerpt.POOLING_LIMITS, "The pooled severity"),
        (run.forecasts, Excerpt.FORECAST_LIMITS, "The forecast"),
        (True, Excerpt.SIMULATION_LIMITS, "The simulation"),
        (run.estimates_correlation, Excerpt.DEPENDENCE_LIMITS, "Dependence"),
        (run.policies, Excerpt.INSURANCE_LIMITS, "Insurance"),
    ):
        if applies:
            yield Quotation(excerpt, title)
    yield Text(
        "The same pages of the manual measure how near each method comes to the truth on "
        "synthetic banks. Those studies say how it behaves where the truth is known, and not how "
        "near this run is."
    )
