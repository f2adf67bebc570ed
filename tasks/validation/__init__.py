"""Tests whether a published run's model holds. Nothing here changes its capital."""

from oprisk.tasks.validation.backtests import run_backtests
from oprisk.tasks.validation.fit_tests import run_fit_tests
from oprisk.tasks.validation.sensitivities import run_sensitivities
from oprisk.tasks.validation.stresses import run_stresses
from oprisk.tasks.validation.subject import Validation

__all__ = ["Validation", "run_backtests", "run_fit_tests", "run_sensitivities", "run_stresses"]
