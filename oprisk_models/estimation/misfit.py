"""Whether the losses reject a fitted severity, and why, without a bootstrap."""

import math

from oprisk_models.estimation.goodness_of_fit import distances
from oprisk_models.estimation.losses import Losses
from oprisk_models.severity import Severity

# The 5% point for a distribution that is given in full (Anderson and Darling, 1954). One that was
# fitted to the losses by likelihood passes more easily, so this errs towards keeping it.
CRITICAL_AD = 2.492
_BOOTSTRAP_LEVEL = 0.05
_LARGEST_LOSS_LEVEL = 0.01
_NO_SUPPORT = 10  # In AIC behind the best (Burnham and Anderson, 2002).


def misfit(
    losses: Losses,
    severity: Severity,
    *,
    ad: float | None = None,
    ad_p_value: float = math.nan,
    aic_behind: float = 0.0,
) -> str | None:
    """The first of three findings that holds. A bootstrap's p-value replaces `CRITICAL_AD`."""
    # A loss at the upper limit is the rarest possible under any model, so it is left out.
    levels = losses.log_conditional_survival(severity)[losses.amounts < losses.upper]
    none_as_large = (-math.expm1(levels.min(initial=0.0))) ** len(levels)
    if none_as_large > 1 - _LARGEST_LOSS_LEVEL:
        return "Its tail is too light for the largest loss."
    if none_as_large < _LARGEST_LOSS_LEVEL:
        return "Its tail is too heavy: a larger loss would have been seen."
    if ad_p_value <= _BOOTSTRAP_LEVEL:
        return f"It fails the Anderson-Darling test: p is {ad_p_value:.3f}."
    if ad is None:
        ad = distances(losses, severity)["ad"]
    if math.isnan(ad_p_value) and ad > CRITICAL_AD:
        return f"It fails the Anderson-Darling test: {ad:,.2f} is above {CRITICAL_AD:.2f}."
    if aic_behind > _NO_SUPPORT:
        return f"Its AIC is {aic_behind:,.1f} behind the best."
    return None
