"""Summaries of Delphi rounds: the median, the quartiles, and who must justify an answer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# Of two different answers both lie outside the quartiles, and neither is the odd one.
_SMALLEST_PANEL = 3


@dataclass(frozen=True)
class Round:
    answers: int
    lower_quartile: float
    median: float
    upper_quartile: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Round":
        return cls(len(values), *map(float, np.quantile(values, [0.25, 0.5, 0.75])))

    @property
    def spread(self) -> float:
        """The interquartile range as a share of the median. It falls as the panel converges."""
        return (self.upper_quartile - self.lower_quartile) / self.median

    def is_outlier(self, value: float) -> bool:
        inside = self.lower_quartile * (1 - 1e-12) <= value <= self.upper_quartile * (1 + 1e-12)
        return self.answers >= _SMALLEST_PANEL and not inside


def weighted_median(values: Sequence[float], weights: Sequence[float]) -> float:
    """The value with half the weight on each side: the ordinary median where weights are equal."""
    order = np.lexsort((weights, values))
    ranked, cumulative = np.asarray(values)[order], np.cumsum(np.asarray(weights)[order])
    halves = cumulative[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12])
    return float(ranked[np.searchsorted(cumulative, halves)].mean())
