"""Estimators that match statistics of the losses to those of the truncated family.

They work for any family. The covariance is the sandwich of Hansen (1982), with that of the
statistics from resampling the losses.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from oprisk_models._core.arrays import Floats
from oprisk_models._core.streams import stream
from oprisk_models.errors import ModelError
from oprisk_models.estimation.likelihoods.base import LogLikelihood
from oprisk_models.estimation.maximum_likelihood import PointEstimate, maximum_likelihood
from oprisk_models.severity import Severity, integration, truncate

_RESAMPLES = 200
_MAX_EVALUATIONS = 200


@dataclass(frozen=True)
class MatchedStatistics:
    """The same statistics of sorted losses and of a severity; each takes how many are needed."""

    observed: Callable[[Floats, int], Floats]
    expected: Callable[[Severity, int, int], Floats]  # Also takes the number of losses.
    exact: bool = True  # As many statistics as parameters, so all of them must be met.


def weighted_means(ordered: Floats, count: int) -> Floats:
    """Unbiased estimates of E[X (1 - F)^r] for r below `count` (Landwehr et al., 1979).

    Each row of `ordered` is a sorted sample; the result has one row for each r.
    """
    size = ordered.shape[-1]
    weights, means = np.ones(size), []
    for r in range(count):
        means.append((ordered * weights).mean(axis=-1))
        weights = weights * (np.arange(size - 1, -1, -1) - r) / max(size - 1 - r, 1)
    return np.array(means)


def _expected_weighted_means(severity: Severity, count: int, _: int) -> Floats:
    """E[X (1 - F)^r] is the mean of the least of r + 1 losses, over r + 1."""

    def least_of(number: int) -> float:
        return integration.moment(lambda t: severity.inverse_logsf(t / number), 1, 0, -math.inf)

    return np.log([severity.mean, *(least_of(r) / r for r in range(2, count + 1))])


def _observed_log_moments(ordered: Floats, count: int) -> Floats:
    """The variance divides by n - 1, as in Karam and Planchet (2012, table 17)."""
    logs = np.log(ordered)
    central = [np.sum((logs - logs.mean()) ** r) / (len(logs) - 1) for r in range(2, count + 1)]
    return np.array([logs.mean(), *central])


def _expected_log_moments(severity: Severity, count: int, _: int) -> Floats:
    def about(centre: float, order: int) -> float:
        def deviation(level: Floats) -> Floats:
            return np.log(np.clip(severity.inverse_logsf(level), 1e-300, 1e300)) - centre

        return integration.moment(deviation, order, 0, -math.inf)

    mean = about(0.0, 1)
    return np.array([mean, *(about(mean, r) for r in range(2, count + 1))])


def _letter_levels(size: int) -> Floats:
    """Tukey's letter values, out to where about three losses lie beyond."""
    tails = 0.5 ** np.arange(2, max(4, int(math.log2(size / 3)) + 1))
    return np.concatenate([tails[::-1], [0.5], 1 - tails])


STATISTICS = {
    "moments": MatchedStatistics(
        lambda x, count: np.log([np.mean(x**r) for r in range(1, count + 1)]),
        lambda severity, count, _: np.log([severity.moment(r) for r in range(1, count + 1)]),
    ),
    "log_moments": MatchedStatistics(_observed_log_moments, _expected_log_moments),
    "pwm": MatchedStatistics(
        lambda x, count: np.log(weighted_means(x, count)), _expected_weighted_means
    ),
    "quantiles": MatchedStatistics(
        lambda x, _: np.log(np.quantile(x, _letter_levels(len(x)), method="median_unbiased")),
        lambda severity, _, size: np.log(severity.quantile(_letter_levels(size))),
        exact=False,
    ),
}


def match(
    likelihood: LogLikelihood, estimator: str, *, from_likelihood: bool = True
) -> PointEstimate:
    """The point whose statistics come nearest. The losses must share one threshold."""
    statistics, losses, count = STATISTICS[estimator], likelihood.losses, len(likelihood.bounds)
    amounts, generator = losses.amounts, stream(0, "matching")
    target = statistics.observed(amounts, count)
    resampled = np.array(
        [
            statistics.observed(np.sort(generator.choice(amounts, len(amounts))), count)
            for _ in range(_RESAMPLES)
        ]
    )
    # A tie, or a quantile next to the threshold, hardly varies: it must not take all the weight.
    errors = resampled.std(axis=0)
    errors = np.maximum(errors, max(0.2 * float(np.median(errors)), 1e-4))

    def model(point: Floats) -> Severity:
        return truncate(likelihood.severity(point), losses.lowest_threshold, losses.upper)

    def misses(point: Floats) -> Floats:
        try:
            expected = statistics.expected(model(point), count, len(amounts))
        except (ModelError, OverflowError):
            expected = np.full(len(target), np.nan)
        return np.nan_to_num((expected - target) / errors, nan=1e9, posinf=1e9, neginf=-1e9)

    low, high = np.array(likelihood.bounds).T
    start = (
        maximum_likelihood(likelihood).point
        if from_likelihood
        else np.array(likelihood.starts()[0])
    )
    orders = {"moments": count, "pwm": 1}.get(estimator, 0)
    start = _lighten(np.clip(start, low, high), model, orders, low, high)
    limits = {"bounds": (low, high), "max_nfev": _MAX_EVALUATIONS, "xtol": 1e-12, "x_scale": "jac"}
    found = optimize.least_squares(misses, start, **limits)
    if not found.success and not statistics.exact:
        # An interior search only creeps towards an optimum on a bound, such as h = 0.
        found = optimize.least_squares(misses, found.x, method="dogbox", **limits)
    on_bound = bool((np.minimum(found.x - low, high - found.x) < 1e-6).any())
    if np.abs(found.fun).max() > (1e-3 if statistics.exact else 1e8):
        words = estimator.replace("_", " ").replace("pwm", "probability-weighted moments")
        return PointEstimate(found.x, None, failure=f"No member of the family has these {words}.")
    if not found.success and not statistics.exact:
        return PointEstimate(found.x, None, failure="The search did not settle within its limit.")
    spread = np.linalg.pinv(found.jac) @ ((resampled - resampled.mean(axis=0)) / errors).T
    return PointEstimate(
        found.x, None if on_bound else spread @ spread.T / (_RESAMPLES - 1), on_bound
    )


def _lighten(
    point: Floats, model: Callable[[Floats], Severity], orders: int, low: Floats, high: Floats
) -> Floats:
    """Moves a start until the moments that are to be matched exist."""
    for _ in range(60):
        if model(point).tail_index * orders < 0.9:
            break
        steps = np.diag(0.15 * np.maximum(np.abs(point), 0.5))
        nearby = np.clip(point + np.concatenate([steps, -steps]), low, high)
        point = min(nearby, key=lambda moved: model(moved).tail_index)
    return point
