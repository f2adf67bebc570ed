import numpy as np
import pytest
from scipy import stats

from oprisk_models.estimation import Losses, fit_severity
from oprisk_models.estimation.misfit import misfit
from oprisk_models.severity import GPD, Exponential, Lognormal

LOSSES = Losses(stats.lognorm(1).ppf((np.arange(300) + 0.5) / 300))


@pytest.mark.parametrize(
    ("severity", "more", "finding"),
    [
        (Exponential(1), {}, "too light"),
        (GPD(2, 1), {}, "too heavy"),
        (Lognormal(0.3, 1), {}, "Anderson-Darling"),
        (Lognormal(0, 1), {"ad_p_value": 0.02}, "p is 0.020"),
        (Lognormal(0, 1), {"aic_behind": 11}, "AIC"),
    ],
)
def test_each_finding(severity, more, finding):
    assert finding in misfit(LOSSES, severity, **more)


def test_the_true_family_is_seldom_rejected():
    samples = (Losses(Lognormal(0, 1).sample(100, rng=seed)) for seed in range(200))
    assert sum(bool(misfit(s, fit_severity(s, "lognormal").severity)) for s in samples) <= 10
