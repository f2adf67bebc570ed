"""Extreme value theory: peaks over a threshold, block maxima, and their diagnostics."""

from oprisk_models.extremes.diagnostics import hill, mean_excess, stability, tukey
from oprisk_models.extremes.estimators import block_maxima, peaks_over_threshold
from oprisk_models.extremes.splice import splice
from oprisk_models.extremes.tail_fit import TailFit
from oprisk_models.extremes.threshold import automatic_threshold

__all__ = [
    "TailFit",
    "automatic_threshold",
    "block_maxima",
    "hill",
    "mean_excess",
    "peaks_over_threshold",
    "splice",
    "stability",
    "tukey",
]
