"""The t copula's degrees of freedom by profile likelihood (Mashal and Zeevi 2002).

A period without losses has no rank of its own: it is known only to lie below the cell's other
periods. The likelihood treats it as censored, since breaking the ties would hide tail dependence.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_triangular
from scipy.special import chdtri, gammaln, log_ndtr, logsumexp, ndtri_exp, stdtrit

from oprisk_models.arrays import Floats
from oprisk_models.streams import stream

DOFS = np.array([2, 2.5, 3, 4, 5, 6.5, 8, 11, 15, 22, 35, 60, 200.0])
DROP = 1.92  # Half the 95% point of chi-square with one degree of freedom.
DRAWS = 64
MAX_CELLS = 80  # More add time, and no precision that matters.
RIDGE = 0.005  # Keeps a singular matrix's density finite.


@dataclass(frozen=True, eq=False)
class DofProfile:
    log_likelihood: Floats  # At each of DOFS; the independence copula's is about zero.
    best: float
    lower: float  # Of the 95% interval.
    upper: float  # Infinite where a Gaussian copula fits too.
    mean: float  # From the likelihood-weighted mean of 1 / dof, which has no jumps.


def dof_profile(totals: Floats, correlation: Floats) -> DofProfile:
    """Profiles with the correlations held at their rank estimates."""
    busiest = np.sort(np.argsort(-(totals > 0).sum(axis=0), kind="stable")[:MAX_CELLS])
    totals, correlation = totals[:, busiest], correlation[np.ix_(busiest, busiest)]
    correlation = (1 - RIDGE) * correlation + RIDGE * np.eye(len(busiest))
    uniforms = np.column_stack([_uniforms(column) for column in totals.T])
    distinct, place = np.unique(np.nan_to_num(uniforms, nan=0.5), return_inverse=True)
    quantiles = stdtrit(DOFS, distinct[:, None])
    # A fixed Latin hypercube: the profile is smooth, and a function of the data alone.
    strata = np.tile((np.arange(DRAWS) + 0.5) / DRAWS, (len(busiest), 1))
    log_draws = np.log(stream(0, "dof_profile").permuted(strata, axis=1))
    scales = np.sqrt(chdtri(DOFS[:, None] + np.arange(len(busiest) + 1)[:, None, None], strata[0]))
    log_likelihood = np.zeros(len(DOFS))
    for row, places, uniform in zip(totals, place.reshape(totals.shape), uniforms, strict=True):
        ranked, censored = np.flatnonzero(row > 0), np.flatnonzero(row <= 0)
        order = np.concatenate([ranked, censored])
        if len(order) > 1:
            factor = np.linalg.cholesky(correlation[np.ix_(order, order)])
            log_likelihood += _period(
                quantiles[places[order]], len(ranked), factor, scales[len(ranked)], log_draws
            )
            log_likelihood -= np.log(uniform[censored]).sum()
    return _summarise(np.round(log_likelihood, 6))


def _uniforms(column: Floats) -> Floats:
    """Mid-ranks; for a zero, the share of zeros that it lies below.

    Dividing by n + 1, as is usual, narrows every margin, which many cells mistake for a t copula.
    """
    values = np.sort(column[~np.isnan(column)])
    below, up_to = np.searchsorted(values, column), np.searchsorted(values, column, "right")
    return np.where(column > 0, (below + up_to) / 2, up_to) / max(len(values), 1)


def _period(x: Floats, ranked: int, factor: Floats, scales: Floats, log_draws: Floats) -> Floats:
    """The copula's density at the ranked cells, times the chance of the zeros given those."""
    shocks = np.zeros((0, len(DOFS)))
    if ranked:
        shocks = solve_triangular(factor[:ranked, :ranked], x[:ranked], lower=True)
    distance = (shocks**2).sum(axis=0)
    density = (
        _log_t(distance, ranked)
        - np.log(np.diag(factor)[:ranked]).sum()
        - _log_t(x[:ranked] ** 2, 1).sum(axis=0)
    )
    # The GHK simulator (Genz and Bretz 2002), with the mixing variable drawn from its posterior.
    room = x[ranked:] - factor[ranked:, :ranked] @ shocks
    scale = (scales / np.sqrt(DOFS + distance)[:, None]).ravel()
    rest = factor[ranked:, ranked:]
    drawn = np.empty((len(room), scale.size))
    log_chance = np.zeros(scale.size)
    for i in range(len(room)):
        step = log_ndtr((np.repeat(room[i], DRAWS) * scale - rest[i, :i] @ drawn[:i]) / rest[i, i])
        drawn[i] = ndtri_exp(step + np.tile(log_draws[i], len(DOFS)))
        log_chance += step
    return density + logsumexp(log_chance.reshape(len(DOFS), DRAWS), axis=1) - np.log(DRAWS)


def _log_t(distance: Floats, dimension: int) -> Floats:
    half = (DOFS + dimension) / 2
    constant = gammaln(half) - gammaln(DOFS / 2) - dimension / 2 * np.log(np.pi * DOFS)
    return constant - half * np.log1p(distance / DOFS)


def _summarise(log_likelihood: Floats) -> DofProfile:
    """Reads the curve in 1 / dof, where it is close to a parabola."""
    inverse = np.linspace(1 / DOFS[-1], 1 / DOFS[0], 2000)
    curve = CubicSpline(1 / DOFS[::-1], log_likelihood[::-1])(inverse)
    curve -= curve.max()
    inside = inverse[curve >= -DROP]
    return DofProfile(
        log_likelihood,
        best=round(float(1 / inverse[curve.argmax()]), 2),
        lower=round(float(1 / inside[-1]), 2),
        upper=np.inf if curve[0] >= -DROP else round(float(1 / inside[0]), 2),
        mean=round(float(1 / np.average(inverse, weights=np.exp(curve))), 2),
    )
