"""One amount, a prior, trimming and clauses, through a close of the default model."""

from dataclasses import replace

import pytest

import oprisk
from oprisk.expectations.runner import screen
from oprisk.tasks.data_quality import check
from oprisk.tasks.model_validation import sensitivities
from oprisk.tasks.what_if.basis import Basis, approximate_capital, warn_of_old_estimates
from oprisk.workspace.history import find_run
from oprisk.workspace.warehouse import reading
from support.closing import close_quarter, select, validate_latest
from support.judgement import ERRORS, FRAUD
from support.report_pages import report_of, section, visible_text
from support.small_bank import SETTINGS, write_bank

INPUTS = {
    "scenarios": """scenario_id,business_line,event_type,annual_frequency,fixed_loss,known_from
outage,retail_banking,business_disruption,0.3,4000000,2025-10-01
""",
    "severity_priors": """business_line,event_type,mean_log_loss,uncertainty,known_from
retail_banking,external_fraud,10.8,0.05,2025-10-01
""",
    "experts": """expert_id,business_line,event_type,annual_frequency
a,retail_banking,execution_delivery,45
b,retail_banking,execution_delivery,50
c,retail_banking,execution_delivery,300
""",
    "insurance": """\
policy_id,clause,insurer_rating,event_type,deductible,annual_sublimit,annual_limit,start_date
bond,forgery,AA,external_fraud,100000,600000,2000000,2026-01-01
bond,systems,AA,business_disruption,1000000,1800000,2000000,2026-01-01
""",
}


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    settings = SETTINGS + "[experts]\ntrim_factor = 3\n[insurance]\nrelief_cap = 1\n"
    workspace = write_bank(tmp_path_factory.mktemp("judged"), settings=settings)
    for name, text in INPUTS.items():
        (workspace.inputs / f"{name}.csv").write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(check, "validate", screen)  # The same rules, without the slow import.
        close_quarter(workspace, "2025Q4")
    return workspace


def test_each_cell_moves_with_its_own_judgement(bank):
    rows = select(bank, "FROM latest.cell_impacts").rows_by_key("cell", named=True, unique=True)
    for name in (FRAUD, ERRORS):
        assert rows[name]["classical_var"] < rows[name]["bayesian_var"] == rows[name]["var"]
    untouched = rows["trading_and_sales/execution_delivery"]
    assert untouched["classical_var"] == untouched["bayesian_var"] == untouched["var"]
    outage = rows["retail_banking/business_disruption"]
    assert outage["bayesian_var"] == outage["bayesian_share"] == 0
    assert outage["var"] == pytest.approx(3 * 4e6, rel=1e-3)  # P(N > 2) is 0.0036, P(N > 3) 0.0003.


def test_the_bridge_rebuilds_the_model_from_what_the_run_stored(bank):
    with reading(bank) as connection:
        run = find_run(connection, bank)
        stored, rebuilt = Basis.of(run), Basis.unfitted(run).fitted()
        capital = run.read("capital").filter(approach="lda")["capital"].item()
    assert (stored.cells, stored.policies) == (rebuilt.cells, rebuilt.policies)
    assert approximate_capital(stored) == pytest.approx(capital, rel=0.03)


def test_a_what_if_changes_a_whole_policy_one_clause_and_a_prior(bank):
    run = oprisk.open(bank.root).latest
    changes = {
        "insurance.bond.annual_limit": 1e6,
        "insurance.bond.forgery.deductible": 5e4,
        "severity_priors.external_fraud.mean_log_loss": 11.5,
        "scenarios.outage.fixed_loss": 8e6,
    }
    answer = run.what_if(set=changes)
    # A bad year uses up the aggregate. The VaRs are read from bins that are 0.5% wide.
    assert answer.after["lda"] == pytest.approx(answer.after["lda_gross"] - 1e6, rel=0.005)
    cells = answer.moves.filter(level="cell", measure="standalone_lda").rows_by_key(
        "unit", named=True
    )
    assert cells["retail_banking/business_disruption"][0]["after"] == pytest.approx(24e6, rel=0.01)
    assert cells[FRAUD][0]["change"] > 0


def test_a_raised_threshold_does_not_misread_the_experts_and_the_prior(bank, monkeypatch):
    for others in ("_largest_loss", "_tail_thresholds", "_families", "_copulas"):
        monkeypatch.setattr(sensitivities, others, lambda _: ())
    monkeypatch.setattr(sensitivities, "severity_verdicts", lambda *_: [])
    rates = {}

    def in_proportion_to_the_threshold(basis):
        threshold = basis.settings.incidents.collection_threshold
        cell = next(each for each in basis.fitted().cells if each.name == ERRORS)
        rates[threshold] = cell.sources[0].frequency.mean
        return threshold

    monkeypatch.setattr(sensitivities, "approximate_capital", in_proportion_to_the_threshold)
    validate_latest(bank, "sensitivities")
    for threshold, rate in rates.items():  # The bank's true law, and not the experts' 47 a year.
        assert rate == pytest.approx(40 * (0.8 + threshold / 50_000) ** -2.5, rel=0.2)
    changes = select(bank, "SELECT relative_change FROM latest.sensitivities").to_series()
    assert sorted(changes) == pytest.approx([each / 10_000 - 1 for each in sorted(rates)[1:]])


def test_estimates_that_outlive_their_threshold_get_a_warning(bank, make_run):
    with reading(bank) as connection:
        old = Basis.of(find_run(connection, bank))
    run = make_run(incidents={"collection_threshold": 40_000})
    warn_of_old_estimates(run, old, old)
    new = replace(old, settings=run.settings, judgement=replace(old.judgement, priors=()))
    warn_of_old_estimates(run, old, new)
    assert "10,000 to 40,000, with no change to 3 expert" in run.read("notices")["message"].item()


def test_the_report_shows_them(bank):
    page = report_of(bank)
    judged, insured = (visible_text(section(page, key)) for key in ("judgement", "insurance"))
    for words in ("Bayesian VaR", "6.00 times above", "Mean log loss", "Fixed"):
        assert words in judged
    assert "forgery" in insured
