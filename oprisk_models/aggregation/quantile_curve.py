"""An annual loss as a smooth curve through its quantile grid, and the histogram of that curve."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from oprisk_models._core.arrays import Floats
from oprisk_models.aggregation.joint.quantile_grid import EDGES, MIDDLES

_BINS = 30
_FIRST, _LAST = 0.999, 0.0001  # The exceedance probabilities between which the bins are even.
_WIDE = 3  # From this ratio of the last edge to the median, they are even on a logarithmic scale.


@dataclass(frozen=True)
class Bin:
    """The probability of an annual loss above `lower`, up to `upper`. If both are 0, of no loss."""

    lower: float
    upper: float
    probability: float


@dataclass(frozen=True, eq=False)
class QuantileCurve:
    """The years with a loss: the log of the amount is linear in the normal score between points."""

    probability_of_loss: float
    scores: Floats
    log_amounts: Floats

    @classmethod
    def of(cls, quantile_grid: Floats) -> "QuantileCurve | None":
        """From the amounts at `MIDDLES`. None where a loss is too rare for the grid to show."""
        count = int(np.sum(quantile_grid > 0))
        if (share := float(EDGES[count])) < 1e-6:
            return None
        scores = -special.ndtri(MIDDLES[:count] / share)[::-1]
        logs = np.log(np.sort(quantile_grid)[-count:])
        # The grid ends at the best year in 250 or so. Its slope there carries the curve on.
        lowest = logs[0] - (scores[0] + 8) * (logs[2] - logs[0]) / (scores[2] - scores[0])
        return cls(share, np.append(-8.0, scores), np.append(lowest, logs))

    def amounts(self, exceedances: Floats) -> Floats:
        """What is exceeded by these shares of the years with a loss."""
        return np.exp(np.interp(-special.ndtri(exceedances), self.scores, self.log_amounts))

    def histogram(self) -> tuple[Bin, ...]:
        """Even bins, between one from 0 and one without an end. The probabilities add up to 1."""
        low, median, high = self.amounts(np.array([_FIRST, 0.5, _LAST]))
        spaced = np.geomspace if high > _WIDE * median else np.linspace
        # A little wider, so that an amount with a probability of its own lies within a bin.
        edges = spaced(low * 0.999, high * 1.001, _BINS + 1)
        beyond = special.ndtr(-np.interp(np.log(edges), self.log_amounts, self.scores))
        shares = -np.diff([1.0, *beyond, 0.0]) * self.probability_of_loss
        ends = [0.0, *edges.tolist(), math.inf]
        bins = map(Bin, ends, ends[1:], np.abs(shares).tolist())
        no_loss = 1 - self.probability_of_loss
        return (Bin(0.0, 0.0, no_loss), *bins) if no_loss else tuple(bins)
