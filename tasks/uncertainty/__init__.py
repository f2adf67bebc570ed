"""How far capital could be off because its parameters are estimated."""

from oprisk.tasks.uncertainty.draws import CapitalRatios, capital_ratios
from oprisk.tasks.uncertainty.step import capital_interval

__all__ = ["CapitalRatios", "capital_interval", "capital_ratios"]
