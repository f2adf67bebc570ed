"""The posterior over the cells' forms, and draws of whole banks from it.

The draws transform fixed normal values, and hypotheses are weighted rather than drawn. So the fit
depends on no seed, and every draw moves smoothly with the losses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr, expit, logit, logsumexp, ndtr, ndtri, softmax

from oprisk_models._core.arrays import Floats, Integers
from oprisk_models._core.compiled import kernel
from oprisk_models._core.streams import stream
from oprisk_models.pooling import priors
from oprisk_models.pooling.hierarchy import borrowed, deviations
from oprisk_models.pooling.laplace import FormFit, fit_form, linearised
from oprisk_models.pooling.life_table import KNOTS, MIDDLES, WIDTH, LifeTable

Singles = NDArray[np.float32]

DRAWS = 512  # Under each hypothesis.
_NEGLIGIBLE = 0.002  # Taken off every weight, so that hopeless hypotheses need no draws.
_ROUGH, _EXACT = 0.3, 1e-4  # Tolerances of a fit.
_MIXED_ROUNDS = (1.0, 1.0, _ROUGH, _ROUGH, 0.1, 0.01, _EXACT)
_HOPELESS = 1e-4  # A form with less weight after a rough fit is dropped.
_SWITCH_WIDTH = 0.1  # In log odds: over this range a draw turns from one form to the next.


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """What forms the bank's cells have."""

    usual: tuple[FormFit, ...]
    fits: tuple[FormFit, ...]  # Those, then the strays' and the outliers'.
    shares: Floats  # (fit, cell): the probability that the cell has that fit's form.
    stray_types: tuple[FormFit, ...]
    # (1 + stray type, cell): the probability that the cell's event type is usual, so that `shares`
    # holds, and then that it has each of those fits' forms.
    type_shares: Floats
    log_weight: float  # Of its prior probability times its marginal likelihood.

    def cell_shares(self) -> dict[FormFit, Floats]:
        """Each cell's probability of each fit's form, whether or not its event type is usual."""
        shares = np.vstack([self.type_shares[0] * self.shares, self.type_shares[1:]])
        return dict(zip(self.fits + self.stray_types, shares, strict=True))


@dataclass(frozen=True, eq=False)
class Posterior:
    hypotheses: list[Hypothesis]  # Those that have any weight.
    weights: Floats


def fit_posterior(
    table: LifeTable, groups: Integers, shifts: Floats, outlier_priors: Floats
) -> Posterior:
    """`shifts` is what each cell's event type adds to the prior mean of its GPD's xi."""

    def fit(form: priors.Form, tolerance: float, **options: Any) -> FormFit:
        means = np.tile([each.mean for each in form.parameters], (len(groups), 1))
        means[:, 0] += form.shifted * shifts
        form = form if groups.any() else form.without_types()
        return fit_form(form, table, groups, means, tolerance=tolerance, **options)

    shifted = bool(shifts.any())
    fits = {name: fit(form, _ROUGH) for name, form in priors.bank_forms(shifted).items()}

    def exception(form: priors.Form, like: FormFit) -> FormFit:
        """Each cell with a tail of its own, and a scale around the one that the others suggest."""
        like = fit(like.form, _EXACT, start=like)
        means = like.prior_means + borrowed(like.levels)[0]
        means[:, 0] = form.parameters[0].mean
        return fit_form(form, table, groups, means, tolerance=_EXACT)

    stray = exception(priors.STRAY, fits["lognormal"])
    outlier = exception(priors.OUTLIER, fits["gpd"])
    stray_types = tuple(fit(form, _EXACT) for form in priors.stray_types(groups.max() + 1))

    def hypothesis(usual: Sequence[FormFit], log_weight: float) -> Hypothesis:
        """Lets any cell be an exception, judging it by how each form predicts it from the rest."""
        every = (*usual, stray, outlier)
        within = [*[(1 - priors.STRAY_SHARE) / len(usual)] * len(usual), priors.STRAY_SHARE]
        outliers = expit(logit(outlier_priors) + np.log(usual[0].form.outlier_odds))
        prior = np.vstack([np.outer(within, 1 - outliers), outliers])
        logs = np.log(prior + 1e-300) + [each.log_predictive for each in every]
        # The evidence is that of a bank without exceptions. By Bayes' rule, this lets them in.
        exceptions = logsumexp(logs, axis=0) - logsumexp(logs[: len(usual)], axis=0)
        exceptions += np.log(prior[: len(usual)].sum(axis=0))
        log_weight += sum(each.log_evidence for each in usual) + exceptions.sum()
        # So with whole event types. In a mixed bank their cells are free to differ already.
        strays = stray_types if len(usual) == 1 else ()
        chances = [each.form.weight for each in strays]
        as_usual = usual[0].log_type_predictive + np.bincount(groups, exceptions)
        type_logs = np.array([as_usual, *(each.log_type_predictive for each in strays)]) - as_usual
        type_logs += np.log([1 - sum(chances), *chances])[:, None]
        log_weight += logsumexp(type_logs, axis=0).sum()
        shares, type_shares = softmax(logs, axis=0), softmax(type_logs, axis=0)[:, groups]
        return Hypothesis(tuple(usual), every, shares, strays, type_shares, log_weight)

    def alone(only: FormFit) -> Hypothesis:
        return hypothesis([only], np.log(only.form.weight))

    hopeful = softmax([alone(each).log_weight for each in fits.values()]) > _HOPELESS
    hypotheses = [
        alone(fit(each.form, _EXACT, start=each)) for each in compress(fits.values(), hopeful)
    ]

    # Variational EM over which cell has which form. Its lower bound stands for the evidence.
    several = [fit(form, _ROUGH) for form in priors.MIXED_FORMS]
    for tolerance in _MIXED_ROUNDS:
        shares = softmax([each.log_predictive for each in several], axis=0)
        several = [
            fit(each.form, tolerance, start=each, memberships=share)
            for each, share in zip(several, shares, strict=True)
        ]
    entropy = (entr(shares).sum(axis=0) - np.log(len(several))).sum()
    spread = np.cov(shares[0], aweights=table.events.sum(axis=1) + 1e-9, ddof=0)
    size = min(len(groups) / priors.MIXED_ALLOWANCE_CELLS, 1.0)
    allowance = priors.MIXED_ALLOWANCE * size * 4 * float(spread)
    log_weight = np.log(priors.mixed_weight(shifted)) + entropy + allowance
    hypotheses.append(hypothesis(several, log_weight))

    weights = np.maximum(softmax([each.log_weight for each in hypotheses]) - _NEGLIGIBLE, 0)
    return Posterior(list(compress(hypotheses, weights)), weights[weights > 0] / weights.sum())


def draw_banks(posterior: Posterior, names: Sequence[str], types: Sequence[str]) -> Singles:
    """Cumulative hazards above each floor: (cell, knot, draw), for each hypothesis in turn."""
    keys = [["bank"], [f"event type {each}" for each in sorted(set(types))], names]
    normals = [np.array([_normals(key) for key in level]) for level in keys]
    groups = np.unique(types, return_inverse=True)[1]
    linear = cache(partial(_linear_model, normals=normals))
    drawn = np.zeros((len(names), KNOTS, len(posterior.weights), DRAWS), np.float32)
    for at, each in enumerate(posterior.hypotheses):
        usual, *strays = _parts(each.type_shares, normals[1][groups, -1])
        parts = [*usual * _parts(each.shares, normals[2][:, -1]), *strays]
        models = [linear(fit) for fit in each.fits + each.stray_types]
        for cell in range(len(names)):  # One cell's draws stay in the processor's cache.
            hazards = np.zeros((KNOTS - 1, DRAWS), np.float32)
            for (at_mode, slopes, moves), part in zip(models, parts, strict=True):
                if part[cell].any():
                    _add_hazards(hazards, part[cell], at_mode[cell], slopes[cell] @ moves[cell])
            drawn[cell, 1:, at] = WIDTH * hazards
    for knot in range(1, KNOTS):  # Several times as fast as `cumsum` along this axis.
        drawn[:, knot] += drawn[:, knot - 1]
    return drawn.reshape(len(names), KNOTS, -1)


def _parts(shares: Floats, normals: Floats) -> Singles:
    """Each form's part in each draw, as (form, cell, draw).

    A normal value picks the form. Near the border of two, the draw takes some of both.
    """
    borders = logit(np.clip(shares.cumsum(axis=0), 0, 1))[..., None]
    borders[-1] = np.inf
    parts = np.diff(expit((borders - logit(ndtr(normals))) / _SWITCH_WIDTH), axis=0, prepend=0)
    return np.where(parts > 1e-8, parts, 0).astype(np.float32)


def _linear_model(fit: FormFit, normals: list[Floats]) -> tuple[Singles, Singles, Singles]:
    """By cell: the hazards between the knots, their logs' slopes, and the drawn deviations."""
    values, slopes = linearised(fit.form, fit.mode, MIDDLES)
    drawn = deviations(fit.levels, [each[:, : slopes.shape[2]] for each in normals])
    return np.exp(values).astype(np.float32), slopes.astype(np.float32), drawn.astype(np.float32)


@kernel
def _add_hazards(hazards: Singles, part: Singles, at_mode: Singles, changes: Singles) -> None:
    """Adds one form's part. `hazards` and the `changes` of their logs are (knot, draw).

    The hazard is linear in the deviations where they raise it. Where they lower it, the local tail
    index is, as it is in a GPD's xi, which keeps both positive.
    """
    zero, one = np.float32(0), np.float32(1)
    for knot in range(len(hazards)):
        row, change, centre = hazards[knot], changes[knot], at_mode[knot]
        for draw in range(len(row)):
            raised = centre * (one + max(change[draw], zero))
            row[draw] += part[draw] * (raised / (one - min(change[draw], zero)))


@lru_cache(maxsize=256)
def _normals(key: str) -> Floats:
    """A Latin hypercube (McKay and others, 1979): a row a parameter, and one for the form."""
    rows = 1 + max(len(form.parameters) for form in priors.FORMS.values())
    strata = np.tile(ndtri((np.arange(DRAWS) + 0.5) / DRAWS), (rows, 1))
    return stream(0, "pooling", key).permuted(strata, axis=1)
