"""The parts of the pooled fit, each against a closed form."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.linalg import block_diag
from scipy.special import logsumexp, softmax

from oprisk.inputs.taxonomy import EVENT_TYPES
from oprisk_models.errors import ModelError
from oprisk_models.pooling import forms, priors
from oprisk_models.pooling.estimator import estimate
from oprisk_models.pooling.exceedances import Exceedances, count_exceedances, high_amounts
from oprisk_models.pooling.hierarchy import Message, borrowed, deviations, propagate
from oprisk_models.pooling.laplace import fit_form
from oprisk_models.pooling.life_table import KNOTS, WIDTH, life_table
from oprisk_models.pooling.summary import heaviness
from oprisk_models.severity import (
    GPD,
    Burr,
    Loglogistic,
    Lognormal,
    Mixture,
    Pareto,
    Spliced,
    Weibull,
    truncate,
)
from oprisk_models.severity.piecewise_pareto import PiecewisePareto
from support.fitting import cell
from support.pooling import drawn

ONE_TYPE = np.zeros(1, np.int64)
ROUTINE, MIXTURE = Lognormal(1.0, 0.9), (1.0, np.log(0.9), 3.5, np.log(1 / 9))
LAWS = {
    "gpd": (GPD(0.6, 2.5, 1.0), (0.6, np.log(2.5))),
    "lognormal": (Lognormal(0.2, 2.0), (0.6, 0.2)),
    "weibull": (Weibull(0.25, 1.0), (0.6, np.log(4))),
    "burr": (Burr(1.4, 1.2, 3.0), (1 / (1.4 * 1.2), np.log(3), np.log(1.4))),
    "rare_lognormal": (Mixture((ROUTINE, Lognormal(4.5, 2.0)), (0.9, 0.1)), (0.6, *MIXTURE)),
    "rare_loglogistic": (
        Mixture((ROUTINE, Loglogistic(1 / 0.6, np.exp(4.5))), (0.9, 0.1)),
        (0.6, *MIXTURE),
    ),
}


def hazard(law, places):
    amounts = np.exp(places)
    return amounts * law.pdf(amounts) / law.sf(amounts)


@pytest.mark.parametrize("name", LAWS)
def test_a_form_is_the_catalogue_s_family(name):
    (law, parameters), form, places = LAWS[name], priors.FORMS[name], np.array([0.3, 2.0, 7.0])
    found = np.exp(form.log_hazard(places, *parameters))
    assert found == pytest.approx(hazard(law, places), rel=1e-4)
    high, extreme = truncate(law, 1.0).inverse_logsf(-np.log([1e2, 1e4])) - 1
    expected = np.log(extreme / high) / np.log(100)
    assert heaviness(form, np.array([parameters])) == pytest.approx(expected, rel=0.01)


def test_away_from_the_splice_a_spliced_form_is_its_body_or_its_tail():
    start = float(truncate(ROUTINE, 1.0).quantile(0.9))
    beta = 1.5 * float(ROUTINE.sf(start) / ROUTINE.pdf(start))
    law = Spliced(ROUTINE, GPD(0.6, beta, start), start, float(ROUTINE.sf(start)))
    places = np.log(start) + np.array([-2.0, 2.0, 8.0])
    found = forms.spliced(places, 0.6, 1.0, np.log(0.9), np.log(np.log(10)), 0.0, np.log(1.5))
    assert np.exp(found) == pytest.approx(hazard(law, places), rel=1e-3)


def test_the_life_table_holds_the_law_s_hazard():
    law = LAWS["gpd"][0]
    table = life_table([cell(law.quantile((np.arange(100_000) + 0.5) / 100_000), 1.0)], ONE_TYPE)
    assert table.events[0, :10] / table.exposure[0, :10] == pytest.approx(
        hazard(law, table.places[0, :10]), rel=0.01
    )


@pytest.mark.parametrize("step", [5_000, 10_000, "one digit"])
def test_rounding_leaves_the_hazards_alone(step):
    exact = drawn(GPD(0.6, 25_000), 200_000)
    unit = 10 ** np.floor(np.log10(exact.amounts)) if step == "one digit" else step
    rounded = cell(np.round(exact.amounts / unit) * unit, exact.threshold)
    before, after = (life_table([each], ONE_TYPE) for each in (exact, rounded))
    # The first knot takes the amounts that were rounded down to the threshold, and loses weight.
    assert after.events[0, 1:9] / after.exposure[0, 1:9] == pytest.approx(
        before.events[0, 1:9] / before.exposure[0, 1:9], rel=0.03
    )


def test_the_hierarchy_matches_the_joint_normal_model():
    random, groups = np.random.default_rng(1), np.array([0, 0, 1, 1, 1])
    roots, shift = random.normal(size=(5, 2, 2)), random.normal(size=(5, 2))
    precision, variances = roots @ roots.swapaxes(1, 2), random.uniform(0.2, 2, (3, 2))
    levels = propagate(Message(precision, shift), groups, np.ones(5), variances)

    shared = (np.ones((5, 5)), groups[:, None] == groups, np.eye(5))
    prior = sum(np.kron(a, np.diag(b)) for a, b in zip(shared, variances, strict=True))
    covariance = np.linalg.inv(np.linalg.inv(prior) + block_diag(*precision))
    assert levels[-1].mean.ravel() == pytest.approx(covariance @ shift.ravel())
    assert sum(level.log_determinant() for level in levels) == pytest.approx(
        np.linalg.slogdet(prior)[1] - np.linalg.slogdet(covariance)[1]
    )
    # Unit vectors in the place of normal values give a square root of the draws' covariance.
    root = deviations(levels, np.split(np.eye(16).reshape(8, 2, 16), [1, 3])).reshape(10, 16)
    assert root @ root.T == pytest.approx(covariance)
    without = np.linalg.inv(np.linalg.inv(prior) + block_diag(np.zeros((2, 2)), *precision[1:]))
    mean, spread = borrowed(levels)
    assert mean[0] == pytest.approx(without[:2, 2:] @ shift[1:].ravel())
    assert spread[0] == pytest.approx(without[:2, :2])


def test_laplace_s_approximation_matches_quadrature():
    table, means = life_table([drawn(GPD(0.6, 20_000), 1000)], ONE_TYPE), np.array([[0.5, 1.0]])
    form = priors.OUTLIER  # Its only effects are the cell's.
    fit = fit_form(form, table, ONE_TYPE, means, tolerance=1e-6)
    xi, scale = np.meshgrid(np.arange(0.2, 1.1, 0.01), np.arange(0.5, 1.5, 0.01))
    values = forms.gpd(table.places[0], xi[..., None], scale[..., None])
    logs = (table.events * values - table.exposure * np.exp(values)) @ table.weights[0]
    for grid, mean, prior in zip((xi, scale), means[0], form.parameters, strict=True):
        logs += stats.norm.logpdf(grid, mean, prior.sds[2]) + np.log(0.01)
    assert fit.log_evidence == pytest.approx(logsumexp(logs), abs=0.05)
    assert fit.log_predictive[0] == pytest.approx(logsumexp(logs), abs=0.05)
    assert fit.mode[0, 0] == pytest.approx((softmax(logs) * xi).sum(), abs=0.01)


def test_an_event_type_s_prediction_is_the_evidence_that_its_losses_add():
    samples = [drawn(GPD(0.4 + 0.03 * at, 20_000), 400, f"line_{at}/type") for at in range(9)]
    groups, form = np.arange(9) // 3, priors.SHIFTED_GPD
    form = form._replace(
        parameters=tuple(each._replace(firmness=(np.inf,) * 3) for each in form.parameters)
    )
    table, means = life_table(samples, groups), np.tile([0.6, 1.0], (9, 1))
    whole = fit_form(form, table, groups, means, tolerance=1e-6)
    for kind in range(3):
        unheard = replace(table, weights=table.weights * (groups != kind)[:, None])
        added = (
            whole.log_evidence - fit_form(form, unheard, groups, means, tolerance=1e-6).log_evidence
        )
        assert whole.log_type_predictive[kind] == pytest.approx(added, abs=0.05)


def test_a_finer_taxonomy_expects_no_more_stray_types():
    expected = [n * sum(form.weight for form in priors.stray_types(n)) for n in (1, 7, 21, 100)]
    assert expected == pytest.approx([0, 1.26, 1.26, 1.26])


def test_the_forms_priors_add_up_to_one():
    assert sum(priors.form_weights(shifted=True).values()) == pytest.approx(1)


def test_only_basel_s_event_types_have_priors_of_their_own():
    shifts = priors.type_shifts(EVENT_TYPES)
    assert shifts.all()
    assert EVENT_TYPES[shifts.argmax()] == "clients_products"
    assert list(priors.type_shifts([*EVENT_TYPES, "cyber"])) == [*shifts, 0]
    assert not priors.type_shifts(["clients_products", "cyber", "fire"]).any()


@pytest.mark.parametrize("cells", [1, 30])
def test_the_estimate_lies_between_the_cells_medians_and_their_means(cells):
    evenly = stats.norm.ppf((np.arange(4000) + 0.5) / 4000, 0.6, 0.08)
    xi = np.random.default_rng(1).permuted(np.tile(evenly, (cells, 1, 1)), axis=2)
    draws = (WIDTH * np.arange(KNOTS)[:, None] / xi).astype(np.float32)
    found = estimate(draws, np.full(4000, 1 / 4000), np.ones(cells), np.full(cells, 20.0))
    knot = round(np.median(found.rare_losses) / WIDTH)
    totals = np.exp(-draws[:, knot].astype(float)).sum(axis=0)
    chosen = np.exp(-found.cumulative_hazards[:, knot]).sum()
    assert chosen == pytest.approx(np.median(totals), rel=0.05)
    assert chosen < 0.97 * totals.mean()
    assert (
        found.percentile == pytest.approx(0.5, abs=0.01) if cells == 1 else found.percentile > 0.65
    )


@given(
    st.lists(st.tuples(st.floats(0.1, 2), st.floats(0.3, 4)), min_size=1, max_size=6),
    st.sampled_from([1, 2]),
)
def test_a_table_s_moments_are_its_integrals(pieces, order):
    widths, shapes = np.array(pieces).T
    logs = np.append(0, widths.cumsum())
    law = PiecewisePareto(np.exp(logs), -np.append(0, (widths * shapes).cumsum()))
    area = quad(lambda y: np.exp((order + 1) * y) * law.pdf(np.exp(y)), 0.5, 14, points=logs)[0]
    low, high = np.exp([0.5, 14])
    assert law.moment(order, low, high) == pytest.approx(area / (law.sf(low) - law.sf(high)))
    assert np.isinf(law.mean) == (law.tail_index >= 1)


@pytest.mark.parametrize(
    "table", [([1], [0]), ([1, 2], [0]), ([2, 1], [0, -1]), ([1, 2], [-1, -2]), ("ab", [0, -1])]
)
def test_a_bad_table_is_refused(table):
    with pytest.raises(ModelError, match="piecewise_pareto"):
        PiecewisePareto(*table)


def test_expected_counts_follow_each_loss_s_threshold():
    thresholds = np.where(np.arange(120) < 60, 4.0, 1.0)
    sample = cell([5.0, 9.0, 2.0, 3.0], thresholds, months=np.array([0, 1, 100, 101]))
    counts = count_exceedances(sample, Pareto(1.0, 1.0), np.array([2.0, 8.0]))
    assert counts.observed.tolist() == [3, 1]
    assert counts.expected == pytest.approx([2 + 2 / 2, 2 / 2 + 2 / 8])


def test_the_range_of_a_count_is_poisson_s():
    means, observed = (
        np.array([0.0, 0.01, 0.7, 3.0, 48.2, 5000.0]),
        np.array([0, 1, 3, 0, 60, 5000]),
    )
    counts = Exceedances(np.arange(6.0), observed, means)
    for probability in (0.05, 0.95):
        assert (
            counts.quantile(probability).tolist() == stats.poisson.ppf(probability, means).tolist()
        )
    assert counts.p_values == pytest.approx(stats.poisson.sf(observed - 1, means))


@given(st.lists(st.floats(1e-6, 1e15), min_size=1, max_size=20))
def test_the_high_amounts_end_just_above_the_largest_loss(losses):
    amounts = high_amounts(np.array(losses))
    assert amounts[-1] > max(losses)
    assert (amounts[:-1] <= max(losses)).all()
