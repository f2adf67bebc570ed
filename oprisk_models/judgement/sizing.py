"""The one way in which an opinion changes a severity: the size of its losses, not their shape.

A `shift` is a change in a mean log loss, so that a conjugate posterior is linear in it. With a
lognormal and no threshold, both forms here are the papers' shift of mu.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from oprisk_models._core.arrays import Floats
from oprisk_models.errors import ModelError
from oprisk_models.severity import Lognormal, Severity, Truncated, truncate
from oprisk_models.severity.reshaped import Stretched

# A mean that rests on losses rarer than this is beyond anybody's experience, or infinite.
_RAREST = 1e-5
_UNSEEN_SHARE = 0.2
_WIDEST_SHIFT = 20.0
# The lognormal's median may lie this many sigmas below the threshold. There it is a Pareto.
_DEEPEST = 200.0
# A mean log loss is a sum over normal scores, in which a log loss is nearly linear.
_SCORES = np.linspace(-6, 6, 241)
_SCORE_LEVELS, _SCORE_WEIGHTS = special.log_ndtr(-_SCORES), special.softmax(-(_SCORES**2) / 2)
_SMALL_SHIFT = 1e-3


def uncapped(severity: Severity) -> tuple[Severity, float]:
    """The severity without its maximum loss, and that maximum."""
    if isinstance(severity, Truncated):
        return truncate(severity.base, severity.lower), severity.upper
    return severity, math.inf


@dataclass(frozen=True)
class Sizing(ABC):
    """Severities of all sizes through `severity`, whose losses are seen from `threshold` up."""

    severity: Severity
    threshold: float

    @property
    @abstractmethod
    def process_sd(self) -> float:
        """The process standard deviation: that of the shift as estimated from one loss."""

    @property
    def lowest(self) -> float:
        return -_WIDEST_SHIFT

    @abstractmethod
    def _moved(self, shift: float) -> Severity: ...

    def at(self, shift: float) -> Severity:
        """The shifted severity, with the same lowest and largest allowed loss."""
        if shift == 0:
            return self.severity
        moved = self._moved(max(shift, self.lowest))
        return truncate(moved, self.severity.support[0], uncapped(self.severity)[1])

    def around(self, shift: float, deviation: float, normals: Floats) -> Floats:
        """Uncertain shifts of that mean and deviation, one for each standard normal value."""
        return shift + deviation * normals

    def mean_loss(self, shift: float = 0.0) -> float:
        """The mean collected loss, as far as an expert can speak of it."""
        seen = truncate(self.at(shift), self.threshold)
        limited = float(seen.limited_mean(seen.quantile(1 - _RAREST)))
        return min(seen.mean, limited / (1 - _UNSEEN_SHARE))

    @cached_property
    def _shift_range(self) -> tuple[float, float]:
        # Shrunk far enough, a bounded severity has no loss left above the threshold.
        shifts = (self.lowest, self.lowest / 4, self.lowest / 16, 0.0)
        least = next(s for s in shifts if self.at(s).log_reach(self.threshold) > -math.inf)
        return least, _WIDEST_SHIFT

    @cached_property
    def _extreme_means(self) -> list[float]:
        return [self.mean_loss(shift) for shift in self._shift_range]

    def attains(self, mean_loss: float) -> bool:
        """Whether some size gives this mean. None gives one at or below the threshold."""
        smallest, largest = self._extreme_means
        return max(smallest, self.threshold) < mean_loss < largest

    def shift_for(self, mean_loss: float) -> float:
        """The shift that gives this mean collected loss."""
        if not self.attains(mean_loss):
            raise ModelError(f"No size of these losses gives a mean of {mean_loss:,.6g}.")
        floor = max(self.threshold, self.severity.support[0])

        def gap(shift: float) -> float:
            # Nearly linear in the shift, so that a few steps find the root.
            ratio = (self.mean_loss(shift) - floor) / (mean_loss - floor)
            return math.log(min(max(ratio, 1e-300), 1e300))

        return float(optimize.brentq(gap, *self._shift_range, xtol=1e-10))

    def mean_log_loss(self, shift: float = 0.0) -> float:
        """E[log X | X >= threshold]."""
        amounts = truncate(self.at(shift), self.threshold).inverse_logsf(_SCORE_LEVELS)
        return float(_SCORE_WEIGHTS @ np.log(np.maximum(amounts, 1e-300)))

    def prior_on_shift(self, mean_log_loss: float, sd: float) -> tuple[float, float]:
        """The mean and sd of the shift, from those of a normal prior on the mean log loss.

        The sd is divided by the mean log loss's slope from no shift to the prior's, which is where
        the posterior lies. Without a threshold or a maximum loss, that slope is 1.
        """
        lowest, highest = map(self.mean_log_loss, self._shift_range)
        if not lowest < mean_log_loss < highest:
            raise ModelError(
                f"no size of its losses has a mean log of {mean_log_loss:g}, as they allow only "
                f"{lowest:.4g} to {highest:.4g}"
            )
        shift = optimize.brentq(
            lambda each: self.mean_log_loss(each) - mean_log_loss, *self._shift_range, xtol=1e-9
        )
        step = max(shift, _SMALL_SHIFT) if shift > -_SMALL_SHIFT else shift
        return shift, sd * step / (self.mean_log_loss(step) - self.mean_log_loss())


@dataclass(frozen=True)
class ExcessSizing(Sizing):
    """Any family: each loss's excess over the lowest one is multiplied by exp(shift).

    Linear credibility for the mean log excess needs no more than its variance (Bühlmann, 1967).
    """

    @cached_property
    def process_sd(self) -> float:
        # From quantiles, because a loss exactly at the threshold has no log excess.
        seen = truncate(self.severity, self.threshold)
        for probabilities in ((0.25, 0.75), (0.5, 0.9), (0.9, 0.99)):
            small, large = seen.quantile(probabilities) - self.severity.support[0]
            if 0 < small < large:
                return float(math.log(large / small) / np.diff(special.ndtri(probabilities))[0])
        return 1.0

    def _moved(self, shift: float) -> Severity:
        return Stretched(uncapped(self.severity)[0], math.exp(shift))


@dataclass(frozen=True)
class LognormalSizing(Sizing):
    """mu moves and sigma stays. The shift is in E[log X | X >= threshold].

    A truncated lognormal of known sigma is an exponential family with that mean parameter, so
    under its conjugate prior the credibility formula is exact (Diaconis and Ylvisaker, 1979).
    """

    base: Lognormal

    def _mean_log_excess(self, mu: float) -> float:
        """E[log(X / threshold) | X >= threshold]."""
        z = (math.log(self.threshold) - mu) / self.base.sigma
        return self.base.sigma * (_inverse_mills_ratio(z) - z)

    @cached_property
    def process_sd(self) -> float:
        if self.threshold == 0:
            return self.base.sigma
        z = (math.log(self.threshold) - self.base.mu) / self.base.sigma
        return self.base.sigma * math.sqrt(
            1 - _inverse_mills_ratio(z) * (_inverse_mills_ratio(z) - z)
        )

    @cached_property
    def _deepest_mu(self) -> float:
        return min(math.log(self.threshold) - _DEEPEST * self.base.sigma, self.base.mu)

    @cached_property
    def lowest(self) -> float:
        if self.threshold == 0:
            return -_WIDEST_SHIFT
        return self._mean_log_excess(self._deepest_mu) - self._mean_log_excess(self.base.mu)

    def mu(self, shift: float) -> float:
        if self.threshold == 0 or shift == 0:
            return self.base.mu + shift
        wanted = self._mean_log_excess(self.base.mu) + shift
        if wanted <= self._mean_log_excess(self._deepest_mu):
            return self._deepest_mu
        highest = math.log(self.threshold) + wanted + 1
        return optimize.brentq(
            lambda mu: self._mean_log_excess(mu) - wanted, self._deepest_mu, highest
        )

    def mean_loss(self, shift: float = 0.0) -> float:
        """Without a threshold the whole mean, as in the papers, however large sigma is."""
        return super().mean_loss(shift) if self.threshold else self.at(shift).mean

    def around(self, shift: float, deviation: float, normals: Floats) -> Floats:
        if self.threshold == 0:
            return super().around(shift, deviation, normals)
        # The mean log loss cannot fall to the threshold's log, so its excess is lognormal.
        excess = self._mean_log_excess(self.mu(shift))
        variance = math.log1p((deviation / excess) ** 2)
        return shift + excess * np.expm1(math.sqrt(variance) * normals - variance / 2)

    def _moved(self, shift: float) -> Severity:
        return Lognormal(self.mu(shift), self.base.sigma)


def _inverse_mills_ratio(z: float) -> float:
    """The standard normal distribution's hazard rate."""
    return math.sqrt(2 / math.pi) / float(special.erfcx(z / math.sqrt(2)))


def sizing_of(severity: Severity, threshold: float) -> Sizing:
    base = severity.base if isinstance(severity, Truncated) else severity
    if isinstance(base, Lognormal):
        return LognormalSizing(severity, max(threshold, severity.support[0]), base)
    return ExcessSizing(severity, threshold)
