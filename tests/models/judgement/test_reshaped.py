import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oprisk_models.severity import GPD, Empirical, severity_from_spec
from oprisk_models.severity.reshaped import Powered, Stretched

BASE = GPD(0.2, 30.0, 10.0)


@pytest.mark.parametrize(
    ("reshaped", "same"),
    [(Stretched(BASE, 2.5), GPD(0.2, 75.0, 10.0)), (Powered(BASE, 0.5), GPD(0.4, 60.0, 10.0))],
)
def test_a_reshaped_gpd_is_the_gpd_of_the_closed_form(reshaped, same):
    amounts = np.array([5.0, 10.0, 11.0, 80.0, 1e7])
    for method in ("logsf", "logpdf", "limited_mean"):
        assert getattr(reshaped, method)(amounts) == pytest.approx(getattr(same, method)(amounts))
    assert reshaped.scaled(3).quantile(0.999) == pytest.approx(3 * same.quantile(0.999))
    assert (reshaped.mean, reshaped.variance) == pytest.approx((same.mean, same.variance))
    assert reshaped.moment(1, 20, 90) == pytest.approx(same.moment(1, 20, 90))
    assert reshaped.tail_index == same.tail_index
    assert severity_from_spec(reshaped.to_spec()) == reshaped


@given(st.floats(0.01, 100))
def test_stretching_keeps_each_atoms_probability(factor):
    stretched = Stretched(Empirical((0.1, 0.7, 1.3, 9.9)), factor)
    assert stretched.cdf(stretched.atoms) == pytest.approx([0.25, 0.5, 0.75, 1])
    assert stretched.pdf(stretched.atoms) == pytest.approx(0.25)
