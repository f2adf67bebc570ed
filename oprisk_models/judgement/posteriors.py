"""Weighs experts and external losses against a cell's own data, for frequency and for size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from oprisk_models.judgement.credibility import (
    EXPERTS,
    EXTERNAL,
    Posterior,
    SourceEstimate,
    combine,
    gamma_prior,
    normal_prior,
    prior_sample_size,
)
from oprisk_models.judgement.delphi import weighted_median
from oprisk_models.judgement.sizing import Sizing
from oprisk_models.model.cell import INTERNAL


@dataclass(frozen=True)
class Opinion:
    """One expert's annual frequency, or mean loss, at or above the collection threshold."""

    value: float
    weight: float
    uncertainty: float | None = None  # Relative. Where it is stated, it replaces the weight.


@dataclass(frozen=True)
class CredibilityRules:
    fixed: bool = False
    independent_experts: bool = False
    reference_losses: float = 50.0
    reference_years: float = 5.0
    between_firms: float = 0.5
    external_weight: float = 0.25


def frequency_posterior(
    rate: float,
    years: float,
    dispersion: float,
    opinions: Sequence[Opinion],
    rules: CredibilityRules,
) -> Posterior:
    """Poisson-gamma. Counts whose variance is `dispersion` times their mean say that much less."""

    def prior(opinion: Opinion) -> SourceEstimate:
        if opinion.uncertainty is not None:
            return gamma_prior(EXPERTS, opinion.value, opinion.uncertainty)
        sample_size = prior_sample_size(opinion.weight, rules.reference_years / dispersion)
        return SourceEstimate(EXPERTS, opinion.value, sample_size)

    counted = _counted(opinions, rules)
    own = SourceEstimate(INTERNAL, rate, years / dispersion)
    return _posterior(own, [prior(opinion) for opinion in counted], counted, [], rules)


def size_posterior(
    sizing: Sizing,
    losses: float,
    opinions: Sequence[Opinion],
    external: tuple[float, float] | None,
    rules: CredibilityRules,
    given: tuple[float, float] | None = None,
) -> Posterior:
    """The three-source model, on the shift from the cell's own severity.

    `external` is the shift that external losses indicate, and its variance. A prior that is
    `given` directly, as the shift's mean and sd, takes their place.
    """
    counted = _counted(opinions, rules)
    shifts = {value: sizing.shift_for(value) for value in {each.value for each in counted}}

    def prior(opinion: Opinion) -> SourceEstimate:
        shift = shifts[opinion.value]
        if opinion.uncertainty is not None:
            return normal_prior(EXPERTS, shift, opinion.uncertainty, sizing.process_sd)
        return SourceEstimate(
            EXPERTS, shift, prior_sample_size(opinion.weight, rules.reference_losses)
        )

    other_firms = []
    if given is not None:
        other_firms = [normal_prior(EXTERNAL, *given, sizing.process_sd)]
    elif external is not None:
        sd = math.sqrt(rules.between_firms**2 + external[1])
        other_firms = [normal_prior(EXTERNAL, external[0], sd, sizing.process_sd)]
    own = SourceEstimate(INTERNAL, 0.0, losses)
    return _posterior(own, [prior(opinion) for opinion in counted], counted, other_firms, rules)


def _counted(opinions: Sequence[Opinion], rules: CredibilityRules) -> list[Opinion]:
    """The opinions that count. In a consensus each speaks for the panel's median."""
    counted = [opinion for opinion in opinions if opinion.weight > 0]
    if rules.independent_experts or not counted:
        return counted
    median = weighted_median([each.value for each in counted], [each.weight for each in counted])
    return [replace(opinion, value=median) for opinion in counted]


def _posterior(
    own: SourceEstimate,
    experts: list[SourceEstimate],
    counted: list[Opinion],
    other_firms: list[SourceEstimate],
    rules: CredibilityRules,
) -> Posterior:
    panel = []
    if experts:
        pooled = combine(experts)
        # A consensus has its members' mean sample size; independent experts have the sum.
        divisor = 1 if rules.independent_experts else len(experts)
        panel = [SourceEstimate(EXPERTS, pooled.mean, pooled.sample_size / divisor)]
    if rules.fixed:
        # Each prior gets the sample size that its fixed weight implies.
        own = replace(own, sample_size=own.sample_size or 1.0)
        sample_size = (
            prior_sample_size(rules.external_weight, own.sample_size) if other_firms else 0.0
        )
        other_firms = [replace(each, sample_size=sample_size) for each in other_firms]
        if panel:
            weight = fmean(opinion.weight for opinion in counted)
            panel = [
                replace(
                    panel[0], sample_size=prior_sample_size(weight, own.sample_size + sample_size)
                )
            ]
    return combine([own, *other_firms, *panel])
