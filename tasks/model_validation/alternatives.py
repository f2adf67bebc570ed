"""Tests each alternative model against the run's, so that its capital can be weighed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from oprisk.tasks.lda.cell_fits import as_modelled
from oprisk.tasks.lda.pooled_fit import internal_models
from oprisk.tasks.model_validation.subject import Validation
from oprisk.tasks.what_if.basis import Basis
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings import Settings
from oprisk_models._core.arrays import Floats
from oprisk_models._core.compute import Compute
from oprisk_models.errors import ModelError
from oprisk_models.model.sample import CellSample
from oprisk_models.model_validation.cross_validation import FOLDS, fold_of, log_scores, score_test

Verdict = Mapping[str, Any]  # The columns of results.sensitivities that the test fills.

NOT_TESTED: Verdict = {"verdict": "not_tested"}


def severity_verdicts(validation: Validation, alternatives: Sequence[Basis]) -> list[Verdict]:
    """By cross-validation: the whole bank is fitted again, under every model, for each fold."""
    base = validation.base
    samples = as_modelled(base.samples, base.settings)
    jobs = [(samples, each.settings, k) for each in (base, *alternatives) for k in range(FOLDS)]
    found = validation.run.compute.map(_scores, jobs)
    own, *others = (_joined(found[at : at + FOLDS]) for at in range(0, len(found), FOLDS))
    tests = (None if own is None or each is None else score_test(own, each) for each in others)
    return [
        _verdict(validation, "cross_validation", test.difference, test.p_value)
        if test
        else NOT_TESTED
        for test in tests
    ]


def copula_verdict(validation: Validation, family: str) -> Verdict:
    """Only the Gaussian copula against a fitted t, of which it is the limit, has a test."""
    fitted = validation.run.read("dependence").filter(copula="t", dof_source="estimated")
    profile = validation.run.read("dependence_profile").sort("dof")["log_likelihood"].to_numpy()
    if family != "gaussian" or fitted.is_empty() or not len(profile):
        return NOT_TESTED
    # On the boundary the statistic is chi-square(1) half of the time (Self and Liang, 1987).
    difference = float(profile[-1] - profile.max())
    p_value = float(ndtr(-np.sqrt(-2 * difference))) if difference else 1.0
    return _verdict(validation, "likelihood_ratio", difference, p_value)


def _verdict(validation: Validation, test: str, difference: float, p_value: float) -> Verdict:
    told_apart = "rejected" if difference < 0 else "preferred"
    return {
        "verdict": told_apart if validation.flags(p_value) else "plausible",
        "test": test,
        "log_score_difference": difference,
        "p_value": p_value,
    }


def _scores(job: tuple[Sequence[CellSample], Settings, int]) -> Floats | None:
    """None where the model cannot be fitted to the fold, or has no density."""
    samples, settings, fold = job
    pairs = list(fold_of(samples, fold, settings.seed))
    training = [fitted for fitted, _ in pairs]
    try:
        sources = internal_models(training, settings, Compute()).sources if pairs else {}
    except (UserError, ModelError):
        return None
    if any(len(source.severity.atoms) for source in sources.values()):
        return None
    return np.concatenate([[], *(log_scores(s, sources[s.name].severity) for _, s in pairs)])


def _joined(folds: Sequence[Floats | None]) -> Floats | None:
    scored = [scores for scores in folds if scores is not None]
    return np.concatenate(scored) if len(scored) == len(folds) else None
