"""A sample's own severity: one family, or a body under a tail, as its options choose."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from oprisk_models._core.arrays import Floats
from oprisk_models.cell_by_cell.options import FitOptions
from oprisk_models.estimation import DEFAULT_FAMILIES, Losses, SeverityFit
from oprisk_models.extremes import (
    TailFit,
    automatic_threshold,
    block_maxima,
    peaks_over_threshold,
    splice,
)
from oprisk_models.extremes.estimators import maxima_of
from oprisk_models.extremes.threshold import TailThreshold, threshold_for_count
from oprisk_models.model.sample import CellSample
from oprisk_models.selection import Candidate, compare, winner
from oprisk_models.severity import Severity, Spliced, truncate


@dataclass(frozen=True, eq=False)
class ChosenSeverity:
    """`severity` starts at the lowest threshold of the losses as they were fitted."""

    severity: Severity
    description: str
    fits: tuple[SeverityFit, ...] = ()
    fallback: str | None = None
    ground_up: Severity | None = None  # The same model with the unrecorded losses too.


@dataclass(frozen=True, eq=False)
class SeverityStudy:
    """Everything that can be fitted to one sample. Each part is worked out when first asked for."""

    recorded: Losses
    options: FitOptions
    maxima: Callable[[], tuple[Floats, float]]  # Block maxima, and the years that they cover.
    years: float = math.nan
    _tails: dict[tuple[str, str], TailFit | None] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, sample: CellSample, options: FitOptions) -> "SeverityStudy":
        losses = Losses(sample.amounts, sample.thresholds, options.maximum_loss)
        maxima = partial(maxima_of, sample, options.block)
        return cls(losses, options, maxima, sample.years or math.nan)

    @cached_property
    def losses(self) -> Losses:
        """As the likelihood takes them: the naive treatments pretend that nothing is missing."""
        naive = self.options.truncation in ("naive", "naive_grossed_up")
        return Losses(self.recorded.amounts, 0.0, self.recorded.upper) if naive else self.recorded

    @cached_property
    def whole(self) -> tuple[Candidate, ...]:
        return self._compare(self.losses)

    @cached_property
    def threshold(self) -> TailThreshold | None:
        options, complete = self.options, self.recorded.complete()
        if options.tail_threshold is not None:
            if options.tail_threshold < (least := self.recorded.highest_threshold):
                return TailThreshold(
                    least, "Set by the user, and raised to the collection threshold."
                )
            return TailThreshold(options.tail_threshold, "Set by the user.")
        if options.tail_share and len(complete):
            count = round(options.tail_share * len(complete))
            reason = f"Set by the user: the top {options.tail_share * 100:g}%."
            return TailThreshold(threshold_for_count(complete.amounts, count), reason)
        return automatic_threshold(self.recorded, options.minimum_tail_losses)

    @cached_property
    def body_losses(self) -> Losses:
        return self.losses.up_to(self.threshold.amount if self.threshold else 0.0)

    @cached_property
    def body(self) -> tuple[Candidate, ...]:
        wanted = self.threshold and self.options.tail != "none"
        return self._compare(self.body_losses) if wanted else ()

    def tail(self, family: str, estimator: str) -> TailFit | None:
        """The GPD above the threshold, if there is one, or the GEV of the block maxima."""
        key = family, "pwm" if (family, estimator) == ("gev", "pwm_plotting") else estimator
        if key not in self._tails:
            self._tails[key] = self._fit_tail(*key)
        return self._tails[key]

    def _fit_tail(self, family: str, estimator: str) -> TailFit | None:
        if family == "gev":
            maxima, years = self.maxima()
            return block_maxima(maxima, estimator, years)
        if self.threshold is None:
            return None
        complete = Losses(self.recorded.complete().amounts)
        return peaks_over_threshold(complete, self.threshold.amount, estimator, self.years)

    @cached_property
    def chosen(self) -> ChosenSeverity | None:
        """None where the sample is too thin for a severity of its own."""
        options = self.options
        if len(self.losses) < options.minimum_losses and not options.severity:
            return None
        tail = options.tail, options.tail_estimator
        spliced = None if options.tail == "none" else self.spliced(*tail)
        if isinstance(spliced, ChosenSeverity):
            return spliced
        best = winner(self.whole)
        if best is None:
            return None
        return self.alone(
            best, spliced and f"{spliced}, so one {best.family} covers the whole range."
        )

    def alone(self, fit: SeverityFit, fallback: str | None = None) -> ChosenSeverity | None:
        """One family over the whole range; None where it has no estimate."""
        if fit.severity is None:
            return None
        severity = truncate(fit.severity, self.losses.lowest_threshold)
        return ChosenSeverity(severity, fit.family, (fit,), fallback, truncate(fit.severity))

    def _compare(self, losses: Losses) -> tuple[Candidate, ...]:
        options = self.options
        return compare(
            losses,
            options.severity or DEFAULT_FAMILIES,
            options.estimator,
            options.criterion,
            options.score_weights,
        )

    def spliced(self, family: str, estimator: str) -> ChosenSeverity | str:
        """The body under the tail, or why there is none."""
        tail = self.tail(family, estimator) if self.threshold else None
        if self.threshold is None or tail is None:
            return f"Its {len(self.losses)} losses are too few, or too alike, for a separate tail"
        start, law = self.threshold.amount, tail.fit.severity
        if law is None or tail.fit.status == "inconsistent" or self.losses.amounts[-1] <= start:
            return f"No {family} tail can be fitted above {start:,.6g} ({tail.fit.status})"
        if not len(self.body_losses):
            return ChosenSeverity(truncate(law, start), f"{family} tail", (tail.fit,))
        body, fallback = winner(self.body), None
        if body is None:
            body = compare(self.body_losses, ["empirical"])[0].fit
            fallback = "No family can be fitted below the tail, so the body is empirical."
        assert body.severity is not None
        joined = splice(self.losses, body.severity, law, start)
        description = f"{body.family} body, {family} tail"
        whole = _ground_up(
            joined, truncate(body.severity, 0.0, start), self.losses.lowest_threshold
        )
        return ChosenSeverity(joined, description, (body, tail.fit), fallback, whole)


def _ground_up(recorded: Spliced, body: Severity, lower: float) -> Severity | None:
    """The splice whose part from `lower` up is `recorded`; None if that part is all but nothing."""
    share = recorded.tail_probability
    odds = share / (1 - share) * float(np.exp(body.log_reach(lower)))
    return Spliced(body, recorded.tail, recorded.threshold, odds / (1 + odds)) if odds > 0 else None
