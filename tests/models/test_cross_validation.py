import numpy as np
import pytest
from scipy import stats

import oprisk_models as om
from oprisk_models.model.sample import CellSample
from oprisk_models.model_validation.cross_validation import FOLDS, fold_of, log_scores, score_test


def sample_of(amounts, threshold=0.0):
    size, month = len(amounts), np.array(["2025-01"], "datetime64[M]")
    thresholds, months = np.full(size, threshold), np.zeros(size, int)
    return CellSample(
        "a", "b", np.sort(amounts), thresholds, months, month, np.ones(1), np.zeros(1)
    )


def test_every_loss_is_scored_once_and_never_fitted_in_its_own_fold():
    amounts = np.arange(1.0, 24)
    pairs = [pair for k in range(FOLDS) for pair in fold_of([sample_of(amounts)], k, seed=1)]
    assert sorted(np.concatenate([held.amounts for _, held in pairs])) == list(amounts)
    for fitted, held in pairs:
        assert sorted([*fitted.amounts, *held.amounts]) == list(amounts)


def test_scores_and_their_test_agree_with_scipy():
    amounts = stats.lognorm(1.0).rvs(400, random_state=0)
    sample = sample_of(amounts[amounts > 0.5], 0.5)
    one, other = (log_scores(sample, om.Lognormal(0, sigma)) for sigma in (1.0, 1.2))
    law = stats.lognorm(1.2)
    assert other == pytest.approx(law.logpdf(sample.amounts) - law.logsf(0.5))
    assert score_test(one, other).p_value == pytest.approx(stats.ttest_rel(one, other).pvalue)


def test_equally_good_models_are_told_apart_as_often_as_the_level_says_and_a_worse_one_is():
    generator, false_alarms = np.random.default_rng(0), []
    for _ in range(400):
        sample = sample_of(generator.lognormal(0, 1, 200))
        true, above, below, far = (
            log_scores(sample, om.Lognormal(mu, 1)) for mu in (0, 0.2, -0.2, 1)
        )
        false_alarms.append(score_test(above, below).p_value <= 0.05)
        worse = score_test(true, far)
        assert worse.difference < 0 and worse.p_value < 0.01
    assert 0.02 < np.mean(false_alarms) < 0.085  # Three standard errors.


def test_an_impossible_loss_the_same_model_and_too_few_losses():
    scores = np.linspace(-3, -1, 50)
    assert score_test(scores, scores).p_value == 1
    assert score_test(scores, np.where(scores < -2.5, -np.inf, scores)).p_value < 0.01
    assert score_test(scores[:10], scores[:10] - 1) is None
