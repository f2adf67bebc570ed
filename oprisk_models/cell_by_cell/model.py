"""Pairs a cell's own severity with its frequency, and finds a severity for a thin cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oprisk_models.cell_by_cell.options import FitOptions
from oprisk_models.cell_by_cell.severity import ChosenSeverity, SeverityStudy
from oprisk_models.counts.periods import Counts, automatic_period, counts_of
from oprisk_models.counts.selection import choose_frequency
from oprisk_models.estimation import Losses
from oprisk_models.frequency import Frequency
from oprisk_models.model.cell import LossSource
from oprisk_models.model.sample import CellSample
from oprisk_models.selection import compare, winner
from oprisk_models.severity import Lognormal, Severity, truncate

_BORROWED_FAMILIES = ("lognormal", "gpd")
_ASSUMED_SIGMA = 2.0
_LARGEST_MULTIPLIER = 100_000


@dataclass(frozen=True, eq=False)
class OwnModel:
    source: LossSource
    chosen: ChosenSeverity
    multiplier: float  # Modelled losses for each one that reaches the threshold.
    fallback: str | None


def cell_counts(sample: CellSample, options: FitOptions, severity: Severity) -> tuple[str, Counts]:
    """The period that the options choose, and the counts by it."""
    asked = options.frequency_period
    period = automatic_period(sample.years) if asked == "auto" else asked
    return period, counts_of(sample, period, severity)


def own_model(
    sample: CellSample, study: SeverityStudy, samples: Sequence[CellSample] = ()
) -> OwnModel:
    """The study's choice, under its treatment of truncation. A thin cell borrows from `samples`."""
    options, chosen = study.options, study.chosen or _borrowed(sample, study, samples)
    frequency = cell_frequency(sample, options, chosen.severity)
    if study.chosen is None and options.truncation == "naive":
        options = replace(options, truncation="conditional")
    return with_frequency(chosen, frequency, sample.threshold, options)


def with_frequency(
    chosen: ChosenSeverity, frequency: Frequency, threshold: float, options: FitOptions
) -> OwnModel:
    """`frequency` counts the losses that reach `threshold`."""
    # Karam and Planchet (2012, section 3.3): approach 1 is naive, 2 naive_grossed_up,
    # 3 conditional and 4 grossed_up.
    naive = options.truncation == "naive"
    severity = truncate(chosen.severity, 0.0 if naive else threshold, options.maximum_loss)
    multiplier, fallbacks = 1.0, [chosen.fallback]
    if options.truncation in ("grossed_up", "naive_grossed_up"):
        whole = chosen.ground_up and truncate(chosen.ground_up, 0.0, options.maximum_loss)
        recorded = math.exp(whole.log_reach(threshold)) if whole else 0.0
        if whole and recorded > 1 / _LARGEST_MULTIPLIER:
            severity, multiplier = whole, 1 / recorded
        else:
            fallbacks.append(
                "It is not grossed up: its fit implies no usable count below the threshold."
            )
    source = LossSource(frequency.thinned(multiplier), severity)
    return OwnModel(source, chosen, multiplier, " ".join(filter(None, fallbacks)) or None)


def cell_frequency(sample: CellSample, options: FitOptions, severity: Severity) -> Frequency:
    """The yearly count of losses that reach `sample.threshold`."""
    counts = cell_counts(sample, options, severity)[1]
    annual = choose_frequency(counts, options.frequency, options.frequency_criterion).annual
    assert annual is not None  # The Poisson can always be fitted.
    return annual


def _borrowed(
    sample: CellSample, study: SeverityStudy, samples: Sequence[CellSample]
) -> ChosenSeverity:
    """The severity of all losses of the cell's event type, or else of the bank."""
    others = sorted(
        (other for other in samples if other.name != sample.name), key=lambda other: other.name
    )
    same_type = [other for other in others if other.event_type == sample.event_type]
    cause = f"Its {len(sample.amounts)} losses give no severity of its own"
    least = study.options.minimum_losses
    for name, peers, needed in (
        ("its event type", same_type, 5 * least),
        ("the bank", others, least),
    ):
        group = [sample, *peers]
        losses = Losses(
            np.concatenate([member.amounts for member in group]),
            np.concatenate([member.thresholds for member in group]),
        )
        if not peers or len(losses) < needed:
            continue
        best = winner(compare(losses, study.options.severity or _BORROWED_FAMILIES))
        if best and best.severity and best.severity.support[1] > sample.threshold:
            fallback = f"{cause}, so it takes the {best.family} of {name}."
            return ChosenSeverity(best.severity, f"{best.family} of {name}", (best,), fallback)
    typical = np.median(sample.amounts) if len(sample.amounts) else max(sample.threshold, 1.0)
    fallback = f"{cause}, nor do other cells, so a lognormal with sigma 2 is assumed around them."
    assumed = Lognormal(math.log(typical), _ASSUMED_SIGMA)
    return ChosenSeverity(assumed, "assumed lognormal", (), fallback)
