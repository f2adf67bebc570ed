"""One cell's own model, blended with experts, external losses and scenarios as tail data."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from oprisk_models._core.arrays import Floats
from oprisk_models.frequency import Frequency, NegativeBinomial, Poisson
from oprisk_models.judgement.credibility import Posterior
from oprisk_models.judgement.external import OtherLosses, estimate_shift
from oprisk_models.judgement.posteriors import (
    CredibilityRules,
    Opinion,
    frequency_posterior,
    size_posterior,
)
from oprisk_models.judgement.sizing import Sizing, sizing_of
from oprisk_models.judgement.tail_data import RefittedTail, TailRules, refit_tail
from oprisk_models.model.cell import LossSource, UncertainSource

# Gauss-Hermite nodes stand for the posterior of the size in a predictive model.
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


@dataclass(frozen=True, eq=False)
class Experience:
    """A cell's own model, and the data behind it."""

    source: LossSource
    threshold: float
    years: float
    effective_losses: float  # Its severity's sample size: own losses, and any that it borrows.
    amounts: Floats = field(default_factory=lambda: np.empty(0))
    # The squared relative error of a forecast rate. The source's count then includes that error.
    rate_variance: float | None = None

    @property
    def sizing(self) -> Sizing:
        return sizing_of(self.source.severity, self.threshold)

    @cached_property
    def mean_loss(self) -> float:
        return self.sizing.mean_loss()

    @property
    def collected(self) -> Frequency:
        """The count from the threshold up. It differs from the model's if that is grossed up."""
        reach = math.exp(self.source.severity.log_reach(self.threshold))
        return self.source.frequency.thinned(reach)

    @property
    def dispersion(self) -> float:
        """The variance of the estimated rate over that from Poisson counts, and at least 1.

        At a constant rate it is the index of dispersion: the yearly count's variance over its mean.
        """
        if self.rate_variance is not None:
            return max(self.rate_variance * self.collected.mean * self.years, 1.0)
        return max(1 + self.collected.contagion * self.collected.mean, 1.0)

    @property
    def count_at_known_rate(self) -> Frequency:
        """The source's count without the error of its rate."""
        count = self.source.frequency
        if self.rate_variance is None:
            return count
        return with_mean(Poisson(count.mean), count.mean, count.contagion - self.rate_variance)

    def frequency_gap(self, frequency: float) -> float:
        """How many times above or below the cell's own it is; without losses, the count missed."""
        own = self.collected.mean
        return max(frequency / own, own / frequency) if own else frequency * self.years

    def mean_loss_gap(self, mean_loss: float) -> float:
        """How many times above or below the cell's own it is, in excess over the threshold."""
        own = self.mean_loss
        ratio = (mean_loss - self.threshold) / max(own - self.threshold, 1e-9 * own)
        return max(ratio, 1 / ratio)


@dataclass(frozen=True, eq=False)
class OutsideInformation:
    """All that is known of a cell from elsewhere."""

    frequencies: tuple[Opinion, ...] = ()
    mean_losses: tuple[Opinion, ...] = ()
    prior_losses: OtherLosses = field(default_factory=lambda: OtherLosses.of([]))
    tail_losses: OtherLosses = field(default_factory=lambda: OtherLosses.of([]))
    tail_scenarios: tuple[LossSource, ...] = ()
    given_prior: tuple[float, float] | None = None  # The shift's mean and standard deviation.


@dataclass(frozen=True)
class BlendRules:
    credibility: CredibilityRules = field(default_factory=CredibilityRules)
    predictive: bool = False
    tail_share: float = 0.1
    tail_method: str = "index"
    minimum_tail_losses: float = 50.0


@dataclass(frozen=True)
class Blend:
    """A blended cell, with the posteriors of its frequency and of its size."""

    source: LossSource | UncertainSource
    central: LossSource  # At the posterior mean.
    frequency: Posterior
    size: Posterior
    tail: RefittedTail | None
    unattainable: tuple[float, ...]  # Mean losses that no size gives, and that were left out.


def blend(own: Experience, outside: OutsideInformation, rules: BlendRules) -> Blend:
    """Where nothing outside has any weight, the source is the cell's own, untouched."""
    sizing = own.sizing
    rate = frequency_posterior(
        own.collected.mean, own.years, own.dispersion, outside.frequencies, rules.credibility
    )
    external = estimate_shift(sizing, outside.prior_losses)
    unattainable = tuple(x.value for x in outside.mean_losses if not sizing.attains(x.value))
    mean_losses = [each for each in outside.mean_losses if each.value not in unattainable]
    size = size_posterior(
        sizing, own.effective_losses, mean_losses, external, rules.credibility, outside.given_prior
    )
    tail_sample_size = max(own.effective_losses * rules.tail_share, rules.minimum_tail_losses)
    tail_rules = TailRules(rules.tail_share, tail_sample_size, rules.tail_method)

    def source_at(
        shift: float, contagion: float | None = None
    ) -> tuple[LossSource, RefittedTail | None]:
        severity, mean = sizing.at(shift), own.source.frequency.mean
        if shift != 0 or rate.weights[0] < 1:
            mean = rate.mean / math.exp(severity.log_reach(own.threshold))
        tail = refit_tail(
            severity, mean, own.amounts, outside.tail_losses, outside.tail_scenarios, tail_rules
        )
        if tail is not None:
            severity, mean = tail.severity, mean + tail.added_frequency
        # The posterior's variance takes the place of the rate's own error.
        count = own.source.frequency if contagion is None else own.count_at_known_rate
        frequency = with_mean(count, mean, contagion or 0.0)
        return replace(own.source, frequency=frequency, severity=severity), tail

    central, tail = source_at(size.mean)
    source: LossSource | UncertainSource = central
    if rules.predictive:
        contagion = rate.gamma_variance() / rate.mean**2 if rate.weights[0] < 1 else None
        source = source_at(size.mean, contagion)[0]
        if size.weights[0] < 1 and math.isfinite(size.sample_size):
            deviation = math.sqrt(size.normal_variance(sizing.process_sd))
            shifts = sizing.around(size.mean, deviation, _NODES)
            variants = tuple(source_at(float(shift), contagion)[0] for shift in shifts)
            source = UncertainSource(
                variants, tuple((_NODE_WEIGHTS / _NODE_WEIGHTS.sum()).tolist())
            )
    return Blend(source, central, rate, size, tail, unattainable)


def with_mean(frequency: Frequency, mean: float, contagion: float = 0.0) -> Frequency:
    """The count with a new mean, whose rate has the squared variation `contagion` besides.

    A Poisson count with a gamma rate is exactly negative binomial; others match its variance.
    """
    if contagion > 0:
        return NegativeBinomial(
            mean, 1 / (contagion + max(frequency.contagion, 0) * (1 + contagion))
        )
    if frequency.contagion * mean <= -1:  # A binomial with too few trials for this mean.
        return Poisson(mean)
    return replace(frequency, mean=mean)
