"""Fits and tests frequency distributions on counts of losses by period."""

from oprisk_models.counts.fitting import FrequencyFit, fit_frequency
from oprisk_models.counts.periods import Counts
from oprisk_models.counts.selection import compare_frequencies

__all__ = ["Counts", "FrequencyFit", "compare_frequencies", "fit_frequency"]
