import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oprisk_models.errors import ModelError
from oprisk_models.judgement.delphi import Round, weighted_median
from oprisk_models.judgement.scenario import FAMILIES, from_answers, loss_once_in
from oprisk_models.judgement.scoring import weight_of


def test_moroccan_table_2():
    found = {sum(r): weight_of(r) for r in itertools.product((1, 2, 3), repeat=6)}
    published = {(6, 7): 0.1, (8, 9): 0.25, (10, 11): 0.4, (12, 14): 0.5, (15, 18): 0.75}
    assert found == {s: w for (low, high), w in published.items() for s in range(low, high + 1)}


@pytest.mark.parametrize("ratings", [(1, 2, 3), (1, 2, 3, 1, 2, 4)])
def test_an_expert_needs_six_ratings_in_range(ratings):
    with pytest.raises(ModelError, match="six ratings"):
        weight_of(ratings)


def test_a_round_flags_answers_outside_its_quartiles():
    answers = [10, 20, 30, 40, 200]
    summary = Round.of(answers)
    assert summary == Round(5, 20, 30, 40)
    assert summary.spread == pytest.approx(2 / 3)
    assert [each for each in answers if summary.is_outlier(each)] == [10, 200]
    assert not Round.of([1, 2]).is_outlier(1)


@given(st.lists(st.tuples(st.floats(1, 1e9), st.integers(1, 5)), min_size=1, max_size=9))
def test_a_weighted_median_is_the_median_of_repeated_values(pairs):
    values, repeats = zip(*pairs, strict=True)
    found = weighted_median(values, [repeat / 10 for repeat in repeats])
    assert found == pytest.approx(np.median(np.repeat(values, repeats)))


@given(st.sampled_from(list(FAMILIES)), st.floats(1e-3, 1e10), st.floats(1.01, 100))
def test_a_scenario_gives_its_answers_back(family, median, ratio):
    _, severity = from_answers(0.1, [(0.5, median), (0.9, median * ratio)], family=family)
    assert severity.quantile([0.5, 0.9]) == pytest.approx([median, median * ratio])


@pytest.mark.parametrize("frequency", [None, 0.5])
def test_losses_once_in_n_years_come_back(frequency):
    rate, severity = from_answers(frequency, once_in=[(100, 8e7), (10, 5e6)])
    assert rate == (frequency or 0.2)
    assert [loss_once_in(n, rate, severity) for n in (10, 100)] == pytest.approx([5e6, 8e7])


@pytest.mark.parametrize(
    ("frequency", "percentiles", "once_in", "reason"),
    [
        (0.1, [(0.5, 5), (0.9, 5)], [], "must exceed the 50% loss"),
        (0.1, [(0.5, 5)], [], "two different loss amounts"),
        (0.1, [(0.5, 5)], [(20, 5)], "two different loss amounts"),
        (0.1, [(0.5, 5), (0.9, 50)], [(100, 70)], "must equal"),
        (None, [(0.5, 5), (0.9, 9)], [], "needs an annual_frequency"),
        (0.01, [(0.5, 5)], [(50, 9)], "rarer than the scenario itself"),
        (None, [], [(10, 9), (100, 5)], "once in 100 years .* must exceed"),
        (0.1, [(0.5, 5), (0.9, 6), (0.99, 5000)], [], "no lognormal distribution passes near"),
        (0.1, [(0.5, 0), (0.9, 6)], [], "above 0"),
    ],
)
def test_inconsistent_answers_are_refused(frequency, percentiles, once_in, reason):
    with pytest.raises(ModelError, match=reason):
        from_answers(frequency, percentiles, once_in)
