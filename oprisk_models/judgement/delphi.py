"""Summaries of Delphi rounds: the quartiles, who must justify an answer, and who is left out."""

from collections.abc import Iterator, Sequence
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


@dataclass(frozen=True)
class Trimmed:
    """An answer that was left out, and the panel that it was held against."""

    place: int
    median: float
    answers: int


def trimmed(values: Sequence[float], factor: float) -> Iterator[Trimmed]:
    """Leaves out the answer furthest from the median while it is over `factor` times from it.

    The median is of the logs, so that half and double are equally far, and is taken anew each time.
    Equal answers leave together, of two equally far the lower goes first, and a majority stays.
    """
    logs, kept = np.log(values), np.arange(len(values))
    while True:
        centre = float(np.median(logs[kept]))
        gaps = np.abs(logs[kept] - centre)
        leaving = logs[kept] == logs[kept][gaps >= gaps.max() - 1e-12].min()
        if gaps.max() <= np.log(factor) + 1e-12 or 2 * np.count_nonzero(~leaving) <= len(values):
            return
        for place in kept[leaving]:
            yield Trimmed(int(place), float(np.exp(centre)), len(kept))
        kept = kept[~leaving]


def weighted_median(values: Sequence[float], weights: Sequence[float]) -> float:
    """The value with half the weight on each side: the ordinary median where weights are equal."""
    order = np.lexsort((weights, values))
    ranked, cumulative = np.asarray(values)[order], np.cumsum(np.asarray(weights)[order])
    halves = cumulative[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12])
    return float(ranked[np.searchsorted(cumulative, halves)].mean())
