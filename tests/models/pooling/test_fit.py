"""The pooled fit against known laws. benchmarks/default_model.py is the full study."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import genpareto

from oprisk_models._core.streams import stream
from oprisk_models.errors import ModelError
from oprisk_models.pooling import priors
from oprisk_models.pooling.fit import fit_pooled_bank
from oprisk_models.severity import (
    GPD,
    Burr,
    Loglogistic,
    Lognormal,
    Mixture,
    Spliced,
    Weibull,
    truncate,
)
from support.fitting import cell
from support.pooling import THRESHOLD, bank_of, drawn, fitted_rare_loss, rare_loss

SIZES = (8000, 3000, 2000, 1000, 500, 200, 100, 30, 10, 3)
LOGNORMAL, PARETO = Lognormal(9.0, 2.0), GPD(0.55, 20_000)
SPLICED = Spliced(Lognormal(9.5, 1.1), GPD(0.7, 90_000, 1e5), 1e5, 0.07)


@pytest.fixture(scope="module")
def samples():
    return bank_of(PARETO, SIZES)


@pytest.fixture(scope="module")
def bank(samples):
    return fit_pooled_bank(samples)


@pytest.mark.parametrize("threshold", [THRESHOLD, 0.0])
@pytest.mark.parametrize(
    "law",
    [PARETO, LOGNORMAL, Weibull(0.4, 1e4), Burr(1.8, 0.9, 3e4), SPLICED],
    ids=lambda x: x.family,
)
def test_the_loss_of_a_thousand_years_is_near_the_truth(law, threshold):
    ratios = []
    for seed in range(5):
        samples = bank_of(law, SIZES, seed=seed, threshold=threshold)
        truth = rare_loss(samples, [truncate(law, threshold)] * len(samples))
        ratios.append(fitted_rare_loss(samples, fit_pooled_bank(samples)) / truth)
    assert 2 / 3 < np.median(ratios) < 2


def test_the_bank_lends_its_family_and_tail_to_a_thin_cell(samples, bank):
    thick, thin = (bank.cells[samples[at].name] for at in (0, -1))
    assert thin.tail.form_weights["gpd"] > 0.7
    assert thin.tail.pooled.value == pytest.approx(0.56, abs=0.06)
    assert thin.tail.own_weight < 0.05 < 0.4 < thick.tail.own_weight
    assert thin.tail.effective_losses > 100
    assert np.isfinite(thin.severity.mean)


def test_a_thin_cell_follows_its_event_type():
    laws = {"light": GPD(0.25, 20_000), "heavy": GPD(0.75, 20_000)}
    samples = [
        drawn(law, 5 if line == 0 else 3000, f"line_{line}/{kind}")
        for kind, law in laws.items()
        for line in range(5)
    ]

    def gap(bank):
        return (
            bank.cells["line_0/heavy"].tail.pooled.value
            - bank.cells["line_0/light"].tail.pooled.value
        )

    assert gap(fit_pooled_bank(samples)) > 0.3
    assert abs(gap(fit_pooled_bank(samples, by_event_type=False))) < 0.15


@pytest.mark.parametrize("others", [GPD(0.4, 20_000), Lognormal(9.0, 1.8)], ids=lambda x: x.family)
def test_a_truly_heavy_cell_keeps_its_tail(others):
    samples = [*bank_of(others, SIZES), drawn(GPD(1.15, 20_000), 2000, "odd/type_0")]
    cells = dict(fit_pooled_bank(samples).cells)
    heavy = cells.pop("odd/type_0")
    assert heavy.tail.pooled.value == pytest.approx(1.15, abs=0.15)  # Three standard errors.
    assert heavy.tail.own_weight > 0.8
    assert heavy.tail.infinite_mean_probability > 0.5
    assert heavy.severity.mean == np.inf
    assert all(np.isfinite(each.severity.mean) for each in cells.values())


@pytest.mark.parametrize(
    ("others", "losses"),
    [(GPD(0.4, 20_000), 300), (Lognormal(9.0, 1.8), 3000)],
    ids=["gpd", "lognormal"],
)
def test_a_heavy_cell_gets_about_the_tail_of_its_own_losses(others, losses):
    # This GPD gains only 0.003 a loss in log-likelihood over a lognormal with sigma 1.9, so among
    # such cells it takes far more losses to show itself.
    ratios = []
    for seed in range(7):
        odd = drawn(GPD(0.9, 25_000), losses, "odd/type_0", seed=seed)
        xi, _, beta = genpareto.fit(odd.amounts / THRESHOLD - 1, 0.9, floc=0, scale=3)
        alone = rare_loss([odd], [GPD(xi, beta * THRESHOLD, THRESHOLD)])
        bank = fit_pooled_bank([*bank_of(others, SIZES, seed=seed), odd])
        ratios.append(fitted_rare_loss([odd], bank) / alone)
    assert 2 / 3 < np.median(ratios) < 1.5


def _likeliest(law, samples):
    """By maximum likelihood, when told the law's family and that the cells share it."""
    amounts = np.concatenate([sample.amounts for sample in samples])

    def with_logs(logs):
        return truncate(type(law)(*np.exp(logs)), THRESHOLD)

    start = np.log(astuple(law)[:2])
    best = minimize(lambda x: -with_logs(x).logpdf(amounts).sum(), start, method="Nelder-Mead")
    return with_logs(best.x)


@pytest.mark.parametrize("industry_prior", [True, False])
@pytest.mark.parametrize("legal", [Lognormal(11.5, 2.1), GPD(0.8, 100_000)], ids=lambda x: x.family)
def test_legal_losses_of_another_order_get_a_law_of_their_own(legal, industry_prior):
    laws = {"clients_products": (legal, 200), "execution_delivery": (GPD(0.6, 20_000), 300)}
    laws |= dict.fromkeys(("external_fraud", "employment_practices"), (GPD(0.35, 20_000), 300))
    cells = [(f"line_{at}/{kind}", *pair) for kind, pair in laws.items() for at in range(3)]
    ratios, weights, tails = [], [], []
    for seed in range(7):
        samples = [drawn(law, losses, name, seed=seed) for name, law, losses in cells]
        bank = fit_pooled_bank(samples, industry_prior=industry_prior)
        told = rare_loss(samples[:3], [_likeliest(legal, samples[:3])] * 3)
        ratios.append(fitted_rare_loss(samples[:3], bank) / told)
        by_form = bank.cells["line_0/clients_products"].tail.form_weights
        assert sum(by_form.values()) == pytest.approx(1)
        weights.append(by_form[legal.family])
        tails.append(bank.cells["line_0/clients_products"].tail)
    assert 2 / 3 < np.median(ratios) < 1.5
    assert np.median(weights) > 0.7
    if legal.family == "lognormal":  # What it borrowed is then its own event type's, too.
        assert np.median([tail.stray_type_probability for tail in tails]) > 0.5
        assert np.median([abs(tail.borrowed.value - tail.pooled.value) for tail in tails]) < 0.1


def test_two_plain_populations_are_not_taken_for_one_very_heavy_tail():
    law, ratios = Mixture((Lognormal(10, 0.8), Lognormal(13.5, 1.5)), (0.85, 0.15)), []
    for seed in range(5):
        samples = bank_of(law, SIZES, seed=seed)
        bank = fit_pooled_bank(samples)
        weights = bank.cells[samples[0].name].tail.form_weights
        assert weights["rare_lognormal"] + weights["rare_loglogistic"] > 0.5
        truth = rare_loss(samples, [truncate(law, THRESHOLD)] * len(samples))
        ratios.append(fitted_rare_loss(samples, bank) / truth)
    assert 2 / 3 < np.median(ratios) < 2


def test_losses_that_refuse_one_family_get_a_pareto_tail_of_their_own():
    law = Spliced(Lognormal(10, 0.5), GPD(0.6, 200_000, 1e5), 1e5, 0.1)
    fitted = fit_pooled_bank([drawn(law, 10_000)]).cells["line/type"]
    two_parts = ("gpd_top_30", "gpd_top_10", "gpd_top_3", "rare_loglogistic")
    assert sum(fitted.tail.form_weights[form] for form in two_parts) > 0.99
    points = [2e4, 2e5, 2e6]
    assert fitted.severity.sf(points) == pytest.approx(
        truncate(law, THRESHOLD).sf(points), rel=0.25
    )


@pytest.mark.parametrize("threshold", [THRESHOLD, 0.0])
def test_the_currency_and_the_order_of_cells_change_nothing(threshold):
    samples = bank_of(LOGNORMAL, SIZES[3:], threshold=threshold)
    bank = fit_pooled_bank(samples)
    again = fit_pooled_bank(samples[::-1])
    assert all(again.cells[name].severity == each.severity for name, each in bank.cells.items())
    factor = 1.37e-6
    scaled = [cell(each.amounts * factor, threshold * factor, name=each.name) for each in samples]
    assert fitted_rare_loss(scaled, fit_pooled_bank(scaled)) == pytest.approx(
        factor * fitted_rare_loss(samples, bank), rel=1e-3
    )


def test_the_fit_moves_smoothly_with_the_largest_loss(samples):
    first, found = samples[0], []
    for factor in np.geomspace(1, 3, 8):
        amounts = np.append(first.amounts[:-1], first.amounts[-1] * factor)
        changed = [cell(amounts, THRESHOLD, name=first.name), *samples[1:]]
        found.append(fitted_rare_loss(changed, fit_pooled_bank(changed)))
    assert found[-1] > found[0]
    assert np.abs(np.diff(np.log(found))).max() < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_one_more_large_loss_raises_the_rare_loss_a_little(seed):
    laws = {"clients_products": 0.85, "execution_delivery": 0.6, "external_fraud": 0.35}
    samples = [
        drawn(GPD(xi, 20_000), losses, f"line_{losses}/{kind}", seed=seed)
        for kind, xi in laws.items()
        for losses in (900, 300, 30)
    ]
    fifth = np.sort(np.concatenate([each.amounts for each in samples]))[-5]
    before = fitted_rare_loss(samples, fit_pooled_bank(samples))
    for at in range(seed, len(samples), 3):
        changed = [*samples[:at], samples[at].with_loss(fifth), *samples[at + 1 :]]
        assert 0.995 < fitted_rare_loss(changed, fit_pooled_bank(changed)) / before < 1.2


def test_basel_s_event_types_start_apart_and_the_losses_overrule_that():
    def gap(losses, xis, types, **options):
        levels = (np.arange(losses) + 0.5) / losses
        samples = [
            cell(GPD(xi, 20_000, THRESHOLD).quantile(levels), THRESHOLD, name=f"line/{kind}")
            for xi, kind in zip(xis, types, strict=True)
        ]
        cells = fit_pooled_bank(samples, **options).cells
        first, second = (cells[sample.name].tail.pooled.value for sample in samples)
        return first - second

    basel = ("clients_products", "external_fraud")
    # Five losses say little, so the gap is near the prior's: the GPD's weight times its shifts.
    total = priors.mixed_weight(True) + sum(
        form.weight for form in priors.bank_forms(True).values()
    )
    prior_gap = (
        priors.bank_forms(True)["gpd"].weight / total * -np.diff(priors.type_shifts(basel))[0]
    )
    assert gap(5, (0.5, 0.5), basel) == pytest.approx(prior_gap, rel=0.25)
    assert gap(5, (0.5, 0.5), basel, industry_prior=False) == pytest.approx(0, abs=1e-6)
    assert gap(5, (0.5, 0.5), ("one", "other")) == pytest.approx(0, abs=1e-6)
    assert gap(3000, (0.3, 0.8), basel) == pytest.approx(-0.5, abs=0.15)


def test_basel_s_names_do_not_load_a_large_bank_whose_event_types_are_alike():
    law, levels = Loglogistic(1.7, 15_000), (np.arange(2000) + 0.5) / 2000
    amounts = truncate(law, THRESHOLD).quantile(levels)
    types = ("clients_products", "external_fraud", "execution_delivery", "employment_practices")
    samples = [cell(amounts, THRESHOLD, name=f"line/{kind}") for kind in types]
    named, neutral = (
        fitted_rare_loss(samples, fit_pooled_bank(samples, industry_prior=asked))
        for asked in (True, False)
    )
    assert named == pytest.approx(neutral, rel=0.1)


def test_a_threshold_that_was_once_higher_does_not_bias_the_fit():
    generator = stream(0, "thresholds")
    amounts, months = LOGNORMAL.sample(generator, 40_000), generator.integers(120, size=40_000)
    thresholds = np.where(np.arange(120) < 80, 100_000, THRESHOLD)
    seen = amounts >= thresholds[months]
    sample = cell(amounts[seen], thresholds, months=months[seen])
    fitted, points = fit_pooled_bank([sample]).cells[sample.name].severity, [2e4, 1e5, 1e6]
    assert fitted.sf(points) == pytest.approx(truncate(LOGNORMAL, THRESHOLD).sf(points), rel=0.1)


def test_cells_of_other_scales_and_thresholds_keep_their_own():
    units = {"small/a": 1e-4, "middle/a": 1.0, "large/a": 1e4}
    for threshold in (0.0, THRESHOLD):
        samples = [
            drawn(LOGNORMAL.scaled(unit), 3000, name, threshold=threshold * unit)
            for name, unit in units.items()
        ]
        for name, fitted in fit_pooled_bank(samples).cells.items():
            truth = truncate(LOGNORMAL, threshold).scaled(units[name])
            assert fitted.severity.quantile([0.5, 0.99]) == pytest.approx(
                truth.quantile([0.5, 0.99]), rel=0.3
            )
            assert fitted.severity.tail_index < 1


def test_the_draws_surround_the_severity(samples, bank):
    fitted, amounts = bank.cells[samples[0].name], np.array([THRESHOLD, 1e5, 1e8])
    draws = fitted.log_survival_draws(amounts, bank.spread_draws(400))
    assert draws[:, 0] == pytest.approx(0)
    low, high = np.quantile(draws[:, 1:], [0.1, 0.9], axis=0)
    assert (low < fitted.severity.logsf(amounts[1:])).all()
    assert (fitted.severity.logsf(amounts[1:]) < high).all()


@pytest.mark.filterwarnings("error")
@given(
    st.lists(st.lists(st.floats(0, 25), max_size=8), min_size=1, max_size=3).filter(any),
    st.sampled_from([1, 40]),
    st.sampled_from([0.0, 1.0]),
)
def test_any_losses_give_every_cell_a_severity(logs, copies, threshold):
    samples = [
        cell(np.exp(each * copies), threshold, name=f"line_{at}/type")
        for at, each in enumerate(logs)
    ]
    for fitted in fit_pooled_bank(samples).cells.values():
        assert fitted.severity.support[0] >= threshold
        assert np.isfinite(fitted.severity.quantile(1 - 1e-6))
        assert sum(fitted.tail.form_weights.values()) == pytest.approx(1)
        assert 0 <= fitted.tail.own_weight <= 1
        assert np.isfinite(fitted.tail.effective_losses)


def test_a_bank_without_losses_is_refused():
    with pytest.raises(ModelError, match="no losses"):
        fit_pooled_bank([cell([], THRESHOLD)])
