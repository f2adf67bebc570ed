"""Empirical Bayes shrinkage of noisy rank correlations towards the mean of like pairs."""

from dataclasses import dataclass

import numpy as np

from oprisk_models._core.arrays import Floats, Integers

SPREADS = np.array([0.0, 0.025, 0.05, 0.1, 0.2, 0.4, 0.8])  # Of true taus around their target.
PRIOR_PAIRS = 2.0  # A pseudo-count on zero spread, so that a few outliers prove nothing.
EM_STEPS = 300


@dataclass(frozen=True, eq=False)
class Shrunk:
    values: Floats
    weight: float  # The targets' part in the values, over all pairs: 0 to 1.


def shrink(values: Floats, variances: Floats, kinds: Integers, weight: float | None) -> Shrunk:
    """Shrinks each pair towards the mean of its kind. A pair whose value is NaN takes that mean."""
    known = ~np.isnan(values)
    targets = _targets(values[known], variances[known], kinds[known], kinds.max() + 1)[kinds]
    residuals = (values - targets)[known]
    kept = _posterior(residuals, variances[known]) if weight is None else (1 - weight) * residuals
    shrunk = targets.copy()
    shrunk[known] += kept
    if weight is None:
        spread = (residuals**2).sum()
        weight = float(1 - (kept * residuals).sum() / spread) if spread > 1e-20 else 0.0
    return Shrunk(shrunk, weight)


def _targets(values: Floats, variances: Floats, kinds: Integers, count: int) -> Floats:
    """Each kind's precision-weighted mean, itself shrunk towards the mean of all pairs."""
    precision = np.bincount(kinds, 1 / variances, count)
    sums = np.bincount(kinds, values / variances, count)
    targets = np.full(count, sums.sum() / precision.sum())
    seen = precision > 0
    targets[seen] += _posterior(sums[seen] / precision[seen] - targets[seen], 1 / precision[seen])
    return targets


def _posterior(residuals: Floats, variances: Floats) -> Floats:
    """Posterior means under a fitted scale mixture of normals (Stephens 2017).

    One normal prior would flatten a small cluster of strongly linked cells along with the noise.
    """
    spreads = SPREADS[:, None] ** 2
    total = variances + spreads  # (component, pair)
    log_density = -(residuals**2 / total + np.log(total)) / 2
    density = np.exp(log_density - log_density.max(axis=0))
    updated = np.full(len(SPREADS), 1 / len(SPREADS))
    # Pairs grow with the square of the cells, so no step forms each one's memberships.
    for _ in range(EM_STEPS):
        mixture = updated
        scales = 1 / np.einsum("c,cp->p", mixture, density)
        counts = mixture * np.einsum("cp,p->c", density, scales) + PRIOR_PAIRS * (SPREADS == 0)
        updated = counts / counts.sum()
    return residuals * scales * np.einsum("c,cp->p", mixture, density * spreads / total)
