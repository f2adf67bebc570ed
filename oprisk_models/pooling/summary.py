"""The account of each cell's tail that a validator reads.

Tails of all forms are compared by their heaviness: the slope of the log excess against the log
return period, between one loss in 100 and one in 10,000. For a Pareto tail it is xi.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from oprisk_models._core.arrays import Floats, Integers
from oprisk_models.pooling import priors
from oprisk_models.pooling.hierarchy import borrowed, times
from oprisk_models.pooling.laplace import FormFit, log_hazards
from oprisk_models.pooling.life_table import WIDTH
from oprisk_models.pooling.posterior import Posterior

_LEVELS = np.log([1e2, 1e4])
_STEP, _NUDGE = WIDTH / 2, 0.01
_PLACES = _STEP * (np.arange(160) + 0.5)


@dataclass(frozen=True)
class PosteriorMoments:
    """A posterior mean and standard deviation of a tail's heaviness."""

    value: float
    error: float


@dataclass(frozen=True)
class TailSummary:
    own: PosteriorMoments  # From the cell's losses alone, in the forms that the fit gives it.
    borrowed: PosteriorMoments  # From the other cells alone.
    pooled: PosteriorMoments
    own_weight: float
    effective_losses: float
    form_weights: Mapping[str, float]
    outlier_probability: float
    stray_type_probability: float
    infinite_mean_probability: float


def summarise(posterior: Posterior, losses: Integers, infinite_means: Floats) -> list[TailSummary]:
    """`infinite_means` is each cell's probability of having no mean."""
    shares: dict[FormFit, Floats] = {}
    lenders: dict[FormFit, Floats] = {}
    for weight, each in zip(posterior.weights, posterior.hypotheses, strict=True):
        for fit, share in each.cell_shares().items():
            shares[fit] = shares.get(fit, 0.0) + weight * share
        usual, *strays = weight * each.type_shares
        lenders |= dict.fromkeys(each.usual, usual / len(each.usual))
        for fit, share in zip(each.stray_types, strays, strict=True):
            lenders[fit] = lenders.get(fit, 0.0) + share
    weights = np.array(list(shares.values()))  # (fit, cell)
    lending = np.array([lenders.get(fit, np.zeros(len(losses))) for fit in shares])
    own, lent, pooled = np.array([_moments(fit) for fit in shares]).transpose(1, 2, 0, 3)
    # In a normal model the own estimate's weight is its share of the posterior precision.
    own_weights = (weights * (1 - pooled[1] / np.maximum(lent[1], 1e-12))).sum(axis=0)
    own_weights = np.clip(own_weights, 0, 1) * (losses > 0)
    forms = {
        name: weights[[fit.form.name == name for fit in shares]].sum(axis=0)
        for name in priors.FORMS
    }
    outliers = shares[posterior.hypotheses[0].fits[-1]]
    stray_types = posterior.weights @ [1 - each.type_shares[0] for each in posterior.hypotheses]
    mixtures = (_mixed(own, weights), _mixed(lent, lending), _mixed(pooled, weights))
    return [
        TailSummary(
            alone,
            others,
            both,
            float(own_weights[at]),
            # n losses from a GPD give xi a variance of (1 + xi)^2 / n (Smith, 1987).
            float(losses[at] + (1 - own_weights[at]) * ((1 + others.value) / others.error) ** 2),
            {name: float(share[at]) for name, share in forms.items()},
            float(outliers[at]),
            float(stray_types[at]),
            float(infinite_means[at]),
        )
        for at, (alone, others, both) in enumerate(zip(*mixtures, strict=True))
    ]


def heaviness(form: priors.Form, parameters: Floats) -> Floats:
    """Takes (..., cell, parameter)."""
    increments = _STEP * np.exp(log_hazards(form, parameters, _PLACES))
    before = increments.cumsum(axis=-1) - increments
    # Each step counts for the part of it that lies below the level. The last runs on for ever.
    most = np.append(np.ones(len(_PLACES) - 1), np.inf)
    high, extreme = (
        _STEP * np.clip((level - before) / increments, 0, most).sum(axis=-1) for level in _LEVELS
    )
    return (extreme - high + np.log(np.expm1(-extreme) / np.expm1(-high))) / np.diff(_LEVELS)


def _moments(fit: FormFit) -> Floats:
    """By the delta method: (own, borrowed or pooled; mean or variance; cell)."""
    cells, size = fit.levels[-1], fit.mode.shape[1]
    values = heaviness(fit.form, fit.mode + _NUDGE * np.eye(size + 1, size, -1)[:, None])
    slopes = (values[1:] - values[0]).T / _NUDGE
    vague = np.diag(sum(level.variances for level in fit.levels))
    own = cells.likelihood.posterior(np.zeros_like(fit.mode), vague)
    return np.array(
        [
            (
                values[0] + (slopes * (fit.prior_means + mean - fit.mode)).sum(axis=1),
                (slopes * times(covariance, slopes)).sum(axis=1),
            )
            for mean, covariance in (own, borrowed(fit.levels), (cells.mean, cells.covariance))
        ]
    )


def _mixed(moments: Floats, weights: Floats) -> list[PosteriorMoments]:
    """Takes means and variances, each (fit, cell)."""
    means, variances = moments
    mean = (weights * means).sum(axis=0)
    sd = np.sqrt((weights * (variances + (means - mean) ** 2)).sum(axis=0) + 1e-8)
    return [PosteriorMoments(*pair) for pair in zip(mean.tolist(), sd.tolist(), strict=True)]
