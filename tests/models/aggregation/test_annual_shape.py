"""The annual loss's moments, histogram and fits, against closed forms and the papers."""

import math

import numpy as np
import pytest
from scipy import special, stats

from oprisk_models._core.compute import Compute
from oprisk_models.aggregation.annual_fits import annual_fits
from oprisk_models.aggregation.annual_moments import exact_moments
from oprisk_models.aggregation.annual_shape import annual_shapes
from oprisk_models.aggregation.bank_result import bank_result
from oprisk_models.aggregation.request import Request
from oprisk_models.copulas import Comonotonic, Dependence, Gaussian
from oprisk_models.frequency import Binomial, Geometric, NegativeBinomial, Poisson
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel, LossSource, UncertainSource
from oprisk_models.severity import GPD, Exponential, Lognormal, Truncated, Weibull


def cell(frequency, severity, name="a"):
    return CellModel(name, (LossSource(frequency, severity),))


def total(*cells, copula=None, engine="fft"):
    bank = BankModel(cells, Dependence(copula)) if copula else BankModel(cells)
    return annual_shapes(bank, bank_result(bank, Request(engine, years=2**16), Compute()))[-1]


def four(moments):
    return [moments.mean, moments.standard_deviation, moments.skewness, moments.kurtosis]


def of_exponentials(count_pmf):
    """The moments of a sum of unit exponentials: given n of them, it is gamma."""
    counts = np.arange(1, 2000)
    m1, m2, m3, m4 = (count_pmf(counts) @ special.poch(counts, k) for k in (1, 2, 3, 4))
    variance = m2 - m1**2
    third, fourth = m3 - 3 * m1 * m2 + 2 * m1**3, m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
    return [m1, variance**0.5, third / variance**1.5, fourth / variance**2]


def test_salahis_table_3():
    found = four(exact_moments([cell(Poisson(200), Weibull(0.75, 0.25))]))
    # Theirs are simulated: within the standard error of 100,000 years.
    errors = 7.08 / 1e5**0.5, 7.08 / 2e5**0.5, (6 / 1e5) ** 0.5, (24 / 1e5) ** 0.5
    assert (np.abs(np.subtract(found, [59.526, 7.0802, 0.2046, 3.0604])) < errors).all()


@pytest.mark.parametrize(
    ("count", "law"),
    [
        (Poisson(3), stats.poisson(3)),
        (NegativeBinomial(6, 2), stats.nbinom(2, 0.25)),
        (Binomial(4, 10), stats.binom(10, 0.4)),
    ],
)
def test_a_compound_sum_has_the_moments_of_its_gamma_series(count, law):
    found = exact_moments([cell(count, Exponential(1))])
    assert four(found) == pytest.approx(of_exponentials(law.pmf), rel=1e-8)


def test_variants_mix_and_sources_add():
    forms = tuple(LossSource(Poisson(mean), Exponential(1)) for mean in (2, 20))
    both = CellModel("a", (UncertainSource(forms, (3, 1)), forms[0]))
    expected = of_exponentials(
        lambda n: 0.75 * stats.poisson.pmf(n, 4) + 0.25 * stats.poisson.pmf(n, 22)
    )
    assert four(exact_moments([both])) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("xi", "finite"), [(0.2, 4), (0.25, 3), (0.4, 2), (0.5, 1), (1, 0)])
def test_a_moment_exists_only_below_its_tail_index(xi, finite):
    heavy = cell(Poisson(5), GPD(xi, 1))
    joined = total(heavy, cell(Poisson(5), Exponential(1), "b"), copula=Gaussian(0.3), engine="mc")
    for moments in (exact_moments([heavy]), joined.moments):
        assert [value == math.inf for value in four(moments)] == [k > finite for k in (1, 2, 3, 4)]
        assert moments.as_row()["finite_moments"] == finite
        assert ("not exist" in (moments.note or "")) == (finite < 4)
    assert np.isfinite(four(exact_moments([cell(Poisson(5), Truncated(GPD(xi, 1), 0, 99))]))).all()


def test_a_copulas_moments_are_simulated_unless_the_rarest_years_decide_them():
    light = [cell(Poisson(3), Exponential(1), name) for name in "ab"]
    mean, spread, *shape = of_exponentials(stats.poisson(3).pmf)
    together = total(*light, copula=Comonotonic()).moments
    assert four(together) == pytest.approx([2 * mean, 2 * spread, *shape], rel=0.01)
    apart = total(*light, copula=Gaussian(0.0), engine="mc").moments
    assert four(apart) == pytest.approx(of_exponentials(stats.poisson(6).pmf), rel=0.05)
    assert not apart.exact
    wild = total(light[0], cell(Poisson(3), Lognormal(0, 2), "b"), copula=Comonotonic()).moments
    assert math.isnan(wild.kurtosis)
    assert "rarest years" in wild.note


@pytest.mark.parametrize(("engine", "error"), [("fft", 0.002), ("mc", 0.01)])
def test_a_geometric_sum_of_exponentials_is_exponential_or_nothing(engine, error):
    shape = total(cell(Geometric(3), Exponential(1)), engine=engine)
    nothing, *bins = shape.histogram
    assert (nothing.upper, nothing.probability) == (0, pytest.approx(0.25, abs=error))
    expected = [0.75 * (math.exp(-each.lower / 4) - math.exp(-each.upper / 4)) for each in bins]
    assert [each.probability for each in bins] == pytest.approx(expected, abs=error)
    assert sum(each.probability for each in shape.histogram) == pytest.approx(1)
    fits = {fit.family: fit for fit in annual_fits(shape)}
    for family in ("gamma", "weibull", "gpd"):
        assert fits[family].var == pytest.approx(4 * math.log(750), rel=3 * error)
        assert fits[family].es == pytest.approx(4 * math.log(750) + 4, rel=3 * error)
    assert fits["lognormal"].relative_difference > 1


def test_the_gpd_above_karams_threshold_gives_back_the_var_and_es():
    shape = total(cell(Poisson(9.6), Lognormal(7.5, 1.12)))
    *_, gpd = annual_fits(shape, 0.001)
    assert gpd.var == gpd.threshold == pytest.approx(156_446, rel=1e-3)
    assert gpd.es == pytest.approx(shape.measures[0].es, rel=0.005)


def test_a_cell_without_losses_has_one_bin_and_no_fit():
    shape = total(cell(Poisson(0), Exponential(1)), engine="mc")
    assert [each.probability for each in shape.histogram] == [1]
    assert (four(shape.moments)[:2], list(annual_fits(shape))) == ([0, 0], [])


def test_a_moment_that_barely_exists_says_so():
    assert "deviation barely exists" in exact_moments([cell(Poisson(5), GPD(0.499, 1))]).note
    assert "barely" not in exact_moments([cell(Poisson(5), GPD(0.4, 1))]).note
