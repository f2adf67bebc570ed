"""Checks the inputs with Great Expectations, quarantines bad rows and accounts for every row."""

from oprisk.tasks.validate.gate import QualityGateError
from oprisk.tasks.validate.step import validate_inputs

__all__ = ["QualityGateError", "validate_inputs"]
