import math

import numpy as np
import pytest
from scipy import stats

from oprisk.workspace.errors import UserError
from oprisk_models.frequency import Poisson
from oprisk_models.model.cell import LossSource
from oprisk_models.severity import Lognormal, truncate
from support.judgement import (
    ERRORS,
    FRAUD,
    SMALL,
    blended,
    known_bank,
    labelled,
    read,
    warnings_of,
)


def prior(cell=FRAUD, mean=11.0, uncertainty=0.1, **values):
    return labelled(cell, mean_log_loss=mean, uncertainty=uncertainty, **values)


def posterior(run, parameter):
    return run.read("posteriors").filter(parameter=parameter).row(0, named=True)


def test_karam_and_planchet_table_14_from_the_input_files(make_run):
    run, bank = make_run(), known_bank({FRAUD: LossSource(Poisson(7), Lognormal(4.2, 4))}, 0.0)
    expert = labelled(FRAUD, expert_id="a", mean_loss=math.exp(6 + 8), loss_uncertainty=1.5)
    (source,) = blended(run, bank, priors=[prior(mean=2, uncertainty=1)], experts=[expert])[FRAUD]
    weights = dict(run.read("source_weights").filter(aspect="severity")["source", "weight"].rows())
    published = {"external": 0.1718, "internal": 0.7518, "experts": 0.07637}
    assert weights == pytest.approx(published, abs=5e-5)
    assert source.severity.mu == pytest.approx(3.96, abs=0.005)
    assert posterior(run, "log_size")["posterior_sd"] ** 2 == pytest.approx(0.17, abs=0.005)
    assert posterior(run, "mu")["external"] == pytest.approx(2)


def test_above_a_threshold_a_lognormals_mean_log_loss_is_a_credibility_mean(make_run):
    source = LossSource(Poisson(5), truncate(Lognormal(9, 2), 10_000))
    run = make_run()
    blended(run, known_bank({FRAUD: source}), priors=[prior(mean=11.5, uncertainty=0.2)])
    logs = stats.truncnorm((math.log(10_000) - 9) / 2, np.inf, 9, 2)
    weight = 0.2**-2 / (0.2**-2 + 50 / logs.var())
    wanted = weight * 11.5 + (1 - weight) * logs.mean()
    assert posterior(run, "mean_log_loss")["posterior"] == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize(("mean", "uncertainty"), [(11.0, 0.1), (11.5, 0.5), (9.9, 0.15)])
def test_any_other_family_is_close_to_bayes_rule_on_a_grid(make_run, mean, uncertainty):
    run = make_run()
    cells = blended(run, priors=[prior(mean=mean, uncertainty=uncertainty)])
    excesses = stats.genpareto.ppf((np.arange(4000) + 0.5) / 4000, 0.4, scale=24_000)
    shifts = np.linspace(-2, 2, 201)
    mean_logs = np.log(10_000 + np.outer(np.exp(shifts), excesses)).mean(axis=1)
    own_sd = stats.iqr(np.log(excesses), scale="normal") / math.sqrt(50)
    density = stats.norm.pdf(mean_logs, mean, uncertainty) * stats.norm.pdf(shifts, 0, own_sd)
    found = posterior(run, "log_size")
    wanted = np.average(shifts, weights=density)
    assert found["posterior"] == pytest.approx(wanted, abs=0.2 * found["posterior_sd"])
    assert cells[FRAUD][0].frequency.mean == pytest.approx(5)
    assert cells[ERRORS] == (SMALL,)


def test_every_prior_is_accounted_for(make_run):
    run = make_run()
    rows = [
        prior(description="used", known_from="2025-01-01"),
        prior(description="replaced"),
        prior(description="not_yet_known", known_from="2026-01-01"),
        prior("retail_banking/all", 15, description="used"),
        prior("all/external_fraud", description="narrower_estimate"),
        prior("agency_services/all", description="no_cell"),
    ]
    losses = [labelled(FRAUD, external_id="x", gross_loss=1e6)]
    blended(run, priors=rows, external=losses)
    stored = run.read("severity_priors").sort("row")
    assert stored["status"].to_list() == [row["description"] for row in rows]
    assert stored["cells"].to_list() == [[FRAUD], [], [], [ERRORS], [], []]
    assert run.read("external_losses")["status"].item() == "prior_given"
    assert "row 7" in warnings_of(run)["prior_without_cell"]
    assert "row 5" in warnings_of(run)["prior_far_from_data"]


def test_a_mean_below_the_threshold_is_refused(make_run):
    with pytest.raises(UserError, match=rf"priors.csv, row 2: .* no meaning in {FRAUD}.* 10,000"):
        blended(make_run(), priors=[prior(mean=9)])


def test_priors_for_two_parts_of_one_cell_are_refused(make_run):
    with pytest.raises(UserError, match="the whole of all/all"):
        blended(make_run(), known_bank({"all/all": SMALL}), priors=[prior(), prior(ERRORS)])


@pytest.mark.parametrize(
    ("values", "reason"), [({"mean": 50_000}, "a natural log"), ({"uncertainty": 0}, "from 0.001")]
)
def test_a_bad_prior_is_refused(tmp_path, values, reason):
    with pytest.raises(UserError, match=rf"severity_priors.csv.*row 2.*{reason}"):
        read(tmp_path, priors=[prior(**values)])
