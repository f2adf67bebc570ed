"""Every step, declared once with the steps that it needs. Prefect draws this graph."""

from dataclasses import replace

from oprisk.flows import artifacts, findings
from oprisk.flows.steps import Step
from oprisk.report import render_report
from oprisk.report.sections.summary import headline_sentences
from oprisk.report.stored import Stored
from oprisk.tasks import model_validation
from oprisk.tasks.allocation import allocate
from oprisk.tasks.allocation.risk_appetite import check_limits
from oprisk.tasks.bridge import compare_losses, explain_move
from oprisk.tasks.data_quality import QualityGateError, validate_inputs
from oprisk.tasks.fetch.fetch import fetch_sources
from oprisk.tasks.groups.capital import entity_capital
from oprisk.tasks.ingest import Loaded, load_inputs
from oprisk.tasks.lda.cell_fits import fit_cells
from oprisk.tasks.lda.dependence import choose_dependence
from oprisk.tasks.lda.forecast import store_forecast
from oprisk.tasks.lda.insurance import load_policies
from oprisk.tasks.lda.judgement import apply_judgement, load_judgement, source_impacts
from oprisk.tasks.lda.plausibility import check_plausibility
from oprisk.tasks.lda.pooled_fit import pool_cells
from oprisk.tasks.lda.simulation import simulate_bank
from oprisk.tasks.lda.uncertainty import capital_interval
from oprisk.tasks.marts.build import build_samples
from oprisk.tasks.projection import Projection, project_capital, project_entities, project_scenarios
from oprisk.tasks.publication.publish import publish_load, publish_with_report, write_quarantine
from oprisk.tasks.publication.summary import Summary
from oprisk.tasks.regulatory import capital_ratios, formula_capital, internal_model_floor
from oprisk.tasks.returns import store_returns
from oprisk.workspace.draft import Draft
from oprisk.workspace.run import Run


def _check_quality(run: Run, loaded: Loaded) -> None:
    try:
        validate_inputs(run, loaded)
    except QualityGateError as error:
        if path := write_quarantine(run):
            raise QualityGateError(f"{error}\nEvery quarantined row is in {path}.") from None
        raise


def _formulas(run: Run) -> float | None:
    formula_capital(run)
    return internal_model_floor(run)


def _publish(run: Run, draft: Draft) -> Summary:
    headline, report = headline_sentences(Stored(run)), render_report(run, just_made=True)
    return replace(publish_with_report(run, draft, report), headline=headline)


def _publish_again(run: Run, draft: Draft) -> Summary:
    return publish_with_report(run, draft, render_report(run))


# From sources and files to a published run.
FETCH = Step("Fetch sources", fetch_sources, findings.fetches, retries=2)
LOAD = Step("Load inputs", load_inputs, findings.inputs, after=(FETCH,), retries=2)
QUALITY = Step(
    "Check quality",
    _check_quality,
    findings.quality,
    takes=(LOAD,),
    artifact=artifacts.show_data_quality,
)
MARTS = Step("Build marts", build_samples, findings.marts, after=(QUALITY,))
JUDGEMENT = Step("Read judgement", load_judgement, findings.judgement, after=(QUALITY,))
POLICIES = Step("Read policies", load_policies, findings.policies, after=(QUALITY,))
FORMULAS = Step("Formula approaches", _formulas, findings.formulas, after=(MARTS,))
RETURNS = Step("Fill returns", store_returns, findings.returns, after=(FORMULAS,), background=True)
FIT = Step("Fit cells", fit_cells, findings.fits, takes=(MARTS,))
POOL = Step("Pool cells", pool_cells, findings.pooling, takes=(MARTS, FIT))
FORECAST = Step("Record forecast", store_forecast, findings.forecast, takes=(POOL,))
BLEND = Step("Add judgement", apply_judgement, findings.blend, takes=(MARTS, POOL, JUDGEMENT))
COPULA = Step("Estimate dependence", choose_dependence, findings.copula, takes=(MARTS, BLEND))
SIMULATE = Step(
    "Simulate", simulate_bank, findings.simulation, takes=(BLEND, COPULA, POLICIES, FORMULAS)
)
INTERVAL = Step(
    "Parameter uncertainty", capital_interval, findings.interval, takes=(POOL, SIMULATE, FORMULAS)
)
SOURCES = Step(
    "Weigh sources", source_impacts, findings.sources, takes=(MARTS, POOL, JUDGEMENT, SIMULATE)
)
ALLOCATE = Step("Allocate", allocate, findings.allocation, takes=(SIMULATE,), after=(FORMULAS,))
RATIOS = Step("Capital ratios", capital_ratios, findings.ratios, after=(FORMULAS, SOURCES))
PLAUSIBLE = Step(
    "Check plausibility",
    check_plausibility,
    findings.plausibility,
    takes=(MARTS, SIMULATE),
    after=(RATIOS,),
)
ENTITIES = Step(
    "Entities' capital", entity_capital, findings.entities, takes=(SIMULATE,), after=(ALLOCATE,)
)
LIMITS = Step("Check limits", check_limits, findings.limits, after=(ENTITIES,))
COMPARE = Step(
    "Compare losses", compare_losses, findings.comparison, after=(MARTS,), background=True
)
BRIDGE = Step(
    "Explain the move",
    explain_move,
    findings.bridge,
    takes=(COMPARE,),
    after=(FORMULAS, SIMULATE),
    background=True,
)
PUBLISH = Step(
    "Report and publish",
    _publish,
    findings.published,
    after=(RETURNS, FORECAST, INTERVAL, PLAUSIBLE, LIMITS, BRIDGE),
)

# All that follows from the loaded inputs alone, which is what a replay repeats.
CALCULATION = (
    *(QUALITY, MARTS, JUDGEMENT, POLICIES, FORMULAS, RETURNS),
    *(FIT, POOL, FORECAST, BLEND, COPULA, SIMULATE, INTERVAL, SOURCES),
    *(ALLOCATE, ENTITIES, RATIOS, PLAUSIBLE, LIMITS),
)
ANALYSIS = (*CALCULATION, COMPARE, BRIDGE)
CLOSE = (FETCH, LOAD, *ANALYSIS, PUBLISH)

# The daily load.
PUBLISH_LOAD = Step("Publish", publish_load, findings.published, after=(QUALITY,))
DAILY_LOAD = (FETCH, LOAD, QUALITY, PUBLISH_LOAD)

# The validation of a published run.
SUBJECT = Step("Read the run", model_validation.Validation.of, findings.subject)
MODEL_TESTS = (
    Step("Stresses", model_validation.run_stresses, findings.stresses, takes=(SUBJECT,)),
    Step("Tests of fit", model_validation.run_fit_tests, findings.fit_tests, takes=(SUBJECT,)),
    Step("Backtests", model_validation.run_backtests, findings.backtests, takes=(SUBJECT,)),
    Step(
        "Sensitivities",
        model_validation.run_sensitivities,
        findings.sensitivities,
        takes=(SUBJECT,),
    ),
)
PUBLISH_VALIDATION = replace(PUBLISH, work=_publish_again, after=MODEL_TESTS)
VALIDATION = (SUBJECT, *MODEL_TESTS, PUBLISH_VALIDATION)

# The projection of a published run.
START = Step("Read the run", Projection.of, findings.horizon)
LOSSES = Step("Project losses", project_scenarios, findings.projected_losses, takes=(START,))
CAPITAL = Step("Project capital", project_capital, findings.projected_sma, takes=(START, LOSSES))
MEMBERS = Step(
    "Project entities", project_entities, findings.projected_entities, takes=(START, LOSSES)
)
PUBLISH_PROJECTION = replace(PUBLISH, work=_publish_again, after=(CAPITAL, MEMBERS))
PROJECTION = (START, LOSSES, CAPITAL, MEMBERS, PUBLISH_PROJECTION)
