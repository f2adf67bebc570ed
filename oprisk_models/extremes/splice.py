"""Joins a fitted body to a fitted tail."""

import numpy as np
from scipy import optimize, special

from oprisk_models.estimation import Losses
from oprisk_models.severity import Severity, Spliced, truncate


def splice(losses: Losses, body: Severity, tail: Severity, threshold: float) -> Spliced:
    """The severity from the lowest collection threshold up, with the likeliest tail probability.

    That is the share of the losses in the tail, unless collection thresholds differ: a higher one
    hides part of the body, and so overstates the share.
    """
    body = truncate(body, losses.lowest_threshold, threshold)
    count = int(np.sum(losses.amounts > threshold))
    share = count / len(losses)
    thresholds, _, counts = losses.distinct_thresholds
    if len(thresholds) > 1:
        seen = body.log_reach(thresholds)

        def surplus(log_odds: float) -> float:
            return float(np.sum(counts * special.expit(log_odds - seen))) - count

        share = float(special.expit(optimize.brentq(surplus, -200, special.logit(share) + 1)))
    return Spliced(body, tail, threshold, share)
