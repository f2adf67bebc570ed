import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from oprisk_models._core.compute import Compute
from oprisk_models._core.streams import stream
from oprisk_models.aggregation.approximations.fft_copula import fft_copula_var
from oprisk_models.aggregation.bank_result import bank_result
from oprisk_models.aggregation.joint.allocation_sample import joint_years
from oprisk_models.aggregation.monte_carlo.stratified import CellSampler
from oprisk_models.aggregation.request import Request
from oprisk_models.errors import ModelError
from oprisk_models.frequency import Poisson
from oprisk_models.insurance.policy import Policy, capped_capital, recoveries
from oprisk_models.model.bank import BankModel
from oprisk_models.severity import Empirical, Lognormal
from support.engines import HEAVY, cell, small_bank, within_error

ALL = ("*/*",)
# Two independent cells of losses of 100. Together they have 11 losses at the 99.9% level.
HUNDREDS = tuple(cell(Poisson(2), Empirical([100]), name) for name in ("a/x", "b/x"))


def insured(cells, *policies, **request):
    return bank_result(BankModel(tuple(cells), policies=policies), Request(**request), Compute())


def net_var_by_fft(mean, deductible, limit, share):
    """A plain FFT of Poisson(mean) lognormal(0, 2) losses, each less `share` of its layer."""
    step, points = 0.05, 2**19
    net = (np.arange(points) + 0.5) * step
    gross = net + share * np.clip((net - deductible) / max(1 - share, 1e-12), 0, limit)
    masses = np.diff(stats.lognorm.cdf(gross, 2), prepend=0)
    tilt = np.exp(-15 * np.arange(points) / points)
    annual = np.fft.irfft(np.exp(mean * (np.fft.rfft(masses * tilt) - 1))) / tilt
    return step * np.argmax(np.cumsum(annual) >= 0.999)


@pytest.mark.parametrize(
    ("deductible", "limit", "share"), [(100, 2000, 1), (5, 500, 1), (50, math.inf, 0.6)]
)
def test_net_var_matches_an_fft_of_the_net_severity(deductible, limit, share):
    policy = Policy("p", ALL, deductible, limit, payment_rate=share)
    cells = cell(Poisson(70), HEAVY, "a/x"), cell(Poisson(30), HEAVY, "b/x")
    result, wanted = insured(cells, policy), net_var_by_fft(100, deductible, limit, share)
    assert within_error(result.net.measures[0], wanted)
    assert within_error(result.gross.measures[0], 5853.06)
    layer = float(HEAVY.limited_mean(deductible + limit) - HEAVY.limited_mean(deductible))
    assert result.relief.policies[0].mean_recoveries[-1] == pytest.approx(100 * share * layer, 0.02)
    quick = fft_copula_var(BankModel(cells, policies=(policy,)), Request(relief_cap=1))
    assert quick == pytest.approx(wanted, rel=0.02)


@pytest.mark.parametrize(
    ("terms", "net"),
    [
        ({"deductible": 30, "limit": 50}, 1100 - 11 * 50),
        ({"deductible": 80, "limit": 50}, 1100 - 11 * 20),
        ({"deductible": 100}, 1100),
        ({"annual_limit": 150}, 1100 - 150),  # Once, not once for each cell.
        ({"limit": 50, "annual_deductible": 400}, 1100 - (550 - 400)),
        ({"limit": 10, "residual_days": 146}, 1100 - 110 * 0.4),
        ({"residual_days": 90}, 1100),
        ({"limit": 10, "default_probability": 1, "default_recovery": 0.3}, 1100 - 110 * 0.3),
        # The bank bears all with probability 0.005, and P(N > 6) < 0.2 < P(N > 5).
        ({"default_probability": 0.005}, 600),
        ({}, 0),
    ],
)
def test_cases_worked_on_paper(terms, net):
    result = insured(HUNDREDS, Policy("p", ALL, **terms), years=2**18)
    assert result.gross.measures[0].var == 1100
    assert result.net.measures[0].var == pytest.approx(net)
    assert result.capital.var == pytest.approx(max(net, 880))


def test_each_haircut_and_each_policy_apart():
    low = Policy("low", ALL, 0, 10, residual_days=292, payment_rate=0.5)
    high = Policy("high", ALL, 60, 40, annual_limit=70, default_probability=1, default_recovery=0.5)
    relief = insured(HUNDREDS, low, high, years=2**17).relief
    assert [stage.amount for stage in relief.stages] == pytest.approx([180, 158, 114, 79])
    assert [policy.saving.amount for policy in relief.policies] == pytest.approx([44, 35])


def test_overlapping_policies_never_pay_more_than_the_loss_above_the_deductible():
    sampler = CellSampler(HUNDREDS[0], [Policy("a", ALL, 10, 60), Policy("b", ALL, 20, 60)])
    drawn = sampler.draw(stream(1), 500)
    assert drawn.claims[:, 0] == pytest.approx(np.outer([0.6, 0.3], drawn.gross))


def test_a_policy_pays_only_in_its_own_cells():
    bank = small_bank(policies=(Policy("p", ("*/internal_fraud",), 50, annual_limit=400),))
    gross, net = joint_years(bank, Request(), 8000)
    paid = gross.losses - net.losses
    assert paid[:, 0].max() == 0 < paid[:, 1].max()
    assert paid.sum(axis=1).max() == pytest.approx(400)


def test_a_policy_that_covers_nothing_changes_nothing():
    result = insured(small_bank().cells, Policy("p", ("no/such",)), engine="fft")
    assert result.capital == result.gross.measures[0]


def test_one_insurers_policies_default_together():
    policy = Policy("a", ALL, default_probability=0.5, insurer="one")
    policies = policy, replace(policy, name="b"), replace(policy, name="c", insurer="two")
    paid = recoveries(policies, np.ones((3, 1000)), stream(1))[-1]
    assert (paid[0] == paid[1]).all()
    assert np.mean(paid[0] == paid[2]) == pytest.approx(0.5, abs=0.07)


@given(*[st.floats(0, 1)] * 3, st.floats(0, 800), st.floats(0, 100), st.floats(1, 100))
def test_no_haircut_adds_to_a_recovery(rate, default, recovery, days, deductible, limit):
    policy = Policy("p", ALL, 0, math.inf, deductible, limit, days, rate, default, recovery)
    claims = np.linspace(0, 300, 50)[None]
    paid = recoveries([policy], claims, stream(1))
    assert (np.diff([claims, *paid, 0 * claims], axis=0) <= 0).all()


def test_the_cap_on_relief():
    assert [capped_capital(100, net, 0.2) for net in (50, 90, 101)] == [80, 90, 100]


@pytest.mark.parametrize("terms", [{"deductible": -1}, {"limit": 0}, {"payment_rate": 1.1}])
def test_bad_terms_are_named(terms):
    with pytest.raises(ModelError, match=next(iter(terms))):
        Policy("p", ALL, **terms)


def test_clauses_under_one_aggregate_match_a_plain_simulation():
    shared = {"annual_deductible": 10, "annual_limit": 150, "payment_rate": 0.9, "clause_of": "p"}
    shared |= {"default_probability": 0.05}
    clauses = (
        Policy("one", ("a/*",), 5, 40, annual_sublimit=60, **shared),
        Policy("two", ("b/*",), 2, 100, annual_sublimit=120, **shared),
    )
    cells = tuple(cell(Poisson(4), Lognormal(2, 1), name) for name in ("a/x", "b/x"))
    generator, years = stream(1, "plain"), 400_000
    gross, claimed = np.zeros(years), np.zeros(years)
    for deductible, limit, sublimit in ((5, 40, 60), (2, 100, 120)):
        year = np.repeat(np.arange(years), generator.poisson(4, years))
        losses = generator.lognormal(2, 1, len(year))
        gross += np.bincount(year, losses, years)
        claims = np.bincount(year, np.clip(losses - deductible, 0, limit), years)
        claimed += np.minimum(claims, sublimit)
    paid = 0.9 * np.clip(claimed - 10, 0, 150) * (generator.random(years) >= 0.05)
    wanted = np.quantile(gross - paid, 0.99)

    request = {"confidence": 0.99, "precision": 0.003, "relief_cap": 1}
    result = insured(cells, *clauses, **request)
    (policy,) = result.relief.policies
    assert result.net.measures[0].var == pytest.approx(wanted, rel=0.015)
    assert (policy.name, policy.mean_recoveries[-1]) == ("p", pytest.approx(paid.mean(), rel=0.01))
    assert policy.saving.amount == pytest.approx(np.quantile(gross, 0.99) - wanted, rel=0.03)
    quick = fft_copula_var(BankModel(cells, policies=clauses), Request(**request))
    assert quick == pytest.approx(wanted, rel=0.02)


def test_clauses_share_a_payment_by_their_claims_within_the_sublimits():
    one = Policy("one", ("a/*",), annual_limit=100, annual_sublimit=60, clause_of="p")
    two = replace(one, name="two", cells=("b/*",), annual_sublimit=90)
    paid = recoveries([one, two], np.array([[0.0, 80, 80], [0, 10, 500]]), stream(1))[-1]
    assert paid == pytest.approx(np.array([[0, 60, 40], [0, 10, 60]]))
    with pytest.raises(ModelError, match="the same `annual_limit`"):
        BankModel(HUNDREDS, policies=(one, replace(two, annual_limit=99)))
