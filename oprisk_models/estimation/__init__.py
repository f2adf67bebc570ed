"""Fits a severity family to truncated losses: by likelihood, moments or quantiles."""

from oprisk_models.estimation.families import ALL_FAMILIES, DEFAULT_FAMILIES
from oprisk_models.estimation.fitting import ESTIMATORS, SeverityFit, fit_severity
from oprisk_models.estimation.losses import Losses

__all__ = [
    "ALL_FAMILIES",
    "DEFAULT_FAMILIES",
    "ESTIMATORS",
    "Losses",
    "SeverityFit",
    "fit_severity",
]
