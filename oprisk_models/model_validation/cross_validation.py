"""Compares two severity models by how well each predicts losses that it was not fitted to.

The score is the log density of each held-out loss, above its collection threshold. Unlike a
likelihood ratio it needs no count of parameters, which a pooled model does not have, and the models
need not be nested. The paired differences are tested as in Diebold and Mariano (1995). Bayle,
Bayle, Janson and Mackey (2020) give the normal limit under k-fold cross-validation.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from oprisk_models._core.arrays import Floats
from oprisk_models._core.streams import stream
from oprisk_models.model.sample import CellSample
from oprisk_models.severity import Severity

FOLDS = 5
FEWEST_LOSSES = 30  # Below it, the mean of skewed differences is far from normal.
# A loss that one model calls impossible counts as odds of 1,000 to 1. Unbounded, it would swamp the
# standard error, and the test could reject nothing.
_LARGEST_DIFFERENCE = math.log(1000)


@dataclass(frozen=True)
class ScoreTest:
    difference: float  # The alternative's total score less the model's; negative if it is worse.
    p_value: float  # Two-sided, of no difference.


def fold_of(
    samples: Sequence[CellSample], fold: int, seed: int
) -> Iterator[tuple[CellSample, CellSample]]:
    """Each cell's losses to fit and to score. A cell with none left to fit is left out."""
    for sample in samples:
        generator = stream(seed, "cross-validation", sample.name)
        places = generator.permutation(len(sample.amounts)) + generator.integers(FOLDS)
        held = places % FOLDS == fold
        if not held.all():
            yield sample.where(~held), sample.where(held)


def log_scores(held_out: CellSample, severity: Severity) -> Floats:
    with np.errstate(invalid="ignore"):
        scores = severity.logpdf(held_out.amounts) - severity.log_reach(held_out.thresholds)
    return np.where(np.isnan(scores), -np.inf, scores)


def score_test(model: Floats, alternative: Floats) -> ScoreTest | None:
    """A paired t-test on the same losses' scores. None where they are too few."""
    if len(model) < FEWEST_LOSSES:
        return None
    with np.errstate(invalid="ignore"):
        differences = np.nan_to_num(alternative - model)  # Impossible under both is no evidence.
    differences = differences.clip(-_LARGEST_DIFFERENCE, _LARGEST_DIFFERENCE)
    total, error = differences.sum(), differences.std(ddof=1) * math.sqrt(len(model))
    statistic = abs(total) / max(error, 1e-6)  # The same model twice differs by rounding alone.
    return ScoreTest(float(total), float(2 * stdtr(len(model) - 1, -statistic)))
